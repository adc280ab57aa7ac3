"""Hand gestures as robot commands: `spotting` cuts candidates from the stream, and `deciding` names them.

The tuned constants in this package were chosen by cross-validation on the people that docs/commands.md describes,
unless a comment gives another reason. No record says how closely each one was searched.
"""
