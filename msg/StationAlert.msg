# An alert with all that a carer is shown of it.

uint8 URGENT=0    # someone may be on the floor
uint8 CALL=1      # someone has asked, or needs looking at
uint8 EQUIPMENT=2

Alert alert      # it is acknowledged once a carer has taken it
uint8 priority
string room
string summary   # the alert's text without its technical cause
string detail    # that cause, for whoever mends it
uint8 tier       # of recipients that it has reached, from 1
string taken_by  # a carer's name; empty if the site has no carers' accounts
float64 taken    # s by the system clock; 0 until it is taken
float64 closed   # likewise, until it has an outcome
string outcome   # helped, no_help_needed or false_alarm by a carer; all_right, mended, paused or repeated by Beckon
bool closes_itself # it is about equipment, and closes when that works again
string[] placements # of the wearables that it is about
