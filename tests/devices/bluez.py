"""bluetoothd, as a service on a private D-Bus, with the habits that its adapter.c, device.c and gatt-client.c show.

- Each client may have one scan, which ends when the client leaves the bus. Signal strengths go with the last scan.
- A sensor is known only once a scan has heard it, and does not advertise while it is connected.
- A link outlives its client, and so does an attempt to make one. A subscription does not.
- A link lingers after it is told to end, and takes no subscription meanwhile.
- Its adapter is of the worst kind, which refuses to make a second connection while it is making one.
"""

import asyncio
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

pytest.importorskip("bleak", reason='bleak is not installed: pip install ".[bluetooth]"')

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

HCI = "/org/bluez/hci0"
ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
OBJECTS, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"

_SIGNATURES = {"RSSI": "n", "Adapter": "o", "Device": "o", "Service": "o"}
_BY_TYPE = {bool: "b", str: "s", list: "as", bytes: "ay"}
_TICK_S = 0.02
_LINGER_S = 0.3  # 2 s in BlueZ, which every test would have to wait for
_CONFIG = """<busconfig><listen>{}</listen><auth>EXTERNAL</auth><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


class Refusal(Exception):
    """The last part of an error's name, and its text."""


def _variants(properties):
    return {name: Variant(_SIGNATURES.get(name) or _BY_TYPE[type(value)], value) for name, value in properties.items()}


def _path(sensor):
    return f"{HCI}/dev_{sensor.address.replace(':', '_')}"


@contextmanager
def private_bluez(monkeypatch):
    """The system bus of this process and its children, until the block is left."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("dbus-daemon is not installed: apt-get install dbus-daemon")
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket's name
        address, config = f"unix:path={folder}/bus", Path(folder, "bus.conf")
        config.write_text(_CONFIG.format(address))
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        words = ["dbus-daemon", "--nofork", "--nosyslog", "--print-address", f"--config-file={config}"]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as daemon:
            try:
                assert daemon.stdout.readline(), "dbus-daemon did not start"
                with Bluetoothd(address) as bluez:
                    yield bluez
            finally:
                daemon.terminate()


class Bluetoothd:
    def __init__(self, address):
        self.sensors, self.calls, self.refusals = [], [], []  # calls are (method, path); refusals are (method, name)
        self.scanners, self.clients, self.is_frozen = set(), set(), False
        self._address, self._bus, self._loop = address, None, asyncio.new_event_loop()
        self._objects, self._connecting, self._subscribers, self._sockets = {}, {}, {}, {}
        self._leaving = {}  # by sensor: when its link ends, and the requests that wait for that

    def __enter__(self):
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def add(self, sensor):
        self.sensors.append(sensor)
        return sensor

    def count(self, method, sensor=None):
        return sum(called == method and (not sensor or path == _path(sensor)) for called, path in self.calls)

    def start(self):
        self._run(self._start())

    def crash(self):
        """It tells its clients nothing."""
        self._run(self._crash())

    def power(self, on):
        self._run(self._power(on))

    def unplug(self):
        self._run(self._unplug())

    def _run(self, coroutine):
        asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    async def _start(self):
        self._bus = await MessageBus(self._address, negotiate_unix_fd=True).connect()
        self._bus.add_message_handler(self._on_message)
        daemon = "org.freedesktop.DBus"
        await self._bus.call(Message(daemon, "/", daemon, "AddMatch", signature="s", body=["member=NameOwnerChanged"]))
        self.clients &= set((await self._bus.call(Message(daemon, "/", daemon, "ListNames"))).body[0])
        await self._bus.request_name("org.bluez")
        self._add(HCI, ADAPTER, Address="00:00:5E:00:53:00", Powered=True, Discovering=False, Roles=["central"])
        self._radio = asyncio.create_task(self._run_radio())

    async def _crash(self):
        bus, self._bus = self._bus, None
        if bus:
            self._radio.cancel()
            bus.disconnect()
            await self._power(False)
            self._objects.clear()
            await asyncio.gather(self._radio, bus.wait_for_disconnect(), return_exceptions=True)

    async def _power(self, on):
        if not on:
            for sensor in self.sensors:
                self._drop(sensor)
            for client in list(self.scanners):
                self._end_scan(client)
        self._set(HCI, Powered=on)

    async def _unplug(self):
        await self._power(False)
        for path in sorted(self._objects, reverse=True):
            self._remove(path)

    # Objects

    def _send(self, message):
        if self._bus:
            self._bus.send(message).add_done_callback(lambda sent: sent.exception())

    def _add(self, path, interface, **properties):
        self._objects[path] = interface, properties
        body = [path, {interface: _variants(properties)}]
        self._send(Message.new_signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", body))

    def _remove(self, path):
        self._send(Message.new_signal("/", OBJECTS, "InterfacesRemoved", "oas", [path, [self._objects.pop(path)[0]]]))

    def _get(self, path, name):
        return self._objects[path][1].get(name) if path in self._objects else None

    def _set(self, path, **values):
        """None takes a property away."""
        values = {name: value for name, value in values.items() if name == "Value" or value != self._get(path, name)}
        if values and path in self._objects:
            interface, properties = self._objects[path]
            properties.update(values)
            gone = [name for name in values if values[name] is None and properties.pop(name) is None]
            body = [interface, _variants({name: values[name] for name in values if name not in gone}), gone]
            self._send(Message.new_signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body))

    # The air

    async def _run_radio(self):
        while True:
            await asyncio.sleep(_TICK_S)
            for sensor in self.sensors:
                if sensor in self._leaving and self._loop.time() > self._leaving[sensor][0]:
                    self._drop(sensor)
                elif sensor.is_connected:
                    self._carry(sensor) if sensor.is_on else self._drop(sensor)
                elif sensor.is_on and sensor in self._connecting and not sensor.is_stuck:
                    self._link(sensor)
                elif sensor.is_on and self.scanners:
                    self._hear(sensor)

    def _hear(self, sensor):
        if _path(sensor) not in self._objects:
            named = {"Name": sensor.name} if sensor.name else {}
            known = {"Address": sensor.address, "Alias": sensor.name or sensor.address.replace(":", "-"), **named}
            state = {"Connected": False, "Paired": False, "ServicesResolved": False, "RSSI": sensor.signal_dbm}
            self._add(_path(sensor), DEVICE, Adapter=HCI, UUIDs=sensor.advertised, **known, **state)
        self._set(_path(sensor), RSSI=sensor.signal_dbm)

    def _link(self, sensor):
        device, service = _path(sensor), f"{_path(sensor)}/service0010"
        sensor.connect()
        self._set(device, Connected=True)
        self._send(Message.new_method_return(self._connecting.pop(sensor)))
        self._add(service, SERVICE, UUID=sensor.service, Device=device, Primary=True)
        for uuid, flags in sensor.characteristics.items():
            notifies = {"NotifyAcquired": False} if "notify" in flags else {}
            own = {"UUID": uuid, "Service": service, "Flags": flags, "Value": b"", **notifies}
            self._add(self._characteristic(sensor, uuid), CHARACTERISTIC, **own)
        self._set(device, ServicesResolved=sensor.resolves)

    def _characteristic(self, sensor, uuid):
        return f"{_path(sensor)}/service0010/char{0x11 + list(sensor.characteristics).index(uuid):04x}"

    def _carry(self, sensor):
        for uuid, data in sensor.notifications():
            path = self._characteristic(sensor, uuid)
            if path in self._sockets:
                with suppress(OSError):
                    self._sockets[path].send(data)
            elif self._subscribers.get(path):
                self._set(path, Value=data)

    def _drop(self, sensor):
        if request := self._connecting.pop(sensor, None):
            self._send(Message.new_error(request, "org.bluez.Error.Failed", "br-connection-canceled"))
        if sensor.is_connected:
            sensor.is_connected = False
            for path in sorted((path for path in self._objects if path.startswith(f"{_path(sensor)}/")), reverse=True):
                self._unsubscribe(path)
                self._remove(path)
            self._set(_path(sensor), ServicesResolved=False, Connected=False)
        for request in self._leaving.pop(sensor, (0, []))[1]:
            self._send(Message.new_method_return(request))

    def _unsubscribe(self, path):
        self._subscribers.pop(path, None)
        if path in self._sockets:
            self._sockets.pop(path).close()
            self._set(path, NotifyAcquired=False)

    def _end_scan(self, client):
        self.scanners.discard(client)
        if not self.scanners:
            self._set(HCI, Discovering=False)
            for sensor in self.sensors:
                self._set(_path(sensor), RSSI=None)

    # Clients

    def _on_message(self, message):
        if message.member == "NameOwnerChanged" and not message.body[2]:
            self._on_leaving(message.body[0])
        if message.message_type != MessageType.METHOD_CALL:
            return None
        self.clients.add(message.sender)
        self.calls.append((message.member, message.path))
        if self.is_frozen:
            return True
        if message.path != "/" and message.path not in self._objects:
            return Message.new_error(message, "org.freedesktop.DBus.Error.UnknownObject", "No such object")
        sensor = next((own for own in self.sensors if message.path.startswith(_path(own))), None)
        try:
            return getattr(self, message.member)(message, sensor) or Message.new_method_return(message)
        except Refusal as refusal:
            self.refusals.append((message.member, refusal.args[0]))
            return Message.new_error(message, f"org.bluez.Error.{refusal.args[0]}", refusal.args[1])

    def _on_leaving(self, client):
        self.clients.discard(client)
        if client in self.scanners:
            self._end_scan(client)
        for path, subscribers in list(self._subscribers.items()):
            subscribers.discard(client)
            if not subscribers:
                self._unsubscribe(path)

    def _need_power(self):
        if not self._get(HCI, "Powered"):
            raise Refusal("NotReady", "Resource Not Ready")

    def GetManagedObjects(self, message, _):
        objects = {path: {interface: _variants(own)} for path, (interface, own) in self._objects.items()}
        return Message.new_method_return(message, "a{oa{sa{sv}}}", [objects])

    def SetDiscoveryFilter(self, *_):
        self._need_power()

    def StartDiscovery(self, message, _):
        self._need_power()
        if message.sender in self.scanners:
            raise Refusal("InProgress", "Operation already in progress")
        self.scanners.add(message.sender)
        self._set(HCI, Discovering=True)

    def StopDiscovery(self, message, _):
        self._need_power()
        if message.sender not in self.scanners:
            raise Refusal("Failed", "No discovery started")
        self._end_scan(message.sender)

    def Connect(self, message, sensor):
        self._need_power()
        if sensor.is_connected:
            return None
        if self._connecting:
            raise Refusal("InProgress" if sensor in self._connecting else "Failed", "Operation already in progress")
        self._connecting[sensor] = message
        return True  # it is answered when the link is up

    def Disconnect(self, message, sensor):
        if not sensor.is_connected:
            return self._drop(sensor)
        self._leaving.setdefault(sensor, (self._loop.time() + _LINGER_S, []))[1].append(message)
        return True

    def StartNotify(self, message, sensor):
        if sensor in self._leaving:
            raise Refusal("NotConnected", "Not Connected")
        if message.path in self._sockets:
            raise Refusal("NotPermitted", "Notify acquired")
        self._subscribers.setdefault(message.path, set()).add(message.sender)

    def AcquireNotify(self, message, sensor):
        if self._subscribers.get(message.path):
            raise Refusal("NotPermitted", "Notify acquired")
        self.StartNotify(message, sensor)
        self._sockets[message.path], theirs = socket.socketpair(type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        self._set(message.path, NotifyAcquired=True)
        reply = Message.new_method_return(message, "hq", [0, 247], [theirs.fileno()])
        self._bus.send(reply).add_done_callback(lambda _: theirs.close())
        return True

    def ReadValue(self, message, sensor):
        return Message.new_method_return(message, "ay", [sensor.read(self._get(message.path, "UUID"))])

    def WriteValue(self, message, sensor):
        sensor.write(self._get(message.path, "UUID"), bytes(message.body[0]))
