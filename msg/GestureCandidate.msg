# Movement that the spotter takes for a gesture, on its way to be named.

Detection detection # without a label; the confidence is the spotter's score
ImuChunk samples    # the movement; empty with end_of_stream set when a recording has ended
uint32 lap          # how often time has started again, as in a looped bag
