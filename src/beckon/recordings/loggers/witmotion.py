"""WitMotion's binary logs: the bytes that the sensor sends, saved as they came."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from beckon.devices.witmotion.parser import WitParser
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.recordings.calendar import AS_WRITTEN
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.timeline import repaired_series


def is_log(file: InputFile) -> bool:
    head, parser = file.head()[:4096], WitParser()
    return len(parser.feed(head)) > 1 and parser.skipped < len(head) / 2


def log_stream(file: InputFile, context: ReadContext) -> Series:
    first, rate_hz = WitParser().feed(file.head()), context.options.rate_hz
    if not rate_hz and np.isnan(first.t).all():
        raise BeckonError(f"{file.where}: this WitMotion log holds no times. Give the rate with --sample-rate.")
    origin = 0.0 if rate_hz else context.calendar.begin(float(first.t[np.isfinite(first.t)][0]), AS_WRITTEN)

    def blocks(_: ReadStatistics) -> Iterator[Samples]:
        count = 0
        for samples in _parsed(file, context):
            t = (count + np.arange(len(samples))) / rate_hz if rate_hz else samples.t - origin
            count += len(samples)
            yield replace(samples, t=t.round(6))

    return repaired_series(file.where, file.stem, tuple(first.groups), blocks, context.warn)


def _parsed(file: InputFile, context: ReadContext) -> Iterator[Samples]:
    parser = WitParser()
    for data in file.pieces(2**18, context.warn):
        if len(samples := parser.feed(data)):
            yield samples
    if len(samples := parser.flush()):
        yield samples
    if parser.skipped:
        context.warn(f"{file.where}: passed over {parser.skipped} bytes that are no whole frame.")
