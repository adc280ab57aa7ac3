"""Sample arrays, and making them evenly timed."""

from beckon.imu.samples import GRAVITY, GROUPS, PLACEMENTS, Array, Chunk, Samples

__all__ = ["GRAVITY", "GROUPS", "PLACEMENTS", "Array", "Chunk", "Samples"]
