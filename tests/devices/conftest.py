import pytest


@pytest.fixture
def bluez(monkeypatch):
    from tests.devices.bluez import private_bluez

    with private_bluez(monkeypatch) as bluez:
        yield bluez
