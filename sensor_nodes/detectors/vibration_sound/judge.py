"""One classifier for each set of living channels, and what a dead channel means for health."""

from collections.abc import Callable, Collection
from enum import StrEnum

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.stream import Vector


class Head(StrEnum):
    """A model holds one classifier for each set of living channels that it had data for."""

    BOTH = "both"
    VIBRATION = "vibration"
    SOUND = "sound"


def choose_head(heads: Collection[Head], *, felt: bool, heard: bool) -> Head | None:
    usable = ((Head.BOTH, felt and heard), (Head.VIBRATION, felt), (Head.SOUND, heard))
    return next((head for head, alive in usable if alive and head in heads), None)


def heads_of(model: Model) -> list[Head]:
    return [head for head in Head if model.part(head)]


def columns(head: Head, felt: int) -> slice:
    """The features that a head sees, where the first `felt` are the floor's."""
    return {Head.BOTH: slice(None), Head.VIBRATION: slice(felt), Head.SOUND: slice(felt, None)}[
        head
    ]


def judge_by_head(model: Model, *, classifier: Callable[[Arrays], Judge], felt: int) -> Judge:
    """The features of a flat channel are all zero."""
    judges = {head: classifier(model.part(head)) for head in heads_of(model)}

    def judge(features: Vector) -> float:
        head = choose_head(
            judges, felt=bool(features[:felt].any()), heard=bool(features[felt:].any())
        )
        return 0.0 if head is None else judges[head](features[columns(head, felt)])

    return judge


def channel_health(model: Model, *, felt: bool, heard: bool, deaf: bool = False) -> Health:
    """`deaf` is an accelerometer that still gives noise."""
    if felt and heard:
        return HEALTHY
    if not felt and not heard:
        detail = "Neither channel carries a signal. Check both sensors' cables and power."
        return Health(State.FAILED, "flat", detail)
    dead, other = ("microphone", "accelerometer") if felt else ("accelerometer", "microphone")
    state, outcome = State.DEGRADED, f"so the {other} works alone and errs more often"
    if choose_head(heads_of(model), felt=felt, heard=heard) is None:
        state, outcome = State.FAILED, f"and this model cannot use the {other} alone"
    if deaf:
        detail = f"The {dead} has felt nothing for hours, {outcome}. Check its cable and mount."
        return Health(state, "accelerometer_numb", detail)
    detail = f"The {dead} carries no signal, {outcome}. Check its cable and power."
    return Health(state, f"{dead}_flat", detail)
