"""Files that are not text and that Beckon does not read: what each is, and what to give instead."""

import re

from beckon.files import detect_encoding
from beckon.recordings.bags import is_bag
from beckon.recordings.inputs import XLS_MAGIC, ZIP_MAGIC, InputFile

# By how they begin. These hold motion, or may.
_KNOWN = {
    rb"Obj\x01": "an Avro file, as Empatica's EmbracePlus writes, which Beckon does not read. Convert it to CSV",
    rb"GENEA/": "a file of the older GENEA logger, which Beckon does not read. Convert it to CSV",
    rb"\x1e[\x06\x15]": "the log from inside an ActiGraph file. Give the .gt3x itself",
    rb"\x37\x7f\x06[\x82\x83]|\xd9\xd5\x05\xf9": "the journal of a bag. Put it beside its .db3, and give that",
    rb"#ROSBAG V|#ROSRECORD": "a ROS 1 bag of a version before 2.0. Convert it with `rosbag fix`",
    rb"\x89HDF": "an HDF5 file, which Beckon does not read. Export it as CSV",
    rb"MATLAB \d": "a MATLAB file, which Beckon does not read. Export it as CSV",
    rb"PAR1": "a Parquet file, which Beckon does not read. Export it as CSV",
    rb"\x93NUMPY": "a NumPy array, which Beckon does not read. Export it as CSV",
    rb"\x28\xb5\x2f\xfd|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "an archive of a kind that Beckon does "
    "not open. Unpack it first",
    b"|".join(map(re.escape, (ZIP_MAGIC, XLS_MAGIC, b"\x1f\x8b"))): "packed inside another archive. Unpack that first",
}


def known_binary(file: InputFile) -> str | None:
    head = file.head()
    if is_bag(head):
        return f"{file.where}: a bag, which is read only by itself. Unpack it if it is packed, and give its own path."
    return next((f"{file.where}: {text}." for mark, text in _KNOWN.items() if re.match(mark, head, re.DOTALL)), None)


def binary_refusal(file: InputFile) -> str | None:
    """The whole message for a file that no logger wrote and that is not text either; None if it is text, or empty."""
    if known := known_binary(file):
        return known
    head = file.head()[:4096]
    head = head.rstrip(b"\0") or head  # a card's last block may be padded
    text = head.decode(detect_encoding(head), "replace")
    if len(re.findall("[\0-\x08\x0e-\x19\ufffd]", text)) <= max(len(text) / 25, 1):
        return None
    return (
        f"{file.where}: a binary file in no format that Beckon knows, or one whose beginning is damaged. "
        "Export it as CSV with the device's own software."
    )
