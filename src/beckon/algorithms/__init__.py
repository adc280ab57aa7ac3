"""Textbook algorithms on NumPy arrays. Nothing here knows of sensors, models or the rest of Beckon."""
