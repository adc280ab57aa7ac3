"""An example recogniser: the wrist shaken hard for a while."""
