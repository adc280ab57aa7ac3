# The latest fall of everyone who is still down. Sent on every change and once a second.

OpenFall[] falls
