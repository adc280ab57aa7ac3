"""Gesture spotting: `gates` measure the movement, `cutting` finds its boundaries, and `spotter` runs both live."""
