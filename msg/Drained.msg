# A recogniser has published all that it found in the recordings that have ended.

string kind
