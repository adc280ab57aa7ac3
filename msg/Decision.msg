# What the robot has chosen to do or not to do, and why.

builtin_interfaces/Time stamp
string action   # such as stopped, attend_fall, come, fetch, go_away, stay, keep_clear, idle or ignored
string resident # whom it concerns; empty for nobody
string reason   # in plain words
