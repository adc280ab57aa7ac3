# The unfinished alerts and those closed lately. Sent on every change and once a second.

Alert[] alerts
string fault # trouble with storing or delivering them, in plain words; empty if there is none
