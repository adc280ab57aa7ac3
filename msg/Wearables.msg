# The health of a source's wearables, once a second.

WearableHealth[] wearables
