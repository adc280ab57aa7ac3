# A resident who fell and has not been seen to get up, until a carer says that it is over.

string id                      # that of its first alert
Alert alert                    # its latest alert, which names the resident and may be closed
builtin_interfaces/Time raised # by the system clock: when the care node learned of it
builtin_interfaces/Time asked  # in ROS time: only what the resident began after this is an answer
bool doubtful                  # nothing saw it: they were found lying after a gap in the data
