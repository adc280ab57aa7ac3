"""Beckon: a companion robot's understanding of people, from the motion sensors they wear."""

__version__ = "0.1.0"
