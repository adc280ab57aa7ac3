# One repetition of an arm exercise, with what a physiotherapist asks of it. The same one is also a StringMatch.

Detection detection
float64 range_deg        # the largest angle through which the arm moved from where it began
float64 duration_s
float64 peak_speed_deg_s
