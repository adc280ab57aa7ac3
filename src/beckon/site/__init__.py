"""The site file: residents, their wearables, groups, places and the robot; and the nodes that follow from it."""

from beckon.site.loading import load_site
from beckon.site.schema import Site

__all__ = ["Site", "load_site"]
