"""Falls into plain Imu topics while nodes are killed and frozen: `make drill`."""
