# What every recogniser says of an event. The times are those of the samples: start <= end <= at.

string resident
string label
builtin_interfaces/Time start
builtin_interfaces/Time end
builtin_interfaces/Time at # the newest sample seen when it was decided
float64 confidence         # 0 to 1
