"""Reading a file as a user would, with all that Beckon says about it."""

from beckon.recordings import ReadOptions, read_takes


def read(path, **options):
    """The one sensor of the one take, and the warnings as one text."""
    warnings = []
    (take,) = read_takes(path, None, ReadOptions(**options), warnings.append)
    (samples,) = take.sensors.values()
    return samples, "\n".join(warnings).replace(str(path), "")
