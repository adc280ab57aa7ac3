"""Falls, from the accelerometer at the waist: the impact, the change of posture, and what follows."""
