"""The loads of a fall, in the four stages of Liu et al., 2019: standing, falling, impact, resting.

The paper's rigid dummy lands with hip, back and head at once, at the speed of a free fall. A person
lands piece by piece, and the legs and arms take some of the speed first.
"""

from collections.abc import Iterator

from sensor_nodes.simulation.floor.forces import Blow, Contact, Load, landing_speed_m_s
from sensor_nodes.simulation.floor.limbs import BACK, HAND, HEAD, HIP, KNEE, LEG, Mover

_CENTRE_OF_MASS_HEIGHTS = 0.55


def trip(who: Mover) -> Iterator[Load]:
    """A caught foot, perhaps a step to recover, then knees, hands and chest."""
    speed_m_s = _standing_speed_m_s(who)
    yield from _stumble(who)
    yield from _brace(who, knees=0.85, hands=0.85, speed_m_s=0.7 * speed_m_s)
    yield from _come_down(who, 0.85 * speed_m_s, head=0.3)


def slip(who: Mover) -> Iterator[Load]:
    """The feet slide away, and the hip lands first."""
    speed_m_s = _standing_speed_m_s(who)
    yield who.rub(Contact.FOOT, who.action.end_s - who.between(0.5, 0.7), who.action.start_m, 0.25)
    if who.chance(0.5):
        yield from _stumble(who)
    yield from _brace(who, knees=0, hands=0.6, speed_m_s=0.7 * speed_m_s)
    yield from _come_down(who, speed_m_s, head=0.45)


def fall_sideways(who: Mover) -> Iterator[Load]:
    speed_m_s = _standing_speed_m_s(who)
    if who.chance(0.6):
        yield from _stumble(who)
    yield from _brace(who, knees=0.4, hands=0.7, speed_m_s=0.6 * speed_m_s)
    yield from _come_down(who, speed_m_s, head=0.3)


def fall_from_chair(who: Mover) -> Iterator[Load]:
    speed_m_s = landing_speed_m_s(who.between(0.4, 0.5)) * who.between(0.45, 0.85)
    yield from _brace(who, knees=0.55, hands=0.65, speed_m_s=0.7 * speed_m_s)
    yield from _come_down(who, speed_m_s, head=0.25)
    if who.chance(0.4):
        rocks_s = who.action.end_s + who.between(-0.2, 0.5)
        yield Blow(rocks_s, who.action.start_m, Contact.WOOD, 0.005, 1.5, who.between(0.4, 2), 0.4)


def fall_from_bed(who: Mover) -> Iterator[Load]:
    """Asleep, the whole body lands nearly at once. Awake, a hand or a knee goes first."""
    speed_m_s = landing_speed_m_s(who.between(0.4, 0.6)) * who.between(0.55, 0.95)
    if who.chance(0.5):
        yield from _brace(who, knees=0.7, hands=0.9, speed_m_s=0.6 * speed_m_s)
        speed_m_s *= 0.8
    yield from _come_down(who, speed_m_s, head=0.4, roll_s=0.1)


def slump(who: Mover) -> Iterator[Load]:
    """The legs give way slowly, perhaps down a wall, and the trunk then keels over."""
    speed_m_s = who.between(0.8, 1.6)
    action = who.action
    yield who.rub(Contact.TRUNK, action.start_s, action.start_m, 0.8 * action.duration_s)
    yield from _brace(who, knees=0.6, hands=0.4, speed_m_s=0.8 * speed_m_s)
    yield from _come_down(who, speed_m_s, head=0.3, roll_s=0.7)


def _standing_speed_m_s(who: Mover) -> float:
    free_m_s = landing_speed_m_s(_CENTRE_OF_MASS_HEIGHTS * who.body.height_m)
    return free_m_s * who.between(0.35, 0.75)


def _stumble(who: Mover) -> Iterator[Load]:
    time_s = who.action.end_s - who.between(0.55, 0.9)
    for _ in range(who.rng.integers(1, 3)):
        if time_s > who.action.start_s:
            yield from who.land(LEG, time_s, who.near(who.action.start_m, 0.1), who.about(0.7, 0.3))
        time_s -= who.between(0.25, 0.4)


def _brace(who: Mover, *, knees: float, hands: float, speed_m_s: float) -> Iterator[Load]:
    """Knees and hands that reach the floor before the trunk, each with the given chance."""
    for part, share, lead_s, heights in ((KNEE, knees, 0.4, -0.2), (HAND, hands, 0.2, 0.2)):
        if who.chance(share):
            time_s = who.action.end_s - lead_s * who.between(0.2, 1)
            for _ in range(who.rng.integers(1, 3)):
                yield from who.land(part, time_s, who.ahead(heights), who.about(speed_m_s))
                time_s += who.between(0.01, 0.09)


def _come_down(who: Mover, speed_m_s: float, *, head: float, roll_s: float = 0.3) -> Iterator[Load]:
    action = who.action
    time_s, falling_s = action.end_s, min(0.5, action.duration_s)
    yield who.lean(time_s - falling_s, action.start_m, -1, falling_s)
    yield from who.land(HIP, time_s, action.end_m, speed_m_s)
    yield who.lean(time_s, action.end_m, 0.6, 0.08)
    yield from who.land(HIP, time_s + who.between(0.12, 0.22), action.end_m, 0.15 * speed_m_s)

    back_s, back_m = time_s + roll_s * who.between(0.1, 1), who.ahead(0.15)
    yield from who.land(BACK, back_s, back_m, speed_m_s * who.between(0.35, 0.9))
    yield who.lean(back_s, back_m, 0.4, 0.1)
    if who.chance(head):
        head_s = back_s + who.between(0.03, 0.12)
        yield from who.land(HEAD, head_s, who.ahead(0.35), speed_m_s * who.between(0.3, 0.8))
    for part, heights in ((LEG, -0.35), (LEG, -0.35), (HAND, 0.15), (HAND, 0.15)):
        if who.chance(0.6):
            flop_s = time_s + 0.05 + who.rng.gamma(2, 0.15)
            yield from who.land(part, flop_s, who.ahead(heights), speed_m_s * who.between(0.1, 0.6))
    yield who.rub(Contact.TRUNK, back_s, action.end_m, who.between(0.3, 0.9))
