"""Opening every model and recording that a site names, so that a mistake is refused before any node starts."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from beckon.care.delivery.recipients import check_address
from beckon.devices.settings import Recorded
from beckon.kinds import INTENT_KINDS, load_kind
from beckon.site.loading import SiteFile
from beckon.site.plan import Subject, kinds_on, nodes_on, subjects
from beckon.site.playback import RecordingCache
from beckon.site.schema import Site


def load_checked(path: Path, host: str) -> Site:
    file = SiteFile(path)
    check(file.site, host, file)
    return file.site


def idle_actions(site: Site, host: str) -> Iterator[str]:
    """Entries of the site's own action maps that nothing can trigger. They may be waiting to be taught."""
    if any(resident.host != host for resident in site.residents.values()):  # whose models lie elsewhere
        return
    for name in sorted(site.actions.model_fields_set & set(INTENT_KINDS)):
        known = {"unknown"}
        for subject in subjects(site, host, name):
            model = load_kind(name).load(_model_file(subject), subject.choice.method)
            known |= {word for label in (model.labels if model else ()) for word in label.casefold().split()}
        for phrase, action in getattr(site.actions, name).items():
            if not set(phrase.casefold().split()) <= known:
                yield f"actions.{name}: no resident's {name} recogniser knows '{phrase}', so it cannot mean {action}."


def _model_file(subject: Subject) -> Path | None:
    return subject.model if subject.choice.model or (subject.model and subject.model.exists()) else None


def check(site: Site, host: str, file: SiteFile | None = None) -> None:
    def locating_errors(*keys: str | int) -> AbstractContextManager[None]:
        return file.locating_errors(*keys) if file else nullcontext()

    nodes_on(site, host)
    for number, recipient in enumerate(site.care.recipients):
        with locating_errors("care", "recipients", number, "apprise"):
            check_address(recipient)
    for name in kinds_on(site, host):
        kind, tried = load_kind(name), []
        for subject in subjects(site, host, name):
            choice, model = subject.choice, _model_file(subject)
            if (model, choice) not in tried:
                tried.append((model, choice))
                with locating_errors(*subject.keys(name)):
                    kind.recognizer(model, choice.method, choice.settings)
    recordings = RecordingCache(site, lambda _: None)
    for (resident, placement), wearable in site.wearables_on(host).items():
        if site.residents[resident].is_played:
            with locating_errors(
                "residents", resident, "wearables", placement, "path" if isinstance(wearable, Recorded) else ""
            ):
                recordings.stream(resident, placement, wearable)
                if isinstance(wearable, Recorded):
                    recordings.heart_rates(wearable)
