# A resident who is away, or a sensor that is charging. Its silence raises no alert meanwhile.

string resident
string placement # empty for away
float64 until    # s by the system clock
string carer
