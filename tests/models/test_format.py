import json
import zipfile

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.models import Model, load_model, save_model

MODEL = Model(
    "commands", "paper", ["komm hér"], {"wrist": ["acc"]}, "nothing", {"a": [1]}, {"w": np.eye(2)}, {"b": b"\0"}
)


@pytest.fixture
def path(tmp_path):
    save_model(MODEL, tmp_path / "a.model")
    return tmp_path / "a.model"


def test_a_model_survives_saving(path):
    model = load_model(path, "commands")
    assert (model.labels, model.sensors, model.meta, model.blobs) == (
        MODEL.labels, MODEL.sensors, MODEL.meta, MODEL.blobs,
    )  # fmt: skip
    assert np.array_equal(model.arrays["w"], np.eye(2))
    assert list(path.parent.iterdir()) == [path]


def test_another_kind_is_refused(path):
    with pytest.raises(BeckonError, match=r"a\.model: this is a model for commands.*train falls"):
        load_model(path, "falls")


def test_a_newer_format_is_refused(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", json.dumps({"format": 99}))
    with pytest.raises(BeckonError, match=r"format 99.*Upgrade"):
        load_model(path)


def test_damage_anywhere_is_refused_or_harmless(path):
    whole = path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            model = load_model(path)
        except BeckonError as error:
            assert "a.model" in str(error)
        else:
            assert np.array_equal(model.arrays["w"], np.eye(2))


def test_a_failed_save_leaves_the_old_model(path):
    with pytest.raises(ValueError, match="pickle"):
        save_model(Model("falls", "x", [], {}, "", arrays={"bad": np.array([{}])}), path)
    assert load_model(path).kind == "commands"
