"""WitMotion's binary logs: the bytes that the sensor sends, saved as they came."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from beckon.devices.witmotion import WitParser
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.recordings.members import Member
from beckon.recordings.options import Reading
from beckon.recordings.streams import Stream, Tally
from beckon.recordings.timeline import repaired


def is_log(member: Member) -> bool:
    head, parser = member.head()[:4096], WitParser()
    return len(parser.feed(head)) > 1 and parser.skipped < len(head) / 2


def log_stream(member: Member, reading: Reading) -> Stream:
    first, rate_hz = WitParser().feed(member.head()), reading.options.rate_hz
    if not rate_hz and np.isnan(first.t).all():
        raise BeckonError(f"{member.where}: this WitMotion log holds no times. Give the rate with --sample-rate.")
    if not rate_hz and reading.origin is None:
        reading.origin = float(first.t[np.isfinite(first.t)][0])

    def blocks(_: Tally) -> Iterator[Samples]:
        count = 0
        for samples in _parsed(member, reading):
            t = (count + np.arange(len(samples))) / rate_hz if rate_hz else samples.t - (reading.origin or 0)
            count += len(samples)
            yield replace(samples, t=t.round(6))

    return repaired(member.where, member.stem, tuple(first.groups), blocks, reading.warn)


def _parsed(member: Member, reading: Reading) -> Iterator[Samples]:
    parser = WitParser()
    with member.open() as stream:
        while data := stream.read(2**18):
            if len(samples := parser.feed(data)):
                yield samples
    if len(samples := parser.flush()):
        yield samples
    if parser.skipped:
        reading.warn(f"{member.where}: passed over {parser.skipped} bytes that are no whole frame.")
