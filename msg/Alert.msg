# Something that a carer must hear of.

string id       # the same for the same cause, however often it is reported
string resident
string kind     # fall, no_answer, still_down, possible_fall, request, heart_rate, wearable_silent or battery_low
string state    # waiting (for the resident's answer), open, cancelled (they are all right) or acknowledged
string text     # in plain words
builtin_interfaces/Time due # by the system clock: when it was or will be opened
bool delivered  # the webhook has accepted it
bool rehearsal  # it comes from a recording or the simulator, and is sent to nobody
