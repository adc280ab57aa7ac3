"""A call for help that needs no teaching: turning the wrist to and fro, as when rattling a door handle.

The limits were set so that the everyday recordings that docs/help.md describes raise none.
"""
