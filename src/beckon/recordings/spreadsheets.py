"""A spreadsheet's sheets as CSV, made by a process of its own whose memory is limited.

calamine fills the whole rectangle of a sheet, so one damaged row number in a small file makes it take gigabytes, or
abort. This file is also that process's program, which is why it imports nothing of Beckon's.
"""

import csv
import io
import json
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

_LEAST_MEMORY, _MEMORY_FOR_EACH_BYTE = 2**28, 100  # a cell of 6 bytes becomes some 200 on its way to text
_REFUSED = 3


def sheets_as_csv(path: Path, unpacked_bytes: int) -> dict[str, str]:
    """By name. Raises ValueError with the reason if the file is damaged."""
    library = find_spec("python_calamine")
    assert library and library.origin
    memory = _LEAST_MEMORY + _MEMORY_FOR_EACH_BYTE * unpacked_bytes
    command = [sys.executable, "-I", "-S", __file__, str(Path(library.origin).parents[1]), str(memory)]
    with path.open("rb") as stream:
        done = subprocess.run(command, stdin=stream, capture_output=True)
    if done.returncode:
        said = done.returncode == _REFUSED
        raise ValueError(json.loads(done.stdout) if said else "its cells lie further apart than memory allows")
    return dict(json.loads(done.stdout))


def _convert(library_folder: str, memory: str) -> int:
    sys.path.append(library_folder)
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(ImportError, ValueError):  # where the system has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    sheets = {}
    try:
        book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
        for name in book.sheet_names:
            csv.writer(text := io.StringIO()).writerows(book.get_sheet_by_name(name).to_python())
            sheets[name] = text.getvalue()
    except (CalamineError, OSError, ValueError) as error:
        json.dump(str(error), sys.stdout)
        return _REFUSED
    json.dump(sheets, sys.stdout)
    return 0


if __name__ == "__main__":
    sys.exit(_convert(*sys.argv[1:]))
