"""The orientations that SensHub serves over TCP."""
