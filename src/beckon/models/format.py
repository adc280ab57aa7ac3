"""A model file: a zip of model.json, arrays/NAME.npy and blobs/NAME. Nothing in it is a pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.files import AnyPath, staged

FORMAT_VERSION = 1
STARTERS = Path(__file__).parent / "starters"

_LARGEST_UNPACKED_BYTES = 2**30


@dataclass(frozen=True, eq=False)
class Model:
    kind: str
    method: str
    labels: Sequence[str]
    sensors: Mapping[str, Sequence[str]]  # placement: the channel groups it reads
    trained_on: str  # in words
    meta: Mapping[str, Any] = field(default_factory=dict)  # anything that JSON holds
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    blobs: Mapping[str, bytes] = field(default_factory=dict)  # a library's own safe format


def starter_path(kind: str, method: str | None = None) -> Path:
    """Where a shipped model lies: the default method's, or another's."""
    return STARTERS / (f"{kind}.{method}.model" if method else f"{kind}.model")


def save_model(model: Model, path: AnyPath) -> None:
    """Replace `path` in one step, so that a running node never reads half a model."""
    path = Path(path)
    header = {
        "format": FORMAT_VERSION,
        "kind": model.kind,
        "method": model.method,
        "labels": list(model.labels),
        "sensors": {placement: list(groups) for placement, groups in model.sensors.items()},
        "trained_on": model.trained_on,
        "meta": dict(model.meta),
        "arrays": list(model.arrays),
        "blobs": list(model.blobs),
    }
    members = {"model.json": json.dumps(header, indent=1, ensure_ascii=False).encode()}
    for name, array in model.arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        members[f"arrays/{name}.npy"] = buffer.getvalue()
    members |= {f"blobs/{name}": blob for name, blob in model.blobs.items()}
    with staged(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, data in members.items():
            # A bare ZipInfo has no date, so equal models are equal files.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


def load_model(path: AnyPath, kind: str | None = None) -> Model:
    """Read a model, refusing one that is damaged, of a newer format, or not of `kind`."""
    path = Path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            model = _unpack(archive, path)
    except OSError as error:
        raise BeckonError(f"{path}: {error.strerror}. Give a file that `beckon train` wrote.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise BeckonError(
            f"{path}: not a Beckon model, or a damaged one ({error}). Copy it again or train a new one."
        ) from error
    if kind and model.kind != kind:
        raise BeckonError(f"{path}: this is a model for {model.kind}. Give one from `beckon train {kind}`.")
    return model


def _unpack(archive: zipfile.ZipFile, path: Path) -> Model:
    if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
        raise ValueError("it unpacks to more than 1 GiB")
    header = json.loads(archive.read("model.json"))
    if header["format"] > FORMAT_VERSION:
        raise BeckonError(
            f"{path}: model.json has format {header['format']}, and this Beckon reads up to "
            f"{FORMAT_VERSION}. Upgrade Beckon, or train the model again with this version."
        )
    arrays = {
        name: np.load(io.BytesIO(archive.read(f"arrays/{name}.npy")), allow_pickle=False) for name in header["arrays"]
    }
    blobs = {name: archive.read(f"blobs/{name}") for name in header["blobs"]}
    described = {key: header[key] for key in ("kind", "method", "labels", "sensors", "trained_on", "meta")}
    return Model(**described, arrays=arrays, blobs=blobs)


def with_part(model: Model, placements: Iterable[str]) -> Model:
    """`model` if it was trained for a sensor at one of these placements, and else its kind's starter."""
    return model if any(name in model.sensors for name in placements) else _starter(model.kind)


@cache
def _starter(kind: str) -> Model:
    return load_model(starter_path(kind))
