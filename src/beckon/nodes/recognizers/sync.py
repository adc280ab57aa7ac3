"""Each class's synchrony: a feedback topic for every member, and a summary for the leader."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from beckon_ros.msg import GroupSummary, MemberStatus

from beckon.nodes import topics
from beckon.nodes.core.messages import to_detection
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.site import Site
from beckon.sync.recognizer import SyncEvent


class SyncNode(RecognizerNode[SyncEvent]):
    def set_up(self) -> None:
        self._feedback: dict[str, Any] = {}
        self._offer_feedback()

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        self._offer_feedback()

    def _offer_feedback(self) -> None:
        members = {member for group in self.site.groups_on(self.host).values() for member in group.members}
        self._feedback |= {
            name: self.publisher(topics.MEMBER_STATUS.of(name)) for name in members - set(self._feedback)
        }

    def publish(self, subject: str, recognizer: Any, results: Sequence[SyncEvent]) -> None:
        for (_, reference, coherence), update in groupby(results, lambda e: (e.at, e.reference, e.coherence)):
            members = [_status(event) for event in update]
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
