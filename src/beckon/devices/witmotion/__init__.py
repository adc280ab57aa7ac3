"""WitMotion sensors, on a serial port or over Bluetooth."""
