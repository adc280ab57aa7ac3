# A walking bout that has ended. Stairs and running count too.

string resident
builtin_interfaces/Time start
builtin_interfaces/Time end
uint32 steps
float64 cadence # steps a minute
