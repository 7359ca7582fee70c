"""What a node makes of a room's own unlabelled events."""

import asyncio
from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.detectors.wifi.routine import FEWEST_EVENTS, learn_routine
from sensor_nodes.node.learner import Learner
from sensor_nodes.node.report import DOUBTFUL_CONFIDENCE, Moment, Report
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation

MODEL = PLUGIN.model()
NORMAL = PLUGIN.schema({})
FALLS, OTHERS = MODEL.arrays["reference_falls"], MODEL.arrays["reference_others"]
RNG = np.random.default_rng(0)
HABIT = OTHERS[0] + 0.2 * MODEL.arrays["svm.scale"] * RNG.normal(size=(31, OTHERS.shape[1]))
DAY = [*OTHERS[1:100], *HABIT[1:]]


def called(features, confidence=0.8):
    return Observation(
        Kind.FALL if confidence >= 0.5 else Kind.IMPACT, 0, confidence, features=features
    )


def falls_left(judge, confidence=0.8):
    return sum(judge(called(fall, confidence)).kind is Kind.FALL for fall in FALLS)


def test_what_the_room_does_all_day_is_a_doubt_and_no_fall_becomes_less():
    judge = learn_routine(MODEL, NORMAL, DAY, [])
    usual = judge(called(HABIT[0]))
    assert (usual.kind, usual.confidence >= DOUBTFUL_CONFIDENCE) == (Kind.IMPACT, True)
    assert falls_left(judge) > 2 / 3 * len(FALLS)
    assert min(judge(called(fall)).confidence for fall in FALLS) >= DOUBTFUL_CONFIDENCE


def test_a_sure_fall_motion_and_odd_features_pass_unchanged():
    judge = learn_routine(MODEL, NORMAL, DAY, [])
    for seen in (
        called(HABIT[0], 0.99),
        Observation(Kind.MOTION, 0, 0.9),
        called(HABIT[0] * np.nan),
    ):
        assert judge(seen) is seen


def test_one_fall_that_nobody_confirmed_does_not_hide_its_like():
    judge = learn_routine(MODEL, NORMAL, DAY, [])
    found = [fall for fall in FALLS[::10] if judge(called(fall)).kind is Kind.FALL]
    again = [learn_routine(MODEL, NORMAL, [*DAY, fall], [])(called(fall)).kind for fall in found]
    assert again.count(Kind.FALL) > 0.85 * len(found)


def test_sensitivity_still_counts():
    low, high = (
        falls_left(learn_routine(MODEL, {"sensitivity": level}, DAY, []), 0.1)
        for level in ("low", "high")
    )
    assert low < high


@pytest.mark.parametrize(
    ("model", "day"),
    [(MODEL, DAY[: FEWEST_EVENTS - 1]), (replace(MODEL, values={"threshold": 0.0}), DAY)],
)
def test_too_few_events_or_a_users_own_model_change_nothing(model, day):
    assert learn_routine(model, NORMAL, day, []) is None


async def test_a_node_learns_it_unasked_keeps_it_over_a_restart_and_can_forget_it(tmp_path):
    def start():
        return Learner(
            MODEL, tmp_path / "link", Problems(), learn_routine=PLUGIN.learn_routine, options=NORMAL
        )

    first, usual = start(), called(HABIT[0])
    for seq, features in enumerate(DAY):
        seen = called(features, 0.1)
        first.remember(Report.of(seen, report_id=("a", seq), sensor="link", at=Moment(0, 0)), seen)
    await first.stop()

    learner = start()
    async with asyncio.timeout(120):
        while not learner.home_model_name:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    assert learner.home_model_name == "home: envelope, knows the routine"
    assert learner.judge(usual).kind is Kind.IMPACT
    await learner.use_shipped_model()
    assert (learner.home_model_name, learner.judge(usual)) == (None, usual)
    await learner.stop()
