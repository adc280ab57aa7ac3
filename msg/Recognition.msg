# A result of a recogniser that has no message of its own.

Detection detection
