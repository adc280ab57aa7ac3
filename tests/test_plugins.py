import pytest

from beckon.plugins import discover


def test_a_copied_folder_cannot_take_its_originals_name(tmp_path, monkeypatch):
    for folder in ("falls", "steps"):
        (tmp_path / "copied" / folder).mkdir(parents=True)
        (tmp_path / "copied" / folder / "kind.py").write_text("class KIND:\n    name = 'falls'\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match=r"gives the name 'falls'\. Give it its folder's, 'steps'"):
        discover("copied", "kind", object, "copied.kinds")
