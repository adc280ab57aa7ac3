"""Each class's synchrony: a feedback topic for every member, and a summary for the leader."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import methodcaller
from typing import Any

from beckon_ros.msg import GroupSummary, MemberStatus

from beckon.nodes import topics
from beckon.nodes.core.base import OK, WARN, Status
from beckon.nodes.core.messages import to_detection
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.nodes.sources.reference import ReferenceTopic
from beckon.site import Site
from beckon.sync.recognizer import SyncEvent

_READ_EVERY_S = 0.1  # as often as the sources send
_SILENT_S = 3.0  # longer than the pauses between a radio's bursts


class SyncNode(RecognizerNode[SyncEvent]):
    def set_up(self) -> None:
        self._feedback: dict[str, Any] = {}
        self._references: dict[str, ReferenceTopic] = {}  # by group
        self._reading = self.every(_READ_EVERY_S, self._feed_references)
        self._offer_feedback()
        self._follow_references()

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        self._offer_feedback()
        self._follow_references()

    def _follow_references(self) -> None:
        wanted = {name: group.reference for name, group in self.site.groups_on(self.host).items() if group.reference}
        for name in [name for name, topic in self._references.items() if topic.settings != wanted.get(name)]:
            self._references.pop(name).close()
        for name in wanted.keys() - self._references.keys():
            self._references[name] = ReferenceTopic(self, wanted[name])
        if self._references:
            self._reading.reset()
        else:
            self._reading.cancel()

    def _feed_references(self) -> None:
        for group, topic in self._references.items():
            if samples := topic.take():
                self.run(group, methodcaller("feed", {topic.settings.name: samples}))

    def _statuses(self) -> Iterator[Status]:
        yield from super()._statuses()
        for group, topic in self._references.items():
            is_silent = topic.feed.silent_s > _SILENT_S
            level, text = (WARN, f"nothing arrives on {topic.settings.topic}") if is_silent else (OK, "streaming")
            yield Status(f"{self.job}/{group}/reference", level, text, {})

    def _offer_feedback(self) -> None:
        members = {member for group in self.site.groups_on(self.host).values() for member in group.members}
        self._feedback |= {
            name: self.publisher(topics.MEMBER_STATUS.of(name)) for name in members - set(self._feedback)
        }

    def publish(self, subject: str, recognizer: Any, results: Sequence[SyncEvent]) -> None:
        for (_, reference, coherence), update in groupby(results, lambda e: (e.at, e.reference, e.coherence)):
            members = [_status(event) for event in update if event.person in self._feedback]  # a topic is no member
            if not members:
                continue
            for member in members:
                self._feedback[member.detection.resident].publish(member)
            self.results.publish(GroupSummary(group=subject, reference=reference, coherence=coherence, members=members))


def _status(event: SyncEvent) -> Any:
    return MemberStatus(
        detection=to_detection(event.person, event),
        lag_s=math.nan if event.lag_s is None else event.lag_s,
        tempo_ratio=math.nan if event.tempo_ratio is None else event.tempo_ratio,
        reason=event.reason,
    )


NODE = SyncNode
