"""Sign-language sentences from a watch and a ring, after FinGTrAC (Liu, Jiang and Gowda)."""
