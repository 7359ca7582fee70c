import math

import numpy as np
import pytest

from sensor_nodes.simulation.floor.forces import GRAVITY_M_S2, Blow, Contact, Scrape, Shift
from sensor_nodes.simulation.floor.loads import loads
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import DOORS, OBJECTS, draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Surface, footfalls

ROOM = draw_room(1000)


def action_of(scenario, seed=0):
    return tell(scenario, ROOM, seed=seed).actions[-1]


def blows(action, surface=Surface.TIMBER):
    return [load for load in loads(action, surface) if isinstance(load, Blow)]


@pytest.mark.parametrize("duration_s", [0.0003, 0.004, 0.08])
@pytest.mark.parametrize("rate_hz", [1000, 16000])
def test_a_blow_hands_over_its_momentum_at_any_rate(duration_s, rate_hz):
    force = Blow(0, (0, 0), Contact.BAG, duration_s, 5, 3, rebound=0.25).force_n(rate_hz)
    assert force.sum() / rate_hz == pytest.approx(5 * 3 * 1.25)
    assert force.min() >= 0
    assert force[-1] == 0


def test_a_blow_is_the_spring_force_of_a_damped_mass():
    mass_kg, stiffness, damping, speed_m_s = 30, 50e3, 0.3, 2
    omega = math.sqrt(stiffness / mass_kg)
    damped = omega * math.sqrt(1 - damping**2)
    rebound = math.exp(-damping * omega * math.pi / damped)
    blow = Blow(0, (0, 0), Contact.TRUNK, math.pi / damped, mass_kg, speed_m_s, rebound)
    force = blow.force_n(10_000)[:-2]
    time_s = (np.arange(len(force)) + 0.5) / 10_000
    squeeze_m = speed_m_s / damped * np.exp(-damping * omega * time_s) * np.sin(damped * time_s)
    assert force == pytest.approx(stiffness * squeeze_m, abs=1)


@pytest.mark.parametrize("activity", Activity)
def test_every_activity_loads_the_floor_the_same_way_each_time(activity):
    action = action_of(activity.value)
    found = loads(action, Surface.CARPET)
    assert found == loads(action, Surface.CARPET)
    assert bool(found) == (activity is not Activity.TELEVISION)
    assert all(np.isfinite(load.force_n(1000)).all() for load in found)


@pytest.mark.parametrize("activity", [*FALLS, *OBJECTS, *DOORS, Activity.HEEL_DROP])
def test_the_main_impact_comes_when_and_where_the_story_says(activity):
    action = action_of(activity.value)
    assert any(b.start_s == action.end_s and b.at_m == action.end_m for b in blows(action))


@pytest.mark.parametrize("activity", FALLS)
def test_a_fall_lifts_the_weight_and_ends_with_all_of_it_on_the_floor(activity):
    action = action_of(activity.value)
    shifts = [load for load in loads(action, Surface.TIMBER) if isinstance(load, Shift)]
    assert shifts[0].weight_n == pytest.approx(-action.body.mass_kg * GRAVITY_M_S2)
    assert shifts[0].start_s + shifts[0].duration_s == pytest.approx(action.end_s)
    assert sum(shift.weight_n for shift in shifts) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "scenario",
    ["walk", "walk_shuffling", "walk_with_stick", "walk_limping", "walk_with_rollator", "pet_walk"],
)
def test_feet_land_where_every_other_rig_has_them(scenario):
    action = action_of(scenario)
    assert set(footfalls(action)) <= {(blow.start_s, blow.at_m) for blow in blows(action)}
    has_stick = any(blow.contact is Contact.STICK for blow in blows(action))
    assert has_stick == (action.body.gait == "stick") or action.body.gait == "rollator"


def test_a_limp_alternates_long_steps_with_short_ones_that_land_harder():
    action = action_of("walk_limping")
    times_s = [time_s for time_s, _ in footfalls(action)]
    heels = {blow.start_s: blow.speed_m_s for blow in blows(action)}
    gaps_s, speeds_m_s = np.diff(times_s)[::-1], [heels[time_s] for time_s in times_s[::-1]]
    assert gaps_s[::2].min() > 1.1 * gaps_s[1::2].max()
    assert np.mean(speeds_m_s[1::2]) > np.mean(speeds_m_s[::2])


def test_a_rollator_rumbles_for_the_whole_walk():
    action = action_of("walk_with_rollator")
    rumbles = [load for load in loads(action, Surface.TIMBER) if isinstance(load, Scrape)]
    assert sum(rumble.duration_s for rumble in rumbles) >= action.duration_s


def test_carpet_softens_a_pan_far_more_than_a_hip():
    def softening(scenario):
        action = action_of(scenario)
        carpet, concrete = (
            max(blow.duration_s for blow in blows(action, surface))
            for surface in (Surface.CARPET, Surface.CONCRETE)
        )
        return carpet / concrete

    assert softening("drop_pan") > 3
    assert softening("slip") < 1.05
