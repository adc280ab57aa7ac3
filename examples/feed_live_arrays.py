"""Feed NumPy arrays as they arrive, here from a simulated resident: python examples/feed_live_arrays.py"""

import beckon
from beckon.sim.body import simulate_body

waist = simulate_body([("walking", 10), ("fall", 20)]).sensors["waist"]
falls = beckon.LiveRecognizer("falls", still_down_s=10)

for first in range(0, len(waist), 5):  # a tenth of a second at a time
    rows = slice(first, first + 5)
    for event in falls.feed(waist.t[rows], acc=waist.groups["acc"][rows], sensor="waist"):
        print(f"{event.at:5.1f} s  {event.label}")
for event in falls.flush():
    print(f"{event.at:5.1f} s  {event.label}")
