"""Movella (Xsens) DOT sensors, over Bluetooth."""
