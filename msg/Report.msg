# A fall, its outcome or a call for help, on its way to the care node. It is on its sender's disk until it is receipted.

string id
string kind            # falls; the kind of recogniser that heard a call; call_carer, from the robot; or heart_rate
Detection[] detections # one, or the words of a sentence
float64 fell_at        # as in Fall
string reason          # as in Fall; for call_carer and heart_rate, the words for the carer
