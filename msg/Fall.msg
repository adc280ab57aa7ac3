# A fall, and later its outcome.

Detection detection # fall; then got_up or still_down
