"""Setting a WitMotion sensor's output rate, which leaves the factory at 10 Hz."""

import asyncio
import struct
import time
from collections.abc import Awaitable, Callable

from beckon.devices.witmotion.parser import RATE_REGISTER, WitParser

Send = Callable[[bytes], Awaitable[object]]

CODES = {10: 0x06, 20: 0x07, 50: 0x08, 100: 0x09, 200: 0x0B}  # by Hz. Lower codes are slower; higher ones send nothing.

_SAVE, _READ, _KEY = 0x00, 0x27, 0x69  # registers
_UNLOCK = 0xB588
_STEP_S = 0.1  # between commands, as in the vendor's SDK
_ANSWER_S = 1.0
_BITS_PER_SAMPLE = 4 * 11 * 10  # the factory's four serial frames, with start and stop bits


def fastest_hz(baud: int) -> int:
    """That a serial line carries."""
    return max((hz for hz in CODES if hz * _BITS_PER_SAMPLE <= baud), default=min(CODES))


async def set_rate(hz: int, or_faster: bool, send: Send, parser: WitParser) -> bool:
    """Whether it had to be set. Flash memory wears out, so only a change that the sensor confirms is saved."""
    wanted, present = CODES[hz], await _read_rate(send, parser)
    if present is not None and wanted <= present <= (max(CODES.values()) if or_faster else wanted):
        return False
    await _write(send, RATE_REGISTER, wanted)
    if present is not None and await _read_rate(send, parser) == wanted:
        await _write(send, _SAVE, 0)
    return True


def _command(register: int, value: int) -> bytes:
    return struct.pack("<3BH", 0xFF, 0xAA, register, value)


async def _write(send: Send, register: int, value: int) -> None:
    for command in (_command(_KEY, _UNLOCK), _command(register, value)):
        await send(command)
        await asyncio.sleep(_STEP_S)


async def _read_rate(send: Send, parser: WitParser) -> int | None:
    """None if the sensor does not say."""
    parser.rate_code = None
    await send(_command(_READ, RATE_REGISTER))
    until = time.monotonic() + _ANSWER_S
    while parser.rate_code is None and time.monotonic() < until:
        await asyncio.sleep(_STEP_S)
    return parser.rate_code
