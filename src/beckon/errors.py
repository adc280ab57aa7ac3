"""The error that users are meant to see."""


class BeckonError(Exception):
    """A refusal, shown without a traceback. Its text names the file, the place and the mend."""
