# A recognised gesture.

Detection detection # the label is the gesture's name
string[] history    # the resident's latest commands, oldest first, as corrected in hindsight by their context
