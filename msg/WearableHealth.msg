# How one wearable is doing.

uint8 OK=0
uint8 DEGRADED=1 # data comes, but slow, late or holed
uint8 FAILED=2   # no data, or data that cannot be right

string resident
string placement # or falls: the fall detector vouches for itself in the same way
uint8 level
string problem  # empty if OK; else the name of its fault if it has one, such as "Stuck:", and the mend
float64 rate_hz
float64 loss    # the share of samples missing lately, 0 to 1
float64 age_s   # since data last came, or since the source started
float64 battery # 0 to 1; NaN if the wearable does not tell
