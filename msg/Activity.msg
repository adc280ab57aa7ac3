# A change of activity, which lasts until the next one's start. One with the same start corrects the one before.

Detection detection # standing, sitting, lying, walking, sit_to_stand, ...; resting or active from a watch; or unknown
string[] sensors    # the placements that it rests on
string reason       # set when the sensors are the news: "no data", a fault such as "not worn", or "ankle lost" with the label unchanged
