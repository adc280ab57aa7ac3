"""The nodes that bring wearables' samples into the graph."""
