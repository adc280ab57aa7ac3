"""Falls, from the accelerometer at the trunk or the wrist: the impact, the change of posture, and what follows.

Unless a comment gives another reason, the constants here were chosen on the recordings that docs/falls.md describes.
"""
