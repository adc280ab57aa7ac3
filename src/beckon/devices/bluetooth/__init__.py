"""What the Bluetooth Low Energy sensors share."""
