"""What each sensor can see of a fall: `trunk`, with its impacts and gaps, and `wrist`, with its knocks."""
