# A node's reports that have no receipt yet, oldest first. They may be old and repeated, so only the care node acts on them.

Report[] reports
