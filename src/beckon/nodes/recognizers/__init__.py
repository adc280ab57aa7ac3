"""The nodes that run recognisers. A kind without a file of its own here is run by `recognizer.py`."""
