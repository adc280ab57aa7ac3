"""Phones and watches that push their samples with Sensor Logger."""
