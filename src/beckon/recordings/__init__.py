"""Recordings on disk: folders, device exports and bags, recognised by content and read as streams."""

from beckon.recordings.options import ReadOptions
from beckon.recordings.reading import find_recordings, read_group, read_person, read_takes
from beckon.recordings.source import Source, open_group, open_recording

__all__ = [
    "ReadOptions",
    "Source",
    "find_recordings",
    "open_group",
    "open_recording",
    "read_group",
    "read_person",
    "read_takes",
]
