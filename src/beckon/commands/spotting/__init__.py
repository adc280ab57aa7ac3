"""Gesture spotting: `gates` measure the movement, `cutting` finds its boundaries, and `spotter` runs both live."""

from beckon.commands.spotting.spotter import Candidate, GestureSpotter

__all__ = ["Candidate", "GestureSpotter"]
