"""Reading a site file, and refusing a mistake with its line, its place and the mend."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from beckon.errors import BeckonError
from beckon.files import AnyPath, read_text
from beckon.settings import Section
from beckon.site.references import mistakes
from beckon.site.schema import SITE_VERSION, Site, default_state_dir

Keys = tuple[str | int, ...]

_MAX_VALUES = 1_000_000  # aliases can make a small file endless
_MERGE = "<<"
_SECRETS = ("webhook", "heartbeat", "apprise")


class SiteFile:
    def __init__(self, path: Path, text: str | None = None) -> None:
        """`text` stands in for what the file holds now."""
        self._path, self.text = path, read_text(path) if text is None else text
        self._lines: dict[Keys, int] = {}
        try:
            root = yaml.compose(self.text.replace("\u00a0", " ").rstrip("\x1a\0"), yaml.BaseLoader)
            values = self._plain(root, ()) if root else None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            mend = "Indent with spaces, not tabs" if "\\t" in str(error.problem) else "Check the indents and quotes"
            raise BeckonError(f"{path}, line {line}: {error.problem}. {mend}.") from error
        except (yaml.YAMLError, RecursionError) as error:
            raise BeckonError(f"{path}: not a YAML text. Start from config/home.yaml.") from error
        self.site = self._validated(values)

    @contextmanager
    def locating_errors(self, *keys: str | int) -> Iterator[None]:
        """Give a refusal from within the block its place in the file."""
        try:
            yield
        except BeckonError as error:
            raise self._error(keys, str(error).removesuffix(".")) from error

    def _plain(self, node: yaml.Node, keys: Keys) -> Any:
        """Scalars stay text until the schema says otherwise: YAML alone would turn a sign called `no` into False."""
        self._lines.setdefault(keys, node.start_mark.line + 1)
        if len(self._lines) > _MAX_VALUES:
            raise BeckonError(f"{self._path}: more than {_MAX_VALUES:,} values. Check its aliases.")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in ("", "~", "null", "Null", "NULL") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*keys, index)) for index, item in enumerate(node.value)]
        values: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value).strip()
            self._lines[(*keys, name)] = key.start_mark.line + 1
            if name in values:
                raise self._error((*keys, name), "this stands twice. Rename or remove one")
            values[name] = self._plain(value, (*keys, name))
        return values.pop(_MERGE) | values if isinstance(values.get(_MERGE), dict) else values

    def _validated(self, values: Any) -> Site:
        if not isinstance(values, dict):
            raise BeckonError(f"{self._path}: not a site file, which names `residents:`. Start from config/home.yaml.")
        if str(values.get("version")).isdecimal() and int(values["version"]) > SITE_VERSION:
            raise self._error(("version",), f"this Beckon reads site files up to version {SITE_VERSION}. Upgrade it")
        values["state_dir"] = values.get("state_dir") or default_state_dir(self._path.stem)
        try:
            site = Site.model_validate(values, context={"folder": self._path.resolve().parent})
        except ValidationError as error:
            # A misspelt key is also a missing one; the spelling is the cause.
            first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
            raise self._error(first["loc"], _explain(first)) from error
        for keys, text in mistakes(site):
            raise self._error(keys, text)
        return site

    def _error(self, keys: Sequence[str | int], text: str) -> BeckonError:
        found: Keys = ()
        for key in keys:  # pydantic adds steps of its own, such as a wearable's source
            if (*found, key) in self._lines:
                found = (*found, key)
        place = f" ({'.'.join(map(str, found))})" if found else ""
        return BeckonError(
            f"{self._path}, line {self._lines.get(found, 1)}{place}: {text}{'' if text.endswith('?') else '.'}"
        )


def _explain(error: ErrorDetails) -> str:
    key, context = str(error["loc"][-1]), error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            near = difflib.get_close_matches(key.lower(), _known_keys(Section) - {key}, 1)
            return "no such key here. " + (f"Did you mean '{near[0]}'?" if near else "See docs/site-file.md")
        case "missing":
            return f"'{key}' is missing. Add it"
        case "union_tag_not_found":
            return "'source' is missing. Add one, such as `source: phyphox`"
        case "union_tag_invalid":
            return f"there is no source '{context['tag']}'. Choose from {context['expected_tags']}"
        case "value_error":
            return str(context["error"])
        case "string_pattern_mismatch":
            return "use 16 or more letters, digits, - and _"
        case "model_type" | "dict_type" | "model_attributes_type":
            return "this takes `key: value` lines, indented below it"
    given = f", not '{error['input']}'" if isinstance(error["input"], str) and key not in _SECRETS else ""
    return error["msg"].replace("Input should", "it should") + given


def _known_keys(section: type[Section]) -> set[str]:
    return set(section.model_fields).union(*map(_known_keys, section.__subclasses__()))


def load_site(path: AnyPath) -> Site:
    path = Path(path)
    return SiteFile(path).site
