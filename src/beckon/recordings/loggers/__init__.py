"""The binary files of the data loggers that studies use."""

from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers import witmotion
from beckon.recordings.options import ReadContext
from beckon.recordings.series import Series


def logger_stream(file: InputFile, context: ReadContext) -> Series | None:
    """None if it is no logger's file."""
    return witmotion.log_stream(file, context) if witmotion.is_log(file) else None
