"""The pipeline, on a recipe whose events are scripted."""

from dataclasses import replace

import numpy as np
import pytest
import voluptuous as vol

from sensor_nodes.detectors.model import Model, load_model
from sensor_nodes.detectors.pipeline import Recipes, events_in
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.recipe import Event, Finder, Fix, FrontEnd, Recipe, SameFall, Stop
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Block, Recording, Signal, StreamInfo

INFO = StreamInfo(rate_hz=10, channels=1)
FALL, IMPACT = Kind.FALL, Kind.IMPACT


class Blocks(FrontEnd):
    def feed(self, block):
        return [block]


class Script(Finder):
    """An event's cut is its probability."""

    def __init__(self, *events):
        self.events, self.calls = list(events), []

    def feed(self, frames):
        self.calls.append(len(frames.samples))
        self.decided_s = frames.end_s(INFO.rate_hz)
        while self.events and self.events[0].time_s < self.decided_s:
            yield self.events.pop(0)

    def stop(self, why):
        self.calls.append(why)
        return ()


def recipe_of(script, **changes):
    steps = {
        "front_end": lambda setup: Blocks(),
        "events": lambda setup: script,
        "features": lambda cut: np.array([cut]),
        "judge": lambda model: lambda features: float(features[0]),
    }
    return Recipe(name="default", **steps | changes)


def start(*recipes, model=None, options=None):
    schema = vol.Schema({"threshold": float})
    plugin = DetectorPlugin("scripted", "", Signal.SOUND, schema, Recipes(*recipes))
    return plugin.start(INFO, model=model, options=options)


def block(start_s, count=10, *, gap=False):
    return Block(np.zeros((count, 1)), start_s, gap)


def decided(detector):
    found = [*detector.feed(block(0, 600)), *detector.flush()]
    return [(seen.kind, seen.time_s) for seen in found]


def test_a_burst_speaks_through_its_likeliest_event_and_a_fall_covers_its_aftermath():
    strong = ((1, 0.1), (1.5, 0.2), (5, 0.6), (5.5, 0.9), (7.5, 0.8), (9, 0.7))
    weak = ((20, 0.7), (25, 0.3), (40, 0.7))
    script = Script(*(Event(*e) for e in strong), *(Event(*e, strength=0.01) for e in weak))
    same_fall = SameFall(window_s=3, burst_s=1.2, struggle_s=30, struggle_share=0.1)
    found = decided(start(recipe_of(script, same_fall=same_fall)))
    assert found == [(IMPACT, 1.5), (FALL, 5.5), (FALL, 9), (IMPACT, 25), (FALL, 40)]


@pytest.mark.parametrize("ending", ["time", "gap", "end"])
def test_a_burst_is_reported_however_it_ends(ending):
    detector = start(recipe_of(Script(Event(0.9, 0.8)), same_fall=SameFall(burst_s=1)))
    assert not list(detector.feed(block(0)))
    later = block(1, 1, gap=True) if ending == "gap" else block(1)
    (seen,) = detector.flush() if ending == "end" else detector.feed(later)
    assert (seen.kind, seen.time_s) == (FALL, 0.9)


@pytest.mark.parametrize(
    ("values", "options", "kind"),
    [
        ({}, {}, FALL),
        ({"threshold": 0.6}, {}, IMPACT),
        ({"threshold": 0.6}, {"threshold": 0.4}, FALL),
    ],
)
def test_the_threshold_is_the_settings_then_the_models_then_a_half(values, options, kind):
    model = Model("scripted", "default", {}, values)
    assert decided(start(recipe_of(Script(Event(1, 0.5))), model=model, options=options)) == [
        (kind, 1)
    ]


def test_an_event_can_carry_odds_a_floor_and_a_place():
    noise = Event(1, 0.1, least_probability=0.2, locate=pytest.fail)
    light = Event(2, 0.75, odds=1 / 9, locate=lambda: Fix((1, 2), uncertain=True))
    (seen,) = start(recipe_of(Script(noise, light))).feed(block(0, 30))
    assert (seen.kind, seen.confidence) == (IMPACT, pytest.approx(0.25))
    assert (seen.position_m, seen.uncertain, list(seen.features)) == ((1, 2), True, [0.75])


@pytest.mark.parametrize(
    ("bridge_s", "calls"),
    [(0, [10, Stop.GAP, 10, Stop.GAP, 10, Stop.END]), (4, [10, 10, Stop.GAP, 10, Stop.END])],
)
def test_a_gap_ends_the_run_unless_the_front_end_bridges_it(bridge_s, calls):
    script = Script()
    detector = start(recipe_of(script, bridge_s=bridge_s))
    for piece in (block(0), block(3, gap=True), block(9, gap=True)):
        detector.feed(piece)
    detector.flush()
    detector.flush()
    assert script.calls == calls


def test_short_blocks_are_gathered_but_never_across_a_gap():
    script = Script()
    detector = start(recipe_of(script, batch_s=1, bridge_s=4))
    for index in range(6):
        detector.feed(block(0.4 * index + (index > 3), 4, gap=index == 4))
    detector.flush()
    assert script.calls == [12, 4, 8, Stop.END]


def test_a_model_runs_on_the_revision_that_it_was_trained_with(tmp_path):
    def kinds(revision):
        Model("scripted", "default", {}, revision=revision).save(tmp_path / "model.npz")
        old = recipe_of(Script(Event(1, 0.9)))
        new = replace(old, revision=2, features=lambda cut: np.array([1 - cut]))
        return decided(start(new, old, model=load_model(tmp_path / "model.npz")))

    assert (kinds(1), kinds(2)) == ([(FALL, 1)], [(IMPACT, 1)])
    with pytest.raises(InputError, match="needs revision 3"):
        kinds(3)


def test_a_model_without_its_arrays_is_refused():
    with pytest.raises(InputError, match="lacks 'platt'"):
        start(recipe_of(Script(), judge=lambda model: model.arrays["platt"]))


def test_training_gets_every_event_unjudged():
    events = [Event(1, 0.9), Event(2, 0.9), Event(15, 0.1)]
    assert (
        list(events_in(recipe_of(Script(*events)), Recording(INFO, np.zeros((200, 1))))) == events
    )
