"""The behaviour tree: the first task that applies has the robot."""

from collections.abc import Callable
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector

from beckon.behavior import tasks
from beckon.behavior.situation import Decision, Situation


class Task(Behaviour):
    """Runs `script` on whatever `pick` finds, from the start if that changes, and fails if it finds nothing.

    A task only says where it wants the robot. So one that is pre-empted cannot cancel its successor's goal.
    """

    def __init__(
        self,
        situation: Situation,
        pick: Callable[[Situation], Any],
        script: Callable[[Situation, Any], tasks.DecisionScript],
    ) -> None:
        super().__init__(script.__name__)
        self._situation, self._pick, self._script = situation, pick, script
        self._subject: Any = None
        self._running: tasks.DecisionScript | None = None
        self.decision: Decision | None = None

    def update(self) -> Status:
        subject = self._pick(self._situation)
        if subject is None:
            return Status.FAILURE
        if self._running is None or subject != self._subject:
            self.terminate(Status.INVALID)
            self._subject, self._running = subject, self._script(self._situation, subject)
        self.decision = next(self._running, None)
        return Status.RUNNING if self.decision else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        if self._running:
            self._running.close()
        self._running = None


def build_tree(s: Situation) -> Selector:
    commands = [Task(s, tasks.told_to_stay, tasks.stay), Task(s, tasks.current_errand, tasks.run_errand)]
    consideration = [
        Task(s, tasks.someone_unsteady_nearby, tasks.keep_clear),
        Task(s, tasks.someone_long_inactive, tasks.check_in),
        Task(s, tasks.someone_behind_the_class, tasks.encourage),
    ]
    priorities = [
        Task(s, tasks.held_stop, tasks.stand_stopped),
        Task(s, tasks.most_urgent_fall, tasks.attend_fall),
        Selector("commands", memory=False, children=commands),
        Selector("consideration", memory=False, children=consideration),
        Task(s, lambda _: True, tasks.idle),
    ]
    return Selector("companion", memory=False, children=priorities)
