# One reading of a resident's pulse. Beckon is not a medical device.

uint8 CONTACT_UNKNOWN=0 # the sensor does not tell
uint8 CONTACT=1         # it says that it touches the skin
uint8 NO_CONTACT=2      # it says that it does not, so the reading means nothing

string resident
builtin_interfaces/Time stamp # in ROS time
float64 bpm                   # beats a minute
uint8 contact
