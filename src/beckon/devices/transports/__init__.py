"""The links to the wearables. Each function makes one connection and pushes samples until it ends."""
