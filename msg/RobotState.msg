# The behaviour node's heartbeat.

Decision doing
bool stopped # a stop is held
bool located # the pose is known and recent
float64 x    # m, in the frame of the site's places
float64 y    # m
float64 yaw  # rad
