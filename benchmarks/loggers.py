"""Memory and speed of `beckon summary` on a logger's simulated day and week: python -m benchmarks.loggers [SUFFIX...]

Each file is of 50 Hz, is written to a temporary folder (600 MB at most), and is read by a process of its own.
"""

import io
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from beckon import cli
from beckon.imu import Samples
from beckon.sim.body import simulate_body
from tests.recordings import logger_files
from tests.recordings.other_peoples_tables import actigraph

LAP_S = 600  # a whole number of every logger's pages
SCRIPT = [("sitting", 200), ("walking", 100), ("standing", 100), ("lying", 201)]


def laps(days: int) -> Iterator[Samples]:
    lap = simulate_body(SCRIPT).sensors["waist"][: LAP_S * 50]
    return (lap.at_times(start + np.arange(len(lap)) / 50) for start in range(0, days * 86_400, LAP_S))


def write(path: Path, days: int) -> None:
    if path.suffix == ".csv":
        header, _, rows = actigraph(next(laps(days)).acc).partition("Z\n")
        with path.open("w") as text:
            text.writelines([f"{header}Z\n", *[rows] * (days * 86_400 // LAP_S)])
        return
    if path.suffix == ".gt3x":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("info.txt", logger_files.gt3x_info())
            with archive.open("log.bin", "w") as log:
                log.writelines(b"".join(logger_files.gt3x_records(lap)) for lap in laps(days))
        return
    header, pages = {
        ".cwa": (logger_files.cwa_header(), logger_files.cwa_sectors),
        ".bin": (logger_files.geneactiv_header(days * 86_400 // 6), logger_files.geneactiv_pages),
    }[path.suffix]
    with path.open("wb") as file:
        file.write(header)
        file.writelines(page for lap in laps(days) for page in pages(lap))


def read(path: Path) -> dict[str, float]:
    start = time.process_time()
    with redirect_stdout(io.StringIO()) as printed:
        assert cli.main(["summary", str(path)]) == 0
    dates = sum(line.startswith("20") for line in printed.getvalue().splitlines())
    peak_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"days_listed": dates, "cpu_s": round(time.process_time() - start, 1), "peak_mib": round(peak_kib / 1024)}


def main(*suffixes: str) -> None:
    for suffix in suffixes or (".cwa", ".bin", ".gt3x", ".csv"):
        for days in (1, 7):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"waist{suffix}"
                # A child inherits its parent's peak, so this process does not do the writing either.
                for job in (["write", path, str(days)], ["read", path]):
                    done = subprocess.run(
                        [sys.executable, "-m", __spec__.name, *job], stdout=subprocess.PIPE, check=True
                    )
                facts = {"format": suffix, "days": days, "file_mib": round(path.stat().st_size / 2**20)}
                print(json.dumps(facts | json.loads(done.stdout)), flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, days]:
            write(Path(path), int(days))
        case ["read", path]:
            print(json.dumps(read(Path(path))))
        case suffixes:
            main(*suffixes)
