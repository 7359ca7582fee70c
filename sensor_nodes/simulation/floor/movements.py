"""The loads of people and pets who do not fall."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sensor_nodes.simulation.floor.forces import Blow, Contact, Load, landing_speed_m_s
from sensor_nodes.simulation.floor.limbs import BENT_LEGS, HAND, HEELS, HIP, KNEE, LEG, Mover, Part
from sensor_nodes.simulation.story import Gait, footfalls
from sensor_nodes.stream import Point

_VIGOUR = {
    Gait.NORMAL: 1.0,
    Gait.LIMP: 0.8,
    Gait.STICK: 0.75,
    Gait.ROLLATOR: 0.55,
    Gait.SHUFFLE: 0.45,
}


def walk(who: Mover) -> Iterator[Load]:
    gait = who.body.gait
    (x0, y0), (x1, y1) = who.action.start_m, who.action.end_m
    heading = math.atan2(y1 - y0, x1 - x0)
    landings = footfalls(who.action)
    for count, (time_s, at_m) in enumerate(landings):
        # The sound foot comes down early and hard, to spare the sore one.
        hurried = 1 if (len(landings) - count) % 2 == 0 else -1
        yield from who.step(time_s, at_m, _VIGOUR[gait] * (1 + hurried * who.body.limp))
        if gait is Gait.SHUFFLE:
            yield who.rub(Contact.FOOT, time_s - 0.15, at_m, who.between(0.15, 0.25))
        if gait is Gait.STICK and count % 2:
            tip_m = (at_m[0] + 0.3 * math.sin(heading), at_m[1] - 0.3 * math.cos(heading))
            tip_s = time_s - who.between(0.02, 0.15)
            yield Blow(tip_s, tip_m, Contact.STICK, who.about(0.008), 0.5, who.about(0.6), 0.3)
        if gait is Gait.ROLLATOR:
            wheels_m = (at_m[0] + 0.4 * math.cos(heading), at_m[1] + 0.4 * math.sin(heading))
            yield from _roll(who, time_s, wheels_m)


def _roll(who: Mover, until_s: float, at_m: Point) -> Iterator[Load]:
    """For one step, a rollator's wheels rumble, and now and then click over a joint."""
    step_s = who.body.step_s
    rumble = who.rub(Contact.STICK, until_s - step_s, at_m, 1.2 * step_s)
    yield replace(rumble, rms_n=0.3 * rumble.rms_n)
    if who.chance(0.35):
        click_s = until_s - who.between(0, step_s)
        yield Blow(click_s, at_m, Contact.STICK, who.about(0.008), 1.0, who.about(0.1), 0.3)


def struggle(who: Mover) -> Iterator[Load]:
    """Heels, elbows and knees knock about the fallen trunk, and the hips lift and drop back."""
    action = who.action
    time_s = action.start_s + who.between(0, 0.4)
    while time_s < action.end_s:
        part = (HAND, HAND, LEG, LEG, KNEE, HIP)[who.rng.integers(6)]
        at_m = who.near(action.end_m, 0.05 if part is HIP else 0.2)
        yield from who.land(part, time_s, at_m, who.about(0.15 if part is HIP else 0.35, 0.4))
        if who.chance(0.4):
            yield who.rub(Contact.TRUNK, time_s, at_m, who.between(0.3, 0.8))
        time_s += 0.2 + who.rng.exponential(0.7)


def get_up(who: Mover) -> Iterator[Load]:
    """Roll over, on to hands and knees, then one foot and the other."""
    action = who.action
    yield who.rub(Contact.TRUNK, action.start_s, action.start_m, 0.3 * action.duration_s)
    for order, part in enumerate((HAND, HAND, KNEE, KNEE, LEG, LEG)):
        time_s = action.start_s + action.duration_s * (order + who.between(0.3, 1)) / 6.2
        at_m = who.near(action.end_m if part is LEG else action.start_m, 0.12)
        yield from who.land(part, time_s, at_m, who.about(0.42, 0.4))
        yield who.lean(time_s, at_m, 0.3, who.about(0.3))


def sit_down(who: Mover) -> Iterator[Load]:
    yield from _sit(who, Contact.SEAT, who.between(0.15, 0.45), who.about(0.11))


def sit_down_hard(who: Mover) -> Iterator[Load]:
    yield from _sit(who, Contact.SEAT, who.between(0.7, 1.3), who.about(0.085))


def drop_onto_sofa(who: Mover) -> Iterator[Load]:
    yield from _sit(who, Contact.CUSHION, who.between(1.0, 1.8), who.about(0.19))


def drop_onto_bed(who: Mover) -> Iterator[Load]:
    yield from _sit(who, Contact.CUSHION, who.between(1.0, 2.0), who.about(0.22))
    back_s = who.action.end_s + who.between(0.3, 0.8)
    yield Blow(back_s, who.ahead(0.25), Contact.CUSHION, 0.2, 0.35 * who.body.mass_kg, 1.0, 0.4)


def stand_up(who: Mover) -> Iterator[Load]:
    action = who.action
    rising_s = max(0.4, 0.4 * action.duration_s)
    yield who.lean(action.start_s, action.start_m, -0.8, rising_s)
    yield who.lean(action.start_s, action.end_m, 0.8, 0.8 * rising_s)
    yield from _place_feet(who, action.end_s)


def sit_on_floor(who: Mover) -> Iterator[Load]:
    """Under control: a knee, a hand, then the hips."""
    action = who.action
    for part, share in ((KNEE, who.between(0.3, 0.5)), (HAND, 0.6), (KNEE, who.between(0.65, 0.8))):
        time_s = action.start_s + share * action.duration_s
        yield from who.land(part, time_s, who.near(action.end_m, 0.15), who.about(0.55, 0.35))
    yield from who.land(HIP, action.end_s, action.end_m, who.between(0.15, 0.5))
    yield who.lean(action.end_s, action.end_m, 0.6, 0.3)


def pick_up(who: Mover) -> Iterator[Load]:
    action = who.action
    for share, weight in ((0.0, -0.15), (0.25, 0.3), (0.7, -0.15)):
        time_s = action.start_s + share * action.duration_s
        yield who.lean(time_s, action.end_m, weight, 0.25 * action.duration_s)
    yield from _place_feet(who, action.end_s)


def jump(who: Mover, legs: Part = BENT_LEGS) -> Iterator[Load]:
    action = who.action
    height_m = who.between(0.04, 0.25)
    speed_m_s = landing_speed_m_s(height_m)
    off_s = action.end_s - 4 * height_m / speed_m_s
    yield who.lean(off_s - 0.35, action.start_m, 1, 0.22)
    yield who.lean(off_s - 0.13, action.start_m, -2, 0.13)
    yield from who.land(legs, action.end_s, action.end_m, speed_m_s)
    yield who.lean(action.end_s, action.end_m, 1, 0.1)


def stamp(who: Mover) -> Iterator[Load]:
    yield from who.land(LEG, who.action.end_s, who.action.end_m, who.between(1.5, 3))
    yield who.lean(who.action.end_s, who.action.end_m, 0.4, 0.08)


def heel_drop(who: Mover) -> Iterator[Load]:
    """From tiptoe on to the heels, with straight knees."""
    action = who.action
    yield who.lean(action.end_s - 0.12, action.end_m, -0.7, 0.12)
    yield from who.land(HEELS, action.end_s, action.end_m, who.between(0.6, 0.9))
    yield who.lean(action.end_s, action.end_m, 0.7, 0.05)


def pet_walk(who: Mover) -> Iterator[Load]:
    for time_s, at_m in footfalls(who.action):
        for paw_s in (time_s, time_s + who.between(0.3, 0.5) * who.body.step_s):
            mass_kg = 0.03 * who.body.mass_kg
            yield Blow(paw_s, at_m, Contact.PAW, who.about(0.02), mass_kg, who.about(0.4))
            yield who.lean(paw_s, at_m, 0.4, 0.4 * who.body.step_s)
            yield who.lean(paw_s + who.body.step_s, at_m, -0.4, 0.4 * who.body.step_s)


def pet_jump(who: Mover) -> Iterator[Load]:
    """Down from the furniture, forelegs first."""
    speed_m_s = landing_speed_m_s(who.between(0.4, 0.9))
    time_s, at_m, mass_kg = who.action.end_s, who.action.end_m, who.body.mass_kg
    for paws_s in (time_s, time_s + who.between(0.06, 0.16)):
        yield Blow(paws_s, at_m, Contact.PAW, who.about(0.015), 0.03 * mass_kg, speed_m_s)
        yield Blow(paws_s, at_m, Contact.PAW, who.about(0.09), 0.45 * mass_kg, speed_m_s, 0.1)
        speed_m_s *= 0.7


def _sit(who: Mover, contact: Contact, speed_m_s: float, duration_s: float) -> Iterator[Load]:
    time_s, at_m, mass_kg = who.action.end_s, who.action.end_m, who.body.mass_kg
    yield from _place_feet(who, who.action.start_s + 0.3)
    yield who.lean(time_s - 0.4, who.action.start_m, -0.75, 0.4)
    yield Blow(time_s, at_m, contact, duration_s, 0.55 * mass_kg, speed_m_s, 0.3)
    yield who.lean(time_s, at_m, 0.75, 2 * duration_s)
    # The furniture's own feet knock as it takes the weight.
    knock_s = time_s + who.between(0, 0.5) * duration_s
    yield Blow(knock_s, at_m, contact, who.about(0.02), who.about(2.0, 0.4), speed_m_s)
    if contact is Contact.CUSHION:
        yield Blow(time_s + 2 * duration_s, at_m, contact, duration_s, mass_kg, 0.15 * speed_m_s)


def _place_feet(who: Mover, by_s: float) -> Iterator[Load]:
    for lead_s in (0.0, who.between(0.3, 0.7)):
        if who.chance(0.6):
            at_m = who.near(who.action.end_m, 0.12)
            yield from who.land(LEG, by_s - lead_s, at_m, who.about(0.18, 0.4))
