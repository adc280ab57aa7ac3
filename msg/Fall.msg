# A fall, and later its outcome.

Detection detection # fall, or possible_fall after a gap; then got_up, or still_down and perhaps later got_up
float64 fell_at     # s: the impact, which is the same in a fall and in its outcomes
float64 impact      # m/s^2: the hardest acceleration measured; 0 in an outcome
string reason       # what makes it less sure, such as "no data" when the stream broke off
