"""Phones that run phyphox, polled over HTTP."""
