# A change of activity, which lasts until the next one's start.

Detection detection # standing, sitting, lying, walking, a transition such as sit_to_stand, ..., or unknown
