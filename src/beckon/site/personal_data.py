"""All that one machine holds on a resident, for handing it over and for erasing it."""

import json
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from beckon.care.outbox import Outbox
from beckon.care.station.export import alerts_csv, events_csv, heart_rates_csv, mobility_csv, walks_csv
from beckon.care.store import Store
from beckon.errors import BeckonError
from beckon.files import private_folder, write_durably
from beckon.site.schema import Site

_SITTINGS = "sittings"


def sitting_folder(site: Site, resident: str) -> Path:
    """Where the carers' page keeps a signer's word list and takes."""
    return site.state_dir / _SITTINGS / resident


class PersonalData:
    """The resident need no longer be in the site file."""

    def __init__(self, site: Site, resident: str) -> None:
        self._site, self._resident, self._folder = site, resident, site.state_dir
        with self._store() as store:
            self.rows = store.count_rows(resident) if store else 0
        if not (resident in site.residents or self.rows or self.files()):
            raise BeckonError(
                f"Nothing is held on '{resident}'. Give their key in the site file: {', '.join(site.residents)}."
            )

    @contextmanager
    def _store(self) -> Iterator[Store | None]:
        try:
            with closing(Store(self._site.store_path)) as store:
                yield store if store.path.exists() else None
        except (sqlite3.Error, OSError) as error:
            raise BeckonError(f"It was not finished ({error}). Check the disk, and try again.") from error

    def files(self) -> list[Path]:
        """Their taught models and sitting, their last minutes of samples, and their reports that are on their way."""
        named = (path for part in ("models", "spool") for path in (self._folder / part).glob("*"))
        own = [path for path in named if path.name.partition(".")[0] == self._resident]
        takes = [path for folder in self._sittings() for path in folder.rglob("*") if path.is_file()]
        return own + takes + self._reports()

    def _sittings(self) -> list[Path]:
        """Theirs, if there is one. It is looked for, since a mistyped name such as `..` must lead nowhere."""
        return [folder for folder in (self._folder / _SITTINGS).glob("*") if folder.name == self._resident]

    def _reports(self) -> list[Path]:
        return [
            folder / f"{key}.json"
            for folder in (self._folder / "outbox").glob("*")
            for key, report in Outbox(folder).waiting.items()
            if report.resident == self._resident
        ]

    def export(self, out: Path) -> None:
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise BeckonError(f"{out} exists already. Name a new folder.")
        resident, names = self._resident, {self._resident: self._site.display_name(self._resident)}
        with self._store() as store:
            private_folder(out)
            about: dict[str, object] = {
                "resident": resident,
                "pauses": [vars(p) for p in (store.pauses() if store else ()) if p.resident == resident],
            }
            if resident in self._site.residents:
                about["settings"] = self._site.residents[resident].model_dump(mode="json", exclude_defaults=True)
            (out / "resident.json").write_text(json.dumps(about, indent=1, ensure_ascii=False), encoding="utf-8")
            for name, lines in _tables(store, names, resident).items() if store else ():
                with (out / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                    file.writelines(lines)
            for path in self.files():
                target = out / path.relative_to(self._folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                with suppress(FileNotFoundError):  # a running node may have rotated or delivered it
                    shutil.copyfile(path, target)

    def check_erasable(self) -> None:
        if self._resident in self._site.residents:
            raise BeckonError(
                f"Take '{self._resident}' out of the site file first, or Beckon would go on recording them."
            )
        with self._store() as store:
            alerts, falls = (store.alerts_of(self._resident), store.falls()) if store else ([], [])
        if any(alert.resolved is None and not alert.closes_itself for alert in alerts):
            raise BeckonError(f"An alert about '{self._resident}' is not closed. Close it on the carers' page first.")
        if any(fall.resident == self._resident and not (fall.ended or fall.got_up) for fall in falls):
            raise BeckonError(
                f"A fall of '{self._resident}' is not over. Press \"It is over\" on the carers' page first."
            )

    def erase(self) -> None:
        self.check_erasable()
        with self._store() as store:
            if store:
                store.erase(self._resident)
            for path in self.files():
                path.unlink(missing_ok=True)
            for folder in self._sittings():
                shutil.rmtree(folder)  # its folders are named after their words
            for path in self._folder.glob("falls-*.json"):
                with suppress(ValueError):  # one that is damaged is replaced when the detector starts
                    if self._resident in (checkpoints := json.loads(path.read_bytes())):
                        del checkpoints[self._resident]
                        write_durably(path, json.dumps(checkpoints).encode())


def _tables(store: Store, names: dict[str, str], resident: str) -> dict[str, Iterator[str]]:
    return {
        "events": events_csv(store, names, resident),
        "alerts": alerts_csv(store, names, resident),
        "mobility": mobility_csv(store, names),
        "walks": walks_csv(store, names),
        "heart_rates": heart_rates_csv(store, names),
    }
