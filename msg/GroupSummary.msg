# A class at a glance, for its leader.

string group
string reference  # the member whom the others are compared with; empty if there is none
float64 coherence # 0 to 1
MemberStatus[] members
