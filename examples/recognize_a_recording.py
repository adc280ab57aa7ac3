"""Look into a recording, and print its activities and falls: python examples/recognize_a_recording.py RECORDING"""

import sys

import beckon

path = sys.argv[1]
for take in beckon.read_takes(path):
    for placement, samples in take.sensors.items():
        print(f"{placement}: {len(samples)} samples of {', '.join(samples.groups)}")

for kind in ("activity", "falls"):
    for event in beckon.recognize(kind, path):
        print(f"{event.start:6.1f} s  {event.label}")
