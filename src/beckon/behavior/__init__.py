"""What the robot does: a behaviour tree over what it has heard, against a small Robot protocol."""
