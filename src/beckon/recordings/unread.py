"""The files of motion that a folder or a zip holds beside the recording, so that none is left out silently."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from beckon.errors import BeckonError
from beckon.recordings.bags import bag_files, missing_parts
from beckon.recordings.binaries import known_binary
from beckon.recordings.inputs import READ_ERRORS, InputFile, input_files, is_data_file, other_zipped_files, stem_of
from beckon.recordings.loggers import is_logger_file
from beckon.recordings.options import ReadContext, ReadOptions
from beckon.recordings.tables.finding import find_layouts

_MOST_SEARCHED = 50  # files in each sub-folder, which may be anything
_NOT_MOTION = ("labels", "wrist_position")


def unread_motion(path: Path) -> list[str]:
    """A sentence for each, with the way to have it read."""
    remarks = []
    if missing := missing_parts(path):
        remarks.append(f"{path}: its metadata lists {', '.join(missing)}, which the folder lacks. Copy the bag again.")
    if not path.is_dir():
        return remarks + _in_zip(path)
    own = bag_files(path)
    for entry in sorted(path.iterdir()):
        if entry.name.startswith((".", "~$", "__")) or entry in own or stem_of(entry.name).lower() in _NOT_MOTION:
            continue
        if entry.is_dir():
            if any(map(_path_holds_motion, islice(_files_below(entry), _MOST_SEARCHED))):
                remarks.append(
                    f"{entry}: a sub-folder that seems to hold motion data, and is not read. Give its own path."
                )
        elif entry.is_file() and not own and is_data_file(entry.name):
            remarks += _in_zip(entry)
        elif entry.is_file() and _path_holds_motion(entry):
            reason = "it lies beside a bag" if own else "of its suffix"
            remarks.append(f"{entry}: seems to hold motion data, and is not read because {reason}. Give its own path.")
    return remarks


def _in_zip(path: Path) -> list[str]:
    return [
        f"{file.where}: seems to hold motion data, and is not read from the zip. Unpack it, and give its own path."
        for file in islice(other_zipped_files(path), _MOST_SEARCHED)
        if _holds_motion(file)
    ]


def _files_below(folder: Path) -> Iterator[Path]:
    for parent, _, names in os.walk(folder):
        files = (Path(parent, name) for name in sorted(names, key=lambda name: not is_data_file(name)))
        yield from (file for file in files if not file.name.startswith(".") and file.is_file())


def _path_holds_motion(path: Path) -> bool:
    try:
        return any(map(_holds_motion, islice(input_files(path), _MOST_SEARCHED)))
    except (BeckonError, *READ_ERRORS):  # a file that was not asked for refuses nothing
        return False


def _holds_motion(file: InputFile) -> bool:
    try:
        unheard = ReadContext(ReadOptions(), lambda _: None)
        return bool(known_binary(file) or is_logger_file(file) or find_layouts(file, unheard))
    except BeckonError:  # it would be refused for what its columns lack, so it has some
        return True
    except READ_ERRORS:
        return False
