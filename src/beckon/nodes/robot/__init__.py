"""The nodes that decide what the robot does and that move it."""
