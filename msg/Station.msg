# What the carers' page shows of the care node. Sent on every change and once a second.

StationAlert[] alerts # those not closed, and those closed lately, which can still be undone
Pause[] pauses
string[] notices      # what is wrong with Beckon itself, in a carer's words
string[] details      # the cause of each, for whoever mends it
