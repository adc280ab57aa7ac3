# The newest samples of all of a source's sensors. One message serves many, because waking a node costs more than reading it.

builtin_interfaces/Time sent # by the system clock, so that a receiver knows when it has fallen behind
ImuChunk[] chunks
