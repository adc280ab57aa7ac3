"""What every recogniser must do. A recogniser's tests subclass `RecognizerContract` and give it fixtures:

`kind`, its Kind; `sensors`, a chunk of a minute or so in which it finds events; and, unless the starter model and
default settings will do, `model`, `method` and `settings`.
"""

from dataclasses import replace

import numpy as np
import pytest

from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.models import load_model, save_model
from beckon.recognition import recognize
from beckon.recognition.recognizer import next_decision_t


def assert_same_events(events, expected):
    assert [event.label for event in events] == [event.label for event in expected]
    for event, other in zip(events, expected, strict=True):
        assert (event.start, event.end, event.at) == pytest.approx((other.start, other.end, other.at), abs=1e-6)
        assert event.confidence == pytest.approx(other.confidence, abs=1e-4)


def assert_well_formed(events):
    for event in events:
        assert event.start <= event.end <= event.at + 1e-9
        assert 0 <= event.confidence <= 1


def random_split(sensors, seed):
    rng = np.random.default_rng(seed)
    first, last = min(s.t[0] for s in sensors.values()), max(s.t[-1] for s in sensors.values())
    cuts = [-np.inf, *np.sort(rng.uniform(first, last, 150)), np.inf]
    return [{name: s.between(cuts[i], cuts[i + 1]) for name, s in sensors.items()} for i in range(len(cuts) - 1)]


class RecognizerContract:
    @pytest.fixture
    def model(self, kind):
        return kind.load()

    @pytest.fixture
    def method(self, kind, model):
        return model.method if model else kind.methods[0]

    @pytest.fixture
    def settings(self, kind):
        return kind.settings()

    @pytest.fixture
    def recognizer(self, kind, model, method, settings):
        return kind.build(model, method, settings)

    @pytest.fixture
    def events(self, recognizer, sensors):
        events = list(recognize(recognizer, [sensors]))
        assert events, "the contract needs a recording with events in it"
        return events

    def test_events_are_well_formed(self, kind, events):
        assert_well_formed(events)
        assert {event.kind for event in events} == {kind.name}

    def test_any_split_gives_the_same_events(self, recognizer, sensors, events):
        assert_same_events(list(recognize(recognizer, slices(sensors, 0.1))), events)
        assert_same_events(list(recognize(recognizer, random_split(sensors, seed=1))), events)

    def test_nothing_is_decided_before_the_time_that_it_names(self, recognizer, sensors):
        """A live node keeps samples back until then."""
        for chunk in slices(sensors, 0.1):
            due, newest = next_decision_t(recognizer), max(samples.t[-1] for samples in chunk.values())
            assert not recognizer.feed(chunk) or not newest + 1e-3 < due < np.inf

    def test_a_reset_forgets_everything(self, recognizer, sensors, events):
        recognizer.feed(next(slices(sensors, 7.3)))
        assert_same_events(list(recognize(recognizer, [sensors])), events)

    def test_a_second_loop_repeats_the_first(self, recognizer, sensors, events):
        looped = list(recognize(recognizer, [*slices(sensors, 1.0), *slices(sensors, 1.0)]))
        assert_same_events(looped[-len(events) :], events)

    def test_a_saved_model_gives_the_same_events(self, kind, model, method, settings, sensors, events, tmp_path):
        if model is not None:
            save_model(model, tmp_path / "saved.model")
            model = load_model(tmp_path / "saved.model")
        assert_same_events(list(recognize(kind.build(model, method, settings), [sensors])), events)

    def test_empty_input_does_no_harm(self, recognizer, sensors, events):
        empty = [{}, {name: s[:0] for name, s in sensors.items()}, {name: Samples(np.empty(0)) for name in sensors}]
        assert list(recognize(recognizer, empty)) == []
        assert_same_events(list(recognize(recognizer, [*empty, sensors, *empty])), events)

    def test_it_recovers_from_bad_values_holes_and_wild_times(self, recognizer, sensors, events):
        rng = np.random.default_rng(2)
        spoiled = {}
        for name, samples in sensors.items():
            groups = {group: values.copy() for group, values in samples.groups.items()}
            for values in groups.values():
                values[rng.integers(0, len(samples), 30)] = rng.choice([np.nan, np.inf, 1e30], (30, 1))
            t = samples.t.copy()
            t[len(t) // 3], t[len(t) // 2] = 1e9, np.nan
            spoiled[name] = replace(samples, t=t, **groups)[np.arange(len(t)) % 700 < 550]
        later = {name: samples.shifted(36_000.0) for name, samples in sensors.items()}
        found = list(recognize(recognizer, [spoiled, later]))
        assert_well_formed(found)
        assert {event.label for event in found if event.at >= 36_000} & {event.label for event in events}
