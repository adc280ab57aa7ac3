# A few samples of one worn sensor, in SI units and REP-103 frames.

string resident
string placement    # wrist, hand, ring, forearm, upper_arm, torso, waist, thigh, ankle or foot
uint64 first_sample # how many of this sensor's samples were sent before, so that a receiver can count its loss
bool end_of_stream  # a recording has ended: decide what is pending

float64[] t # s, in ROS time

# One row per sample, flattened. A quantity that the sensor lacks is empty; a missed value is NaN.
float64[] acc  # x, y, z in m/s^2, +9.81 upward at rest
float64[] lin  # x, y, z in m/s^2, gravity removed
float64[] gyro # x, y, z in rad/s
float64[] mag  # x, y, z in T
float64[] quat # w, x, y, z: the sensor in a z-up world
