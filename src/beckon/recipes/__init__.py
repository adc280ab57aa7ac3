"""Rebuild the starter models: `python -m beckon.recipes.KIND`."""
