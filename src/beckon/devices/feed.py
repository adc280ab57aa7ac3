"""One live wearable between its transport and its node: a bounded queue in host time, and its health."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from beckon.devices.clock import DeviceClock, SampleCounter
from beckon.heart_rate import Pulse
from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.quality import LATEST_S, LOWEST_RATE_HZ, Fault, SensorCheck
from beckon.imu.units import gravity_unit, turns_impossibly_fast

_MAX_QUEUED = 30_000  # samples
_MOST_UNCHECKED = 50  # chunks, should nobody ask for its health
_HEALTH_WINDOW_S = 5.0  # health speaks of this much of the latest data
_SILENT_S = 3.0  # longer than the pauses between a radio's bursts
_SLOWEST_HZ = 18.0  # the models are trained down to 20 Hz
_MAX_LATENCY_S = 2.0  # with the graph's own delay, the robot's default limit on a command's age
_MAX_LOSS = 0.1  # share of samples, from which a link is called poor; not tuned
_SKIP_RATIO = 1.75  # an interval of this many usual ones lacks a sample
_ADVICE = {
    Fault.IMPOSSIBLE: "the acceleration is beyond any body's. Restart the sensor, or replace it.",
    Fault.ZERO: "it does not even measure gravity. Restart the sensor, or replace it.",
    Fault.STUCK: "an axis no longer changes. Restart the sensor, or replace it.",
    Fault.NOT_WORN: "it has lain quite still for minutes. Put it back on; if it is being worn, see to its wearer.",
}


class Level(IntEnum):
    OK = 0
    DEGRADED = 1
    FAILED = 2


@dataclass(frozen=True)
class Health:
    level: Level
    problem: str
    rate_hz: float
    loss: float
    age_s: float
    battery: float


class Feed:
    """A transport pushes from its own thread; the node takes from another."""

    def __init__(self, now: Callable[[], float], clock: DeviceClock | None) -> None:
        """`now` gives ROS time. Without a clock, the samples are in ROS time already."""
        self.trouble = ""  # the transport's account of why no data comes
        self.battery = math.nan
        self._now, self._clock, self._counter = now, clock, SampleCounter()
        self._lock = threading.Lock()
        self._queue: list[Samples] = []
        self._queued, self._units_good_until = 0, 0.0
        self._unchecked: list[Samples] = []
        self._recent = Samples.concatenate([])
        self._pulses: deque[Pulse] = deque(maxlen=_MAX_QUEUED)
        self._check = SensorCheck()
        self._heard, self._lateness, self._epoch = time.monotonic(), 0.0, math.nan

    def push(self, samples: Samples, age_s: float = 0.0) -> None:
        """Samples in the device's time, or with NaN for times if it has no clock. `age_s` is a known delay."""
        if not len(samples):
            return
        arrival, steady = self._now(), time.monotonic()
        if self._clock:
            if abs(arrival - steady - self._epoch) > 1:  # the host's clock was set
                self._clock.restart()
            self._epoch = arrival - steady
            untimed = math.isnan(samples.t[0]) and np.isnan(samples.t).all()
            samples = (self._counter.stamp if untimed else self._clock.map)(samples, arrival - age_s)
            if not len(samples):
                return
            self._lateness = arrival - samples.t[-1]
        with self._lock:
            self.trouble, self._heard = "", steady
            self._queue.append(samples)
            self._queued += len(samples)
            while self._queued > _MAX_QUEUED and len(self._queue) > 1:  # shows as a hole, and so as loss
                self._queued -= len(self._queue.pop(0))

    def push_pulses(self, pulses: Iterable[Pulse]) -> None:
        """In the same time as the samples."""
        offset = self._clock.offset if self._clock else 0.0
        for pulse in pulses:
            self._pulses.append(pulse._replace(t=self._now() if math.isnan(offset) else pulse.t + offset))

    def take_pulses(self) -> list[Pulse]:
        return [self._pulses.popleft() for _ in range(len(self._pulses))]

    def restart_clock(self) -> None:
        if self._clock:
            self._clock.restart()

    def take(self) -> Samples | None:
        with self._lock:
            parts, self._queue, self._queued = self._queue, [], 0
        if not parts:
            return None
        self._unchecked.append(samples := Samples.concatenate(parts))
        if len(self._unchecked) > _MOST_UNCHECKED:
            self._check_what_was_taken()
        return samples

    def _check_what_was_taken(self) -> None:
        """Apart from the taking, which is more often and holds up every result."""
        if self._unchecked:
            samples, self._unchecked = Samples.concatenate(self._unchecked), []
            self._check.feed(samples)
            recent = Samples.concatenate([self._recent, samples]) if len(self._recent) else samples
            ages_s = samples.t[-1] - recent.t
            outside = ((ages_s < 0) | (ages_s > _HEALTH_WINDOW_S)).nonzero()[0]
            self._recent = recent[outside[-1] + (ages_s[outside[-1]] < 0) :] if len(outside) else recent

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard

    def health(self) -> Health:
        self._check_what_was_taken()
        age_s = self.silent_s
        if age_s > _SILENT_S or not len(self._recent):
            problem = f"No data: {self.trouble}" if self.trouble else "No data. Is it switched on and in range?"
            return Health(Level.FAILED, problem, 0.0, 0.0, age_s, self.battery)
        t = self._recent.t
        span = float(t[-1] - t[0])
        if span < 1:
            return Health(*self._judge_lateness(), 0.0, 0.0, age_s, self.battery)
        missing = _count_missing(t[1:] - t[:-1])
        rate_hz, loss = (len(t) - 1) / span, missing / (missing + len(t))
        return Health(*self._judge(rate_hz, loss, span), rate_hz, loss, age_s, self.battery)

    def _judge(self, rate_hz: float, loss: float, span_s: float) -> tuple[Level, str]:
        if time.monotonic() > self._units_good_until:  # the dearest check, of what seldom changes
            if problem := _unit_problem(self._recent):
                return Level.FAILED, problem
            self._units_good_until = time.monotonic() + (_HEALTH_WINDOW_S if span_s >= _HEALTH_WINDOW_S else 0.0)
        if (fault := self._check.fault) in _ADVICE:
            return Level.FAILED, f"{fault.value.capitalize()}: {_ADVICE[fault]}"
        too_slow = f"Too slow: {rate_hz:.0f} samples a second. Set it to 50."
        lossy = f"{loss:.0%} of the samples are lost. Bring it nearer, or lower its rate."
        if self._check.fault == Fault.TOO_SLOW or rate_hz < LOWEST_RATE_HZ:
            return Level.FAILED, f"Too slow: {lossy}" if loss > _MAX_LOSS else too_slow
        if self._lateness > _MAX_LATENCY_S:
            return self._judge_lateness()
        if loss > _MAX_LOSS:
            return Level.DEGRADED, lossy
        return (Level.DEGRADED, too_slow) if rate_hz < _SLOWEST_HZ else (Level.OK, "")

    def _judge_lateness(self) -> tuple[Level, str]:
        if self._lateness <= _MAX_LATENCY_S:
            return Level.OK, ""
        return Level.FAILED if self._lateness > LATEST_S else Level.DEGRADED, (
            f"Late: data is {self._lateness:.0f} s old when it arrives, too old to command the robot. Check the link "
            "and this computer's load; if the device's clock is wrong, set it, or set `trust_clock: false`."
        )


def _count_missing(steps: Array) -> float:
    """How many samples these intervals leave out."""
    if steps.max() <= _SKIP_RATIO * steps.min():
        return 0.0
    usual = max(float(np.median(steps)), float(steps.mean()) / 4)
    return float((steps[steps > _SKIP_RATIO * usual] / usual - 1).sum())


def _unit_problem(samples: Samples) -> str:
    if samples.acc is not None:
        unit = gravity_unit(samples.acc)
        if unit not in (None, "m/s2"):
            return f"Wrong units: acceleration looks like {unit}, not m/s². Set `acc_unit: {unit}`."
        sizes = np.linalg.norm(samples.acc, axis=1)
        if unit is None and ((sizes > 0) & (sizes < GRAVITY / 3)).mean() > 0.8:
            return "Wrong units: acceleration holds no gravity. Set `gravity: removed`, or send it with gravity."
    if samples.gyro is not None and turns_impossibly_fast(samples.gyro):
        return "Wrong units: the gyroscope looks like deg/s, not rad/s. Set `gyro_unit: deg/s`."
    return ""
