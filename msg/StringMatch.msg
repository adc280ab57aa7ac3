# One performance of a whole-arm movement.

Detection detection # the label is the template's name
uint32 repetition   # 1 for the first of a set
