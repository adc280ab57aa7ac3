"""Whole-arm gestures as strings of symbols, after Ciliberto, Ponce Cuspinera and Roggen.

The matcher's penalties were chosen by cross-validation on the five people that docs/strings.md describes.
No search is on record for the other constants.
"""
