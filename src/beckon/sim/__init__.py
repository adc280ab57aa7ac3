"""Simulated residents, classes and a robot."""
