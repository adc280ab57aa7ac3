"""The ways to classify windows of movement: `default`, with its features and grammar, and `paper`."""
