"""Rebuild the strings starter models: `python -m beckon.recipes.strings`."""

from beckon.recipes.starters import rebuild

if __name__ == "__main__":
    rebuild("strings", "strings/prmd", "UI-PRMD (Vakanski et al. 2018)")
