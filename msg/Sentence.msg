# A signed sentence.

string resident
uint32 number # counts the resident's sentences
bool finished # false while the resident is still signing and the words may change
Word[] words
