"""python -m benchmarks.drill [FALLS [SEED]]. It prints its figures as JSON, and fails if a fall is lost or late."""

import json
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.activity import data_folder
from benchmarks.drill.residents import recorded_people
from benchmarks.drill.ward import Ward
from benchmarks.graph import isolate


def main(falls=1000, seed=0):
    isolate()
    ward = Ward(recorded_people(data_folder()), falls=falls, fallers=40, upright=8, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_STATE_HOME"] = os.environ["ROS_LOG_DIR"] = folder
        figures = ward.run(Path(folder))
    print(json.dumps(figures))
    sys.exit(bool(figures["lost"] or figures["late"] or figures["upright_alerted"]))


main(*map(int, sys.argv[1:]))
