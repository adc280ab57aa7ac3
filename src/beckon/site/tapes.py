"""The recordings and simulated scripts that a site's played wearables name."""

from functools import cache, partial

from beckon.devices.settings import Recorded, Simulated
from beckon.errors import BeckonError
from beckon.imu import Chunk
from beckon.recordings import ReadOptions, open_recording
from beckon.recordings.options import Warn
from beckon.recordings.playback import Tape
from beckon.recordings.streams import Stream, interleave
from beckon.site.schema import Site


def played_stream(site: Site, resident: str, placement: str, warn: Warn) -> Stream:
    wearable = site.residents[resident].wearables[placement]  # type: ignore[index]
    if isinstance(wearable, Recorded):
        options = ReadOptions(**site.replay.read_options) if site.replay else ReadOptions()
        if wearable.sensor:
            sensors = open_recording(wearable.path, None, options, warn).sensors
            if wearable.sensor not in sensors:
                raise BeckonError(f"{wearable.path}: no sensor '{wearable.sensor}'. Choose from: {', '.join(sensors)}.")
            return sensors[wearable.sensor]
        return open_recording(wearable.path, [placement], options, warn).sensors[placement]
    assert isinstance(wearable, Simulated)
    peers = [name for name, other in site.residents.items() if wearable in other.wearables.values()]
    simulated = _simulated(wearable.script, peers.index(resident))
    if placement not in simulated:
        raise BeckonError(f"the simulator's script '{wearable.script}' has only: {', '.join(simulated)}.")
    samples = simulated[placement]
    return Stream("the simulator", placement, tuple(samples.groups), lambda: iter([(0, samples)]))


@cache
def _simulated(script: str, player: int) -> Chunk:
    from beckon.sim.scripts import SCRIPTS

    return SCRIPTS[script](player)


def open_tapes(site: Site, host: str, warn: Warn) -> tuple[list[Tape], dict[tuple[str, str], tuple[str, ...]]]:
    """Tapes of chunks by "resident/placement", and each wearable's channel groups.

    A replay has one tape, on which all keep their recorded times. Otherwise each resident loops on their own.
    """
    streams = {
        (name, placement): played_stream(site, name, placement, warn)
        for name, placement in site.wearables_on(host)
        if site.residents[name].is_played
    }
    together = [list(streams)] if site.replay else [[k for k in streams if k[0] == name] for name in site.residents]
    loops = site.replay.loops if site.replay else 0
    tapes = [
        Tape(partial(interleave, {"/".join(key): streams[key] for key in keys}), loops) for keys in together if keys
    ]
    return tapes, {key: stream.groups for key, stream in streams.items()}
