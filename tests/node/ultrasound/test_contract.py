"""Both recipes pass the checks that every detector passes."""

from functools import cache

import pytest

from sensor_nodes.contract import CHECKS, Subject
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.simulation.echo.acoustics import Acoustics
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.story import Action, Activity, Body, Room, Story, Surface

ROOM = Room((4.0, 5.0), Surface.TIMBER, 1)
TRIP = Action(Activity.TRIP, 5, 0.9, (2.2, 2.8), (2.0, 2.0), Body(70, 1.7, 0.6, 0.6), 1)


@cache
def recordings():
    rig = EchoRig(ROOM, seed=1, acoustics=Acoustics(ROOM.size_m, (2, 0.15, 1.2), offset_hz=1.1))
    return record(rig, Story(10, (TRIP,))), record(rig, Story(8))


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_contract(recipe, check):
    check(Subject(PLUGIN, *recordings(), PLUGIN.model(recipe=recipe)))
