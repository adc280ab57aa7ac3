"""Opening every model and recording that a site names, so that a mistake is refused before any node starts."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from beckon.devices.settings import Recorded
from beckon.kinds import load_kind
from beckon.site.loading import SiteFile
from beckon.site.plan import kinds_on, nodes_on, subjects
from beckon.site.schema import Site
from beckon.site.tapes import played_stream


def load_checked(path: Path, host: str) -> Site:
    file = SiteFile(path)
    check(file.site, host, file)
    return file.site


def check(site: Site, host: str, file: SiteFile | None = None) -> None:
    def blaming(*keys: str) -> AbstractContextManager[None]:
        return file.blaming(*keys) if file else nullcontext()

    nodes_on(site, host)
    for name in kinds_on(site, host):
        kind, tried = load_kind(name), []
        for subject in subjects(site, host, name):
            choice = subject.choice
            model = subject.model if choice.model or (subject.model and subject.model.exists()) else None
            if (model, choice) not in tried:
                tried.append((model, choice))
                keys = ("groups", subject.name) if subject.members else ("residents", subject.name, "recognizers", name)
                with blaming(*keys):
                    kind.recognizer(model, choice.method, choice.settings)
    for (resident, placement), wearable in site.wearables_on(host).items():
        if site.residents[resident].is_played:
            with blaming(
                "residents", resident, "wearables", placement, "path" if isinstance(wearable, Recorded) else ""
            ):
                played_stream(site, resident, placement, lambda _: None)
