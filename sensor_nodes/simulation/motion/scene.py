"""A whole story as moving points."""

from collections.abc import Iterator

import numpy as np

from sensor_nodes.simulation.motion.person import act
from sensor_nodes.simulation.motion.skeleton import flesh
from sensor_nodes.simulation.motion.things import THINGS
from sensor_nodes.simulation.motion.track import FADE_S, RATE_HZ, Track, frame_times
from sensor_nodes.simulation.story import Action, Activity, Body, Story

_NOBODY = (
    Activity.PET_WALK,
    Activity.PET_JUMP,
    Activity.FAN,
    Activity.WASHING_MACHINE,
    Activity.TELEVISION,
)
_SETTLE_S = 2.5
"""No movement goes on for longer than this after its action's end."""


def tracks(story: Story, *, points: int = 26, linger_s: float = 8.0) -> Iterator[Track]:
    """Everything that moves in `story`, with about `points` points on each person.

    After an action a person breathes and sways until their next one, for at most `linger_s`. Then
    they fade into the furniture, which keeps hours of stillness cheap.
    """
    people: dict[Body, list[Action]] = {}
    for action in sorted(story.actions, key=lambda action: action.start_s):
        if action.activity in THINGS:
            yield THINGS[action.activity](action, np.random.default_rng([action.seed, 2]))
        if action.body is not None and action.activity not in _NOBODY:
            people.setdefault(action.body, []).append(action)
    for actions in people.values():
        held = None
        for action, following in zip(actions, [*actions[1:], None], strict=True):
            stop_s = min(action.end_s + linger_s, max(story.duration_s, action.end_s + _SETTLE_S))
            if following is not None:
                stop_s = min(stop_s, max(following.start_s - FADE_S, action.end_s))
            times_s = frame_times(action.start_s, stop_s)
            joints_m, held = act(action, times_s, held)
            rng = np.random.default_rng([action.seed, 3])
            yield flesh(joints_m, rng, start_s=float(times_s[0]), rate_hz=RATE_HZ, points=points)
