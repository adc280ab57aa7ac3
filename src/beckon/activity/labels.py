"""The activities, in the paper's three types, and the sensors that tell them."""

TRUNKS = ("waist", "torso")
WATCH = "wrist"
LEGS = {"thigh": "thigh", "ankle": "ankle", "foot": "ankle"}  # placement: the part of a model that reads it

POSTURES = ("standing", "sitting", "lying")  # zero displacement
TRANSITIONS = {  # name: the postures before and after
    "sit_to_stand": ("sitting", "standing"),
    "stand_to_sit": ("standing", "sitting"),
    "sit_to_lie": ("sitting", "lying"),
    "lie_to_sit": ("lying", "sitting"),
    "stand_to_lie": ("standing", "lying"),
    "lie_to_stand": ("lying", "standing"),
}
STAIRS = ("upstairs", "downstairs")
GAITS = ("walking", *STAIRS, "running")  # strong displacement

WATCH_STATES = ("resting", "active")  # all that a watch can tell of someone who is not walking

# Derived from the change of state, and never learned.
LEVEL_TO_STAIRS, STAIRS_TO_LEVEL, UNKNOWN = DERIVED = ("level_to_stairs", "stairs_to_level", "unknown")

ON_FOOT = (*GAITS, LEVEL_TO_STAIRS, STAIRS_TO_LEVEL)
AT_REST = ("sitting", "lying", "resting")
