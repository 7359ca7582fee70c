"""One suite of checks, on every recipe of every installed detector."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sensor_nodes import contract
from sensor_nodes.contract import CHECKS, Subject
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS, Detector
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Recording, Signal, StreamInfo

RECIPES = [(name, recipe) for name in DETECTORS.names() for recipe in DETECTORS.load(name).recipes]
PLAIN_FALLS = {
    Signal.FLOOR_VELOCITY: ("slip", 1003, 1),
    Signal.FLOOR_ACCELERATION: ("trip", 1011, 1),
    Signal.SOUND: ("slip", 0, 0),
    Signal.VIBRATION_AND_SOUND: ("slip", 0, 0),
    Signal.ECHO: ("trip", 1, 1),
    Signal.CSI: ("trip", 1, 1),
}
"""Scenario, room and seed, of a fall that is easy to sense. The checks are about
how a fall is reported, and say nothing of how many are found: the scoreboard does."""


@cache
def recordings(signal):
    scenario, room_seed, seed = PLAIN_FALLS[signal]
    room = draw_room(room_seed)
    stories = (tell(name, room, seed=seed, lead_s=5, tail_s=4.5) for name in (scenario, "quiet"))
    return [record(make_rig(signal, room, seed=seed), story) for story in stories]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(("name", "recipe"), RECIPES)
def test_contract(name, recipe, check):
    plugin = DETECTORS.load(name)
    model = plugin.model(recipe=recipe)
    if plugin.weak:
        # No fall is easy for it. Without its threshold, each event that it examines is a fall.
        model = replace(model, values={**model.values, "threshold": -1e9})
    check(Subject(plugin, *recordings(plugin.signal), model))


class Careless(Detector):
    """Calls each loud block a fall, in its own time, and keeps all that it is given."""

    def __init__(self, setup):
        self.kept = []

    def feed(self, block):
        self.kept.append(np.tile(block.samples, 20))
        if not np.abs(block.samples).max(initial=0) < 1:
            yield Observation(Kind.FALL, block.start_s, 0.9, features=np.zeros(2))

    def flush(self):
        return iter(())


class Fussy(Careless):
    """Wants a full second of the highest level."""

    def feed(self, block):
        if len(block.samples) == 1000 and block.samples.max() == 9:
            yield Observation(Kind.FALL, block.start_s, 0.9)


@pytest.mark.parametrize(
    ("detector", "check", "message"),
    [
        (Careless, contract.one_fall_gives_one_prompt_fall, "gave 3 falls"),
        (Careless, contract.block_size_changes_nothing, "changed the kinds"),
        (Careless, contract.gain_offset_and_hum_cause_no_fall, "Gain caused"),
        (Careless, contract.silence_and_missing_values_cause_no_fall, "missing value caused"),
        (Careless, contract.missing_values_lose_no_fall, "gave 3 falls"),
        (Fussy, contract.clipping_causes_no_fall_and_loses_none, "gave 0 falls"),
        (Careless, contract.a_gap_causes_no_fall, "gap caused"),
        (Fussy, contract.a_gap_loses_no_fall_before_it, "gave 0 falls"),
        (Fussy, contract.the_end_of_input_loses_no_fall, "gave 0 falls"),
        (Careless, contract.features_match_the_references, "do not fit"),
        (Careless, contract.memory_is_bounded, "Memory grew"),
    ],
)
def test_each_check_can_fail(detector, check, message):
    info, background = StreamInfo(1000, 1), np.random.default_rng(0).normal(0, 0.1, (10_000, 1))
    fall = background.copy()
    fall[6000:6300] = 9
    plugin = replace(DETECTORS.load("geophone"), create=detector)
    model = Model("geophone", "envelope", {"reference_falls": np.zeros((20, 3))})
    with pytest.raises(AssertionError, match=message):
        check(Subject(plugin, Recording(info, fall), Recording(info, background), model))
