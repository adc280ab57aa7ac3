# One sign of a sentence.

Detection detection               # the label is a gloss of the vocabulary, or unknown
string[] alternatives             # other glosses, the likeliest first
float64[] alternative_confidences # 0 to 1, one for each
