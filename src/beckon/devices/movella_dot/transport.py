"""One connection to a Movella DOT."""

from beckon.devices.bluetooth.connection import connect_to
from beckon.devices.bluetooth.streaming import answered, link_monitor, listen, stay_connected
from beckon.devices.feed import Feed
from beckon.devices.movella_dot.device import MovellaDot
from beckon.devices.movella_dot.parser import BATTERY, CONTROL, RATE_QUANTITIES, WITH_ORIENTATION


async def read_bluetooth(wearable: MovellaDot, feed: Feed) -> None:
    mode = WITH_ORIENTATION if wearable.orientation else RATE_QUANTITIES
    async with connect_to(wearable.address) as client:
        monitor = link_monitor(wearable.address, feed)

        def receive(payload: bytes) -> None:
            samples = mode.parse(payload)
            feed.push(samples)
            monitor.saw(len(payload), len(samples))

        async def read_battery() -> None:
            feed.battery = (await client.read_gatt_char(BATTERY))[0] / 100

        feed.restart_clock()  # it may have been switched off meanwhile
        await listen(client, mode.characteristic, receive)
        await answered(client.write_gatt_char(CONTROL, mode.start, response=True))
        await stay_connected(client, monitor, read_battery)
