import json
import subprocess

from tests.ros import process


def test_the_demo_plays_a_whole_day_says_that_it_is_simulated_and_ends():
    with process("-m", "beckon", "demo", "--rate", 4, "--json", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as demo:
        out, err = demo.communicate(timeout=400)
    assert demo.returncode == 0 and "simulated" in err and "http://127.0.0.1:" in err and "Traceback" not in err
    events = [json.loads(line) for line in out.splitlines()]
    assert all(event["start"] <= event["end"] <= event["at"] for event in events)
    assert {(event["kind"], event["label"]) for event in events} >= {
        *(("commands", label) for label in ("come", "fetch", "sit", "stand", "go_away")),
        *(("activity", label) for label in ("sitting", "walking", "lying")),
        *(("behavior", label) for label in ("come", "encourage", "attend_fall", "say")),
        *(("signs", "hungry"), ("strings", "abduction"), ("sync", "lagging"), ("falls", "fall")),
        *(("alert", "request"), ("alert", "fall")),
    }
