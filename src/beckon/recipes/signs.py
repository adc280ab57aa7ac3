"""Rebuild the signs starter models: `python -m beckon.recipes.signs`."""

from beckon.recipes.starters import rebuild

if __name__ == "__main__":
    rebuild("signs", "signs/asl", "ASL (Faisal, Abir, Ahmed, Ahad 2022)")
