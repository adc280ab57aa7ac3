# The reports that the care node has stored.

string[] ids
