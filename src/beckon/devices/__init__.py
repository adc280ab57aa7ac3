"""Wearables: for each a pure parser of its bytes, and apart from it the transport."""
