# How one member of a class follows the reference.

Detection detection # in_sync, lagging, leading, fast, slow, different, still or unknown
float64 lag_s       # behind the reference; NaN if it has no meaning
float64 tempo_ratio # above 1 is faster than the reference; NaN if it has no meaning
string reason       # why the status is unknown: "no data", "no majority", ...
