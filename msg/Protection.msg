# Whether a resident's fall would be noticed now.

string resident
bool is_protected # a sound, worn sensor was heard and judged within the last seconds
string cause      # why not, in a carer's words
string detail     # the same for whoever mends it; or, for someone who is protected, what makes that less sure
