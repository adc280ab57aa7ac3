# The newest steps of a resident's hand, as symbols. The arrays have one entry for each step.

string resident
float64[] t            # s, when each step ended
uint32[] symbols       # the Cantor pairing of the next two
uint16[] displacements # 0 for rest, else the number of the nearest vector of the 3D codebook, from 1
uint16[] rotations     # the nearest vector of the 2D codebook: 0 is palm down, a quarter round is thumb up
