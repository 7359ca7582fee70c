"""How the parts of one body land on the floor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.simulation.floor.forces import GRAVITY_M_S2, Blow, Contact, Load, Scrape, Shift
from sensor_nodes.simulation.story import Action
from sensor_nodes.stream import Point


@dataclass(frozen=True, slots=True)
class Part:
    """Bone stops at once, and the flesh and joints behind it stop later: two blows in one."""

    contact: Contact
    mass_share: float
    """The share of the body's mass that the landing stops."""
    soft_s: float
    bone_share: float
    bone_s: float


HIP = Part(Contact.TRUNK, 0.42, 0.065, 0.16, 0.018)
BACK = Part(Contact.TRUNK, 0.30, 0.070, 0.14, 0.020)
HEAD = Part(Contact.HEAD, 0.06, 0.030, 0.35, 0.012)
KNEE = Part(Contact.KNEE, 0.15, 0.050, 0.20, 0.014)
HAND = Part(Contact.HAND, 0.05, 0.050, 0.15, 0.012)
LEG = Part(Contact.FOOT, 0.06, 0.040, 0.25, 0.014)
HEELS = Part(Contact.FOOT, 0.60, 0.070, 0.12, 0.020)
BENT_LEGS = Part(Contact.FOOT, 0.75, 0.130, 0.13, 0.020)
TOES = Part(Contact.FOOT, 0.75, 0.200, 0.05, 0.024)


class Mover:
    """The person or pet of one action, with that action's chance."""

    def __init__(self, action: Action, *, variety: float = 1.0) -> None:
        """`variety` scales how much masses and stiffnesses differ from one landing to the next."""
        assert action.body is not None
        self.action = action
        self._variety = variety
        self.body = action.body
        self.rng = np.random.default_rng([action.seed, 1])
        self.weight_n = self.body.mass_kg * GRAVITY_M_S2
        # Shoes and tread belong to the person, so they are the same in every action.
        habits = np.random.default_rng(round(self.body.mass_kg * 1000))
        self._heel_s = habits.uniform(0.018, 0.034)
        self._heel_m_s = habits.uniform(0.3, 0.6)

    def between(self, low: float, high: float) -> float:
        return self.rng.uniform(low, high)

    def about(self, value: float, spread: float = 0.2) -> float:
        return value * self.rng.lognormal(0, self._variety * spread)

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def near(self, point_m: Point, spread_m: float) -> Point:
        return (self.rng.normal(point_m[0], spread_m), self.rng.normal(point_m[1], spread_m))

    def ahead(self, heights: float) -> Point:
        """The spot this many body heights beyond the action's end."""
        (x0, y0), (x1, y1) = self.action.start_m, self.action.end_m
        heading = math.atan2(y1 - y0, x1 - x0)
        reach_m = heights * self.body.height_m
        return self.near((x1 + reach_m * math.cos(heading), y1 + reach_m * math.sin(heading)), 0.04)

    def land(self, part: Part, time_s: float, at_m: Point, speed_m_s: float) -> Iterator[Load]:
        mass_kg = self.about(part.mass_share * self.body.mass_kg, 0.15)
        bone_kg = mass_kg * self.about(part.bone_share, 0.25)
        yield Blow(time_s, at_m, part.contact, self.about(part.bone_s, 0.25), bone_kg, speed_m_s)
        yield Blow(
            time_s, at_m, part.contact, self.about(part.soft_s), mass_kg - bone_kg, speed_m_s
        )

    def lean(self, time_s: float, at_m: Point, share: float, duration_s: float) -> Shift:
        """This share of the weight moves on to a spot, or off it."""
        return Shift(time_s, at_m, Contact.FOOT, duration_s, share * self.weight_n)

    def rub(self, contact: Contact, time_s: float, at_m: Point, duration_s: float) -> Scrape:
        rms_n = self.about(0.006 * self.weight_n, 0.4)
        return Scrape(time_s, at_m, contact, duration_s, rms_n, int(self.rng.integers(2**31)))

    def step(self, time_s: float, at_m: Point, vigour: float = 1.0) -> Iterator[Load]:
        """The heel strikes, the weight comes on, the sole comes down and the foot pushes off."""
        pace_s = self.body.step_s
        speed_m_s = vigour * self.about(self._heel_m_s)
        mass_kg = self.body.mass_kg
        yield Blow(
            time_s, at_m, Contact.FOOT, self.about(self._heel_s, 0.12), 0.06 * mass_kg, speed_m_s
        )
        sole_s = time_s + self.between(0.06, 0.11)
        yield Blow(sole_s, at_m, Contact.FOOT, self.about(0.025), 0.012 * mass_kg, speed_m_s)
        yield self.lean(time_s, at_m, 1, self.about(0.3 * pace_s, 0.1))
        yield self.lean(time_s + 0.95 * pace_s, at_m, -1, self.about(0.38 * pace_s, 0.1))
