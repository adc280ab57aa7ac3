"""A wearable in the site file: where its samples come from."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, HttpUrl

from beckon.listening import Listener
from beckon.settings import Port, Positive, Section, SitePath, Topic


class Simulated(Section):
    source: Literal["simulator"]
    script: Literal["commands", "day", "exercise", "class"] = "commands"


class Recorded(Section):
    source: Literal["recording"]
    path: SitePath
    sensor: str | None = None  # its name in the recording, as `beckon inspect` gives it, where that is no placement


class ImuTopic(Section):
    source: Literal["imu_topic"]
    topic: Topic
    acc_unit: Literal["m/s2", "g", "mg"] = "m/s2"
    gyro_unit: Literal["rad/s", "deg/s"] = "rad/s"
    gravity: Literal["included", "removed"] = "included"
    trust_clock: bool = True  # stamps within a minute of ROS time are kept, so that late data is known to be old


class Phyphox(Section):
    source: Literal["phyphox"]
    url: Annotated[HttpUrl, BeforeValidator(lambda url: url if "://" in str(url) else f"http://{url}")]
    clear_after_s: Positive = 3600.0  # the phone's buffers grow until it runs out of memory


class SensorLogger(Section):
    source: Literal["sensor_logger"]
    device: Literal["android", "iphone", "apple_watch"]  # the push does not say, and their signs differ
    standardised: bool = False  # the app's "Standardise Units & Frames"
    device_id: str | None = None  # needed only if several devices push to the server's bare address
    trust_clock: bool = True  # so that data which arrives late is known to be old


class WitMotionSerial(Section):
    source: Literal["witmotion_serial"]
    port: str
    baud: Annotated[int, Field(gt=0)] = 115200


class WitMotionBluetooth(Section):
    source: Literal["witmotion_bluetooth"]
    address: str


class MovellaDot(Section):
    source: Literal["movella_dot"]
    address: str
    orientation: bool = False  # also stream the sensor's own quaternion


class SensHub(Section):
    source: Literal["senshub"]
    address: str = "127.0.0.1"
    port: Port
    # The columns of w, x, y and z, counting the time as column 0.
    quat: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=4, max_length=4)]
    time_unit: Literal["s", "ms", "us"] = "s"


Wearable = Annotated[
    Simulated
    | Recorded
    | ImuTopic
    | Phyphox
    | SensorLogger
    | WitMotionSerial
    | WitMotionBluetooth
    | MovellaDot
    | SensHub,
    Field(discriminator="source"),
]


class PushServer(Listener):
    """Where Sensor Logger's pushes arrive."""

    port: Port = 8000
