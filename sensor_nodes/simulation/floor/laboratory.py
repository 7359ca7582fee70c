"""The experiment of Liu et al., 2019 (Table 1): dummies, volunteers, bags and a ball on a slab.

The paper gives its layout only as a drawing, so the places here are a stand-in that follows its
text: three sensors by the walls, the third channel near the middle, and two spots that are struck.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.simulation.floor import movements
from sensor_nodes.simulation.floor.forces import Blow, Contact, Load, landing_speed_m_s
from sensor_nodes.simulation.floor.limbs import BACK, HAND, HEAD, HIP, KNEE, LEG, TOES, Mover
from sensor_nodes.simulation.floor.rigs import AccelerometerRig
from sensor_nodes.simulation.floor.things import Thing
from sensor_nodes.simulation.story import Action, Activity, Body, Room, Surface
from sensor_nodes.stream import Point, Recording

TAKE_S = 8.0
SPOTS_M = ((2.6, 3.0), (3.6, 5.4))
_SIZE_M = (6.0, 8.0)
_SENSORS_M = ((0.1, 2.0), (5.9, 0.5), (3.0, 4.0), (0.1, 7.0))
_IMPACT_S = 3.5
_DUMMY_VARIETY = 0.75
"""A dummy braces no muscle. This gives its peaks the spread of the paper's Table 7."""


@dataclass(frozen=True, slots=True)
class Trial:
    kind: str
    variant: float
    """The mass in kilograms, or for the ball its height in metres."""
    spot: int
    recording: Recording

    @property
    def is_fall(self) -> bool:
        return self.kind == "dummy"


def trials(seed: int, *, repeats: int = 65) -> Iterator[Trial]:
    """With 65 repeats, the paper's 520 falls and 1,170 other events. `seed` draws the slab."""
    room = Room(_SIZE_M, Surface.CONCRETE, seed)
    rig = AccelerometerRig(room, seed=seed, sensor_xy_m=_SENSORS_M, noise_ug_per_root_hz=3)
    rng = np.random.default_rng(seed)
    for kind, (perform, variants, spots) in _PLAN.items():
        for variant in variants:
            for spot in spots * repeats:
                x_m, y_m = rng.normal(SPOTS_M[spot], 0.1)
                loads = perform(variant, (x_m, y_m), int(rng.integers(2**31)))
                yield Trial(kind, variant, spot, Recording(rig.info, rig.play_loads(loads, TAKE_S)))


def _action(activity: Activity, mass_kg: float, at_m: Point, seed: int, end_s: float) -> Action:
    return Action(activity, end_s - 0.7, 0.7, at_m, at_m, Body(mass_kg, 1.7, 0.65, 0.55), seed)


def _dummy(mass_kg: float, at_m: Point, seed: int) -> Iterator[Load]:
    """Let go from upright, forwards or backwards. Nothing breaks its fall but its own joints."""
    who = Mover(_action(Activity.SLIP, mass_kg, at_m, seed, _IMPACT_S), variety=_DUMMY_VARIETY)
    speed_m_s = landing_speed_m_s(0.55 * who.body.height_m) * who.between(0.75, 1)
    yield who.lean(_IMPACT_S - 0.5, at_m, -1, 0.5)
    if who.chance(0.5):
        yield from who.land(KNEE, _IMPACT_S - who.between(0.1, 0.3), who.ahead(-0.2), speed_m_s / 2)
    for part, heights, later_s in ((HIP, 0, 0), (BACK, 0.15, 0.06), (HEAD, 0.35, 0.12)):
        time_s = _IMPACT_S + later_s * who.between(0.3, 1.5)
        yield from who.land(part, time_s, who.ahead(heights), speed_m_s)
        bounce_s = time_s + who.between(0.15, 0.25)
        yield from who.land(part, bounce_s, who.ahead(heights), 0.25 * speed_m_s)
    yield who.lean(_IMPACT_S, at_m, 1, 0.1)
    for part, heights in ((LEG, -0.35), (LEG, -0.35), (HAND, 0.15), (HAND, 0.15)):
        flop_s = _IMPACT_S + who.between(0.05, 0.5)
        yield from who.land(part, flop_s, who.ahead(heights), speed_m_s * who.between(0.4, 0.8))


def _walking(mass_kg: float, _at_m: Point, seed: int) -> Iterator[Load]:
    body = Body(mass_kg, 1.75, 0.65, 0.55)
    return movements.walk(Mover(Action(Activity.WALK, 1.5, 5.0, (4, 1), (4, 7), body, seed)))


def _free_jump(mass_kg: float, at_m: Point, seed: int) -> Iterator[Load]:
    return movements.jump(Mover(_action(Activity.JUMP, mass_kg, at_m, seed, _IMPACT_S)))


def _rhythmic_jumps(mass_kg: float, at_m: Point, seed: int) -> Iterator[Load]:
    for beat in range(7):
        who = Mover(_action(Activity.JUMP, mass_kg, at_m, seed + beat, 2 + beat / 1.5))
        yield from movements.jump(who, TOES)


def _bag(mass_kg: float, at_m: Point, seed: int) -> Iterator[Load]:
    bag = Thing(Contact.BAG, (mass_kg, mass_kg), (0.6, 0.6), (0.012, 0.03), (0.03, 0.15))
    action = _action(Activity.DROP_BAG, mass_kg, at_m, seed, _IMPACT_S)
    return bag.drop(action, np.random.default_rng(seed))


def _ball(height_m: float, at_m: Point, seed: int) -> Iterator[Load]:
    """A basketball, which is caught after a bounce or two."""
    rng = np.random.default_rng(seed)
    time_s, speed_m_s = _IMPACT_S, landing_speed_m_s(height_m)
    for _ in range(rng.integers(1, 3)):
        yield Blow(time_s, at_m, Contact.BALL, rng.uniform(0.015, 0.018), 0.6, speed_m_s, 0.78)
        speed_m_s *= 0.78
        time_s += 0.016 + speed_m_s / 4.9


_Perform = Callable[[float, Point, int], Iterator[Load]]
_PLAN: dict[str, tuple[_Perform, tuple[float, ...], tuple[int, ...]]] = {
    "dummy": (_dummy, (48, 75), (0, 0, 1, 1)),
    "walking": (_walking, (69, 78), (0,)),
    "free jump": (_free_jump, (69, 78), (0, 1)),
    "rhythmic jumps": (_rhythmic_jumps, (69, 78), (0, 1)),
    "bag": (_bag, (5, 10), (0, 1)),
    "ball": (_ball, (1.45, 2.1), (0, 1)),
}
