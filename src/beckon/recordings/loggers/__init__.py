"""The binary files of the data loggers that studies use."""

from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers import actigraph, axivity, geneactiv, witmotion
from beckon.recordings.options import ReadContext
from beckon.recordings.series import Series

_LOGGERS = (axivity, geneactiv, actigraph, witmotion)  # the last has no mark to be known by


def is_logger_file(file: InputFile) -> bool:
    return any(logger.is_log(file) for logger in _LOGGERS)


def logger_stream(file: InputFile, context: ReadContext) -> Series | None:
    """None if it is no logger's file."""
    return next((logger.log_stream(file, context) for logger in _LOGGERS if logger.is_log(file)), None)
