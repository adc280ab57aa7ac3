"""The server behind the carers' page, whose own files are in `../page`."""
