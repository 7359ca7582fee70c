"""Labelled events for training, from clips that are labelled only as a whole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording, Vector
from sensor_nodes.training.examples import Example, Table, marked_s
from sensor_nodes.training.probability import fit_probability

FALL_TIME_COLUMN = "simulated_fall_s"
"""Only simulated clips have this column. It is empty in those without a fall."""
SAME_EVENT_S = 1.5
OTHER_EVENT_S = 3.5
FOLDS = 5
FEWEST_OF_EACH = 5


def labelled(recipe: Recipe, recording: Recording, clip: Clip) -> list[tuple[Vector, bool]]:
    """Where the moment of a fall is not marked, the clip's other events are left out."""
    events = [replace(e, cut=recipe.features(e.cut)) for e in events_in(recipe, recording)]
    if not (clip.is_fall and events):
        return [(event.cut, False) for event in events]
    if (fall_s := marked_s(clip, FALL_TIME_COLUMN)) is None:
        return [(max(events, key=lambda event: event.strength).cut, True)]
    apart = [(event.cut, abs(event.time_s - fall_s)) for event in events]
    return [(row, s < SAME_EVENT_S) for row, s in apart if not SAME_EVENT_S <= s <= OTHER_EVENT_S]


def example_of(recipe: Recipe, recording: Recording, clip: Clip) -> Example:
    example = Example.of(clip, labelled(recipe, recording, clip))
    return replace(example, simulated=clip.simulated or FALL_TIME_COLUMN in clip.columns)


def table_of(examples: Sequence[Example]) -> Table:
    counts = [sum(label in example.labels for example in examples) for label in (True, False)]
    if min(counts) < FEWEST_OF_EACH:
        raise InputError(
            f"Movement was found in {counts[0]} clips of falls and {counts[1]} others, and "
            f"training needs {FEWEST_OF_EACH} of each. Record more, nearer to the link."
        )
    return Table(examples)


def even_odds_of(table: Table, margins: Vector) -> tuple[Vector, float]:
    """From left-out groups' margins: the probability's curve, and the margin that gives 0.5."""
    clips, real = table.clip[table.original], ~table.simulated[table.original]
    in_fall = np.array([example.is_fall for example in table.examples])[clips]
    platt = fit_probability(margins[table.original], in_fall, clips=clips, real=real)
    return platt, float(-platt[1] / platt[0])
