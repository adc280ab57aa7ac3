"""A node's recogniser for one resident or group: built from the site file, and again when its model changes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

from rclpy.impl.rcutils_logger import RcutilsLogger

from beckon.errors import BeckonError
from beckon.models import Model
from beckon.recognition import Kind
from beckon.site.plan import Subject
from beckon.site.schema import Choice

Built = TypeVar("Built")
Build = Callable[[Any, str, Any], Built]  # from a model, its method and settings

_starters: dict[tuple[str, str | None], Model | None] = {}  # one copy serves all residents


class ModelReloader(Generic[Built]):
    """`recognizer` is None while no model can be loaded. A model that turns bad leaves the last good one at work."""

    def __init__(
        self, kind: Kind[Any], subject: Subject, build: Build[Built], log: RcutilsLogger, fall_back: bool = False
    ) -> None:
        self.subject = subject
        self.recognizer: Built | None = None
        self.fault = ""
        self._kind, self._build, self._log = kind, build, log
        self._version = self._file_version()
        self._load(subject.model if self._version or subject.choice.model else None)
        if self.recognizer is None and fall_back:
            fault = self.fault
            self._load(None)
            if self.recognizer is None:  # then the method or a setting is at fault
                self._load(None, Choice())
            self.fault = f"{fault} The starter model stands in."

    def reload_if_changed(self) -> None:
        version, self._version = self._version, self._file_version()
        if self._version and self._version != version:
            self._load(self.subject.model)
            if not self.fault:
                self._log.info(f"{self.subject.name}: loaded {self.subject.model}")

    def _file_version(self) -> tuple[int, ...] | None:
        try:
            stat = self.subject.model.stat() if self.subject.model else None
        except OSError:
            return None
        return (stat.st_ino, stat.st_mtime_ns, stat.st_size) if stat else None

    def _load(self, path: Path | None, choice: Choice | None = None) -> None:
        kind, choice = self._kind, choice or self.subject.choice
        try:
            if path is None and (kind.name, choice.method) not in _starters:
                _starters[kind.name, choice.method] = kind.load(None, choice.method)
            model = kind.load(path, choice.method) if path else _starters[kind.name, choice.method]
            method = model.method if model else kind.choose_method(choice.method)
            self.recognizer, self.fault = self._build(model, method, kind.parse_settings(choice.settings)), ""
        except Exception as error:  # whatever is wrong with one resident's model must not stop the others'
            self.fault = (
                str(error)
                if isinstance(error, BeckonError)
                else f"{path or 'The starter model'}: unusable ({error!r})."
            )
            self._log.error(f"{self.subject.name}: {self.fault}")
