import io

import pytest

from beckon.care.station.accounts import SESSION_S, Accounts, TooManyTriesError
from beckon.site import load_site


def test_a_session_lasts_a_shift_and_ends_with_the_password(tmp_path):
    now = [1e9]
    accounts = Accounts(tmp_path / "carers.json", lambda: now[0])
    accounts.add("Carér A", "a long password")
    assert "password" not in (tmp_path / "carers.json").read_text()
    assert accounts.sign_in("Carér A", "another") is None
    session = accounts.sign_in(" care\u0301r  a", "a long password")
    assert accounts.carer_of(session) == "Carér A"
    assert [accounts.carer_of(bad) for bad in ("", "a.b.c", session[:-1], session.replace(".1", ".2", 1))] == [None] * 4
    now[0] += SESSION_S
    assert accounts.carer_of(session) is None
    now[0] -= 60
    accounts.add("Carér A", "a new password")
    assert accounts.carer_of(session) is None


def test_guessing_is_limited_for_five_minutes(tmp_path):
    now = [0.0]
    accounts = Accounts(tmp_path / "carers.json", lambda: now[0])
    for number in range(5):
        accounts.count_try("Carer A", f"address {number}")
    with pytest.raises(TooManyTriesError):
        accounts.count_try("carer a", "another")
    accounts.count_try("Carer B", "address 0")
    now[0] += 301
    accounts.count_try("Carer A", "address 0")


def test_the_command(tmp_path, beckon, monkeypatch):
    site = tmp_path / "site.yaml"
    site.write_text("state_dir: state\nresidents: {a: {wearables: {waist: {source: simulator}}}}")
    monkeypatch.setattr("sys.stdin", io.StringIO("short\r\na long password\r\n"))
    assert "8 characters" in beckon("carer", "add", site, "Carer A")[2]
    assert beckon("carer", "add", site, "Carer A")[0] == 0
    accounts = Accounts(load_site(site).accounts_path)
    session = accounts.sign_in("Carer A", "a long password")
    assert session and beckon("carer", "list", site)[1] == "Carer A\n"
    assert beckon("carer", "remove", site, "carer a")[0] == 0
    assert accounts.carer_of(session) is None and accounts.are_in_use
