from functools import cache

import pytest

from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room


@pytest.fixture(scope="session")
def play():
    """A scenario as a detector's hardware records it, in a room that no model was trained in."""

    @cache
    def recorded(plugin_signal, scenario, *, seed=0, rate_hz=None):
        room = draw_room(seed)
        rig = make_rig(plugin_signal, room, seed=seed, rate_hz=rate_hz)
        return record(rig, tell(scenario, room, seed=seed))

    return recorded
