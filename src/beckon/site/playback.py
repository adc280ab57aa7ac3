"""The recordings and simulated scripts that a site's played wearables name."""

from functools import cache, partial

from beckon.devices.settings import Recorded, Simulated, WearableSettings
from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.imu import Chunk
from beckon.recordings import ReadOptions, open_recording
from beckon.recordings.options import Warn
from beckon.recordings.playback import Playback, PulsePlayback
from beckon.recordings.series import Series, interleave
from beckon.site.schema import Site


class RecordingCache:
    """Finds the stream that a played wearable names, opening each recording once for all its sensors."""

    def __init__(self, site: Site, warn: Warn) -> None:
        self._site = site
        options = ReadOptions(**site.replay.read_options) if site.replay else ReadOptions()
        self._open = cache(partial(open_recording, options=options, warn=warn))

    def stream(self, resident: str, placement: str, wearable: WearableSettings) -> Series:
        if isinstance(wearable, Recorded):
            return self._recorded(placement, wearable)
        assert isinstance(wearable, Simulated)
        peers = [name for name, other in self._site.residents.items() if wearable in other.wearables.values()]
        sensors = _simulated(wearable.script, peers.index(resident))
        if placement not in sensors:
            raise BeckonError(f"the simulator's script '{wearable.script}' has only: {', '.join(sensors)}.")
        samples = sensors[placement]
        return Series("the simulator", placement, tuple(samples.groups), lambda: iter([(0, samples)]))

    def heart_rates(self, wearable: Recorded) -> list[Pulse]:
        """In a bag of several residents, a sensor's topic begins with its wearer's name."""
        wearer = (wearable.sensor or "").strip("/").partition("/")[0]
        return list(self._open(wearable.path).heart_rates(wearer or None))

    def _recorded(self, placement: str, wearable: Recorded) -> Series:
        sensors = self._open(wearable.path).sensors
        if wearable.sensor and wearable.sensor not in sensors:
            raise BeckonError(f"{wearable.path}: no sensor '{wearable.sensor}'. Choose from: {', '.join(sensors)}.")
        named = sensors.get(wearable.sensor or placement)
        return named or self._open(wearable.path, (placement,)).sensors[placement]


@cache
def _simulated(script: str, player: int) -> Chunk:
    from beckon.sim.scripts import SCRIPTS

    return SCRIPTS[script](player)


def open_playbacks(site: Site, host: str, warn: Warn) -> tuple[list[Playback], dict[tuple[str, str], tuple[str, ...]]]:
    """Playbacks of chunks by "resident/placement", and each wearable's channel groups.

    A replay has one playback, on which all keep their recorded times. Otherwise each resident loops on their own.
    """
    recordings = RecordingCache(site, warn)
    streams = {
        (name, placement): recordings.stream(name, placement, wearable)
        for (name, placement), wearable in site.wearables_on(host).items()
        if site.residents[name].is_played
    }
    together = [list(streams)] if site.replay else [[k for k in streams if k[0] == name] for name in site.residents]
    loops = site.replay.loops if site.replay else 0
    playbacks = [
        Playback(partial(interleave, {"/".join(key): streams[key] for key in keys}), loops) for keys in together if keys
    ]
    return playbacks, {key: stream.groups for key, stream in streams.items()}


def open_heart_rates(site: Site, host: str, warn: Warn) -> dict[tuple[str, str], PulsePlayback]:
    """Each resident's recorded heart rate, under the first of their wearables whose recording has one."""
    recordings = RecordingCache(site, warn)
    found: dict[tuple[str, str], PulsePlayback] = {}
    for name, resident in site.residents_on(host).items():
        for placement, wearable in resident.wearables.items():
            if isinstance(wearable, Recorded) and (pulses := recordings.heart_rates(wearable)):
                found[name, placement] = PulsePlayback(pulses)
                break
    return found
