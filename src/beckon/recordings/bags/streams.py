"""A bag's sensors as series in SI units, with a word on each topic of motion that is left out."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.interpolation import values_at
from beckon.imu.messages import GRAVITY_FREE_TOPIC, samples_from_rows
from beckon.recordings.bags.decoding import decoder, is_standard
from beckon.recordings.bags.imus import RECORDED, VALUES, ImuRows, holds_imu, imus_of
from beckon.recordings.bags.pairing import late_turns_joined, paired
from beckon.recordings.bags.parts import Bag
from beckon.recordings.bags.storage import Topic
from beckon.recordings.bags.timing import timed
from beckon.recordings.calendar import YEAR_2001_S
from beckon.recordings.options import ReadContext
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.timeline import repaired_series

_MOTION_WORD = re.compile(r"(?<![a-zA-Z])(imu|acc(el|\b|_)|gyr)|Imu|IMU|Accel|Gyro")
_ABOUT_A_SENSOR = re.compile(r"(?i)info|status|calib|config|bias|mag|temp|rpy")

_Scales = dict[str, tuple[str, float]]  # for each group of a series: the message's group, and the factor to SI


def bag_streams(path: Path, context: ReadContext) -> list[Series]:
    damage: list[str] = []  # if nothing can be read, this is the reason and not a warning
    bag = Bag(path, damage.append)
    by_topic = {topic: imus_of(bag, topic) for topic in bag.topics if holds_imu(topic)}
    imus = {imu.name: imu for found in by_topic.values() for imu in found}
    if not imus:
        if damage and (by_topic or not bag.topics):
            raise BeckonError(f"{damage[0]} No IMU message can be read.")
        raise BeckonError(" ".join([*damage[:1], _why_no_imu(path, bag.topics)]))
    bag.warn = context.warn
    for text in damage:
        context.warn(text)
    for topic in bag.topics:
        if holds_imu(topic) and not by_topic[topic]:
            context.warn(f"{path}: {topic.name} has no Imu that can be read, and is not used.")
        elif not holds_imu(topic) and _may_hold_motion(topic):
            context.warn(f"{path}: {topic.name} is not used, because {topic.type} is no sensor_msgs/Imu.")
    for name in [name for name in imus if name.endswith("/data") and f"{name}_raw" in imus]:
        del imus[f"{name}_raw"]
        context.warn(f"{path}: {name}_raw is not used, because {name} is the same with an orientation (REP-145).")
    return [stream for imu, gyro in paired(list(imus.values())) for stream in _sensor(path, imu, gyro, context)]


def _may_hold_motion(topic: Topic) -> bool:
    if _ABOUT_A_SENSOR.search(f"{topic.name.rpartition('/')[2]} {topic.type.rpartition('/')[2]}"):
        return False
    if is_standard(topic):
        return bool(re.search("Vector3|Accel|MultiArray", topic.type) and _MOTION_WORD.search(topic.name))
    return bool(_MOTION_WORD.search(f"{topic.name} {topic.type}") or re.search(r"(?m)^[^#\s]+ +gyr", topic.definition))


def _why_no_imu(path: Path, topics: Sequence[Topic]) -> str:
    def listed(chosen: Sequence[Topic]) -> str:
        return ", ".join(f"{topic.name} ({topic.type})" for topic in chosen)

    if foreign := [topic for topic in topics if topic.encoding not in ("cdr", "ros1")]:
        return f"{path}: {listed(foreign)} is in {foreign[0].encoding}, not in ROS's encoding. Export it as CSV."
    unknown = [t for t in topics if not is_standard(t) and (not t.definition or (holds_imu(t) and not decoder(t)))]
    if unknown:
        return (
            f"{path}: the bag has no sensor_msgs/Imu topic, and no usable definition by which to look for one inside "
            f"{listed(unknown)}. Where those types are installed, rewrite it as MCAP, which keeps definitions, with "
            "`ros2 bag convert`."
        )
    if silent := [topic for topic in topics if holds_imu(topic)]:
        return f"{path}: no Imu was recorded on {listed(silent)}. Check that the driver publishes, and record again."
    if other := [topic for topic in topics if _may_hold_motion(topic)]:
        return (
            f"{path}: the bag has no sensor_msgs/Imu topic, and there is none inside {listed(other)}. "
            "Export that as CSV, and name its columns with --columns."
        )
    return f"{path}: the bag has no sensor_msgs/Imu topic. Record the IMU's topic as well."


def _sensor(path: Path, imu: ImuRows, gyro: ImuRows | None, context: ReadContext) -> list[Series]:
    """One series, or two that `join_sensors` will join."""
    where, rate_hz = f"{path}, topic {imu.name}", context.options.rate_hz
    head = _head(imu, rate_hz)
    if head.t[0] < YEAR_2001_S < imu.head[0, RECORDED]:  # stamped since the device started, or by --sample-rate
        context.calendar.note_date(float(head.t[0]), float(imu.head[0, RECORDED]), None)
    scales = _acceleration(where, imu.name, head, context)
    beside = Samples(head.t, head.stack(["acc"]) * scales["acc"][1]) if "acc" in scales else None
    if gyro is None:
        scales |= _gyroscope(where, head, beside, context)
    if head.quat is not None:
        scales["quat"] = "quat", 1.0
    if not scales:
        context.warn(f"{where}: its messages mark every value as absent, so it is not used.")
        return []
    streams = [_series(where, imu.name, imu, scales, rate_hz, gyro is None, context)]
    if gyro is not None:
        apart = "by turns" if gyro.name == imu.name else f"apart, the latter on {gyro.name}"
        context.warn(f"{where}: acceleration and angular velocity come {apart}, and are joined.")
        if rate_hz:  # it is the accelerometer's, and the gyroscope may have another
            rate_hz *= sum(map(len, gyro.blocks())) / sum(map(len, imu.blocks()))
        where = f"{path}, gyroscope on topic {gyro.name}"
        head = _head(gyro, rate_hz)
        beside = beside and Samples(head.t, **values_at(head.t, beside, ["acc"]))
        if scales := _gyroscope(where, head, beside, context):
            streams.append(_series(where, imu.name, gyro, scales, rate_hz, False, context))
    return streams


def _head(imu: ImuRows, rate_hz: float | None) -> Samples:
    t, rows = next(timed(iter([imu.head]), rate_hz, lambda _: None))
    return samples_from_rows(t, rows[:, VALUES])


def _acceleration(where: str, topic: str, head: Samples, context: ReadContext) -> _Scales:
    if head.acc is None:
        return {}
    if topic.endswith(GRAVITY_FREE_TOPIC):
        return {"lin": ("acc", 1.0)}
    scale = acceleration_scale(where, head.acc, None, True, context)
    return {"acc" if holds_gravity(where, head.acc * scale, "name", context) else "lin": ("acc", scale)}


def _gyroscope(where: str, head: Samples, beside: Samples | None, context: ReadContext) -> _Scales:
    if head.gyro is None:
        return {}
    return {"gyro": ("gyro", gyro_scale(where, head.gyro, None, True, context, beside=beside))}


def _series(
    where: str, sensor: str, imu: ImuRows, scales: _Scales, rate_hz: float | None, whole: bool, context: ReadContext
) -> Series:
    """`whole` says that every value in the messages is meant for this series."""

    def blocks(_: ReadStatistics) -> Iterator[Samples]:
        for t, rows in timed(imu.blocks(), rate_hz, lambda text: context.warn(f"{where}: {text}")):
            if whole and (joined := late_turns_joined(t, rows)):
                context.warn(f"{where}: acceleration and angular velocity come by turns, and are joined.")
                t, rows = joined
            raw = samples_from_rows(t, rows[:, VALUES])
            if whole and (late := set(raw.groups) - {source for source, _ in scales.values()}):
                context.warn(f"{where}: {' and '.join(sorted(late))} begins too late in the bag, and is not used.")
            yield Samples(t, **{group: raw.stack([source]) * k for group, (source, k) in scales.items()})

    return repaired_series(where, sensor, tuple(scales), blocks, context.warn)
