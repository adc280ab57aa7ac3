"""Sign-language sentences from a watch and a ring, after FinGTrAC (Liu, Jiang and Gowda).

The tuned constants in this package were chosen by cross-validation on the people that docs/signs.md describes,
unless a comment gives another reason. No record says how closely each one was searched.
"""
