"""The loads of objects, doors and machines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sensor_nodes.simulation.floor.forces import (
    GRAVITY_M_S2,
    Blow,
    Contact,
    Load,
    Scrape,
    Spin,
    landing_speed_m_s,
)
from sensor_nodes.simulation.story import Action
from sensor_nodes.stream import Point

_Range = tuple[float, float]
_AT_REST_M_S = 0.25


@dataclass(frozen=True, slots=True)
class Thing:
    """Something that falls. Each drop draws its values from these ranges."""

    contact: Contact
    mass_kg: _Range
    height_m: _Range
    contact_s: _Range
    rebound: _Range
    topples: bool = False
    """It may land on an edge, and then fall flat."""

    def drop(self, action: Action, rng: Generator) -> Iterator[Load]:
        time_s, at_m = action.end_s, action.end_m
        mass_kg = rng.uniform(*self.mass_kg)
        speed_m_s = landing_speed_m_s(rng.uniform(*self.height_m))
        while speed_m_s > _AT_REST_M_S:
            rebound, contact_s = rng.uniform(*self.rebound), rng.uniform(*self.contact_s)
            yield Blow(time_s, at_m, self.contact, contact_s, mass_kg, speed_m_s, rebound)
            speed_m_s *= rebound
            time_s += contact_s + 2 * speed_m_s / GRAVITY_M_S2
            at_m = (rng.normal(at_m[0], 0.05), rng.normal(at_m[1], 0.05))
        if self.topples and rng.random() < 0.5:
            time_s += rng.uniform(0.05, 0.4)
            contact_s = rng.uniform(*self.contact_s)
            yield Blow(time_s, at_m, self.contact, contact_s, mass_kg / 2, rng.uniform(0.6, 1.5))


BOOK = Thing(Contact.BOOK, (0.3, 1.5), (0.5, 1.2), (0.003, 0.009), (0.05, 0.2), topples=True)
BOTTLE = Thing(Contact.BOTTLE, (0.3, 1.5), (0.5, 1.1), (0.003, 0.008), (0.2, 0.45), topples=True)
PAN = Thing(Contact.METAL, (0.6, 2.2), (0.7, 1.0), (0.001, 0.003), (0.2, 0.5), topples=True)
BAG = Thing(Contact.BAG, (1.5, 10.0), (0.2, 0.9), (0.015, 0.05), (0.03, 0.15), topples=True)
CHAIR = Thing(Contact.WOOD, (1.5, 4.0), (0.35, 0.6), (0.003, 0.008), (0.2, 0.45))


def topple_chair(action: Action, rng: Generator) -> Iterator[Load]:
    yield Scrape(action.start_s, action.start_m, Contact.WOOD, 0.2, 6.0, action.seed)
    yield from CHAIR.drop(action, rng)


def drag_chair(action: Action, rng: Generator) -> Iterator[Load]:
    pulls = max(1, round(action.duration_s / 0.5))
    pull_s = action.duration_s / pulls
    rms_n, chatter_hz = rng.uniform(5, 20), rng.uniform(60, 200)
    for pull, (x_m, y_m) in enumerate(np.linspace(action.start_m, action.end_m, pulls)):
        time_s, seed = action.start_s + pull * pull_s, action.seed + pull
        yield Scrape(time_s, (x_m, y_m), Contact.WOOD, 1.2 * pull_s, rms_n, seed, chatter_hz)
    yield Blow(action.end_s, action.end_m, Contact.WOOD, 0.006, 1.5, rng.uniform(0.1, 0.6), 0.3)


def close_door(action: Action, rng: Generator) -> Iterator[Load]:
    yield from _shut(action.end_s, action.end_m, rng.uniform(0.15, 0.5), rng)


def slam_door(action: Action, rng: Generator) -> Iterator[Load]:
    yield from _shut(action.end_s, action.end_m, rng.uniform(1.5, 3), rng)


def washing_machine(action: Action, rng: Generator) -> Iterator[Load]:
    """A spin at 700 to 1,400 turns a minute. The drum knocks as it passes its own resonance."""
    run_up_s = min(rng.uniform(8, 20), action.duration_s / 2)
    peak_n, turn_hz = rng.uniform(30, 150), rng.uniform(12, 23)
    at_m = action.end_m
    yield Spin(action.start_s, at_m, Contact.MACHINE, action.duration_s, peak_n, turn_hz, run_up_s)
    for knock in range(rng.integers(0, 6)):
        time_s = action.start_s + 0.2 * run_up_s + 0.28 * knock
        yield Blow(time_s, at_m, Contact.MACHINE, 0.025, 8.0, rng.uniform(0.1, 0.3))


def fan(action: Action, rng: Generator) -> Iterator[Load]:
    peak_n, turn_hz = rng.uniform(0.1, 0.6), rng.uniform(12, 24)
    yield Spin(action.start_s, action.end_m, Contact.MACHINE, action.duration_s, peak_n, turn_hz, 3)


def _shut(time_s: float, at_m: Point, speed_m_s: float, rng: Generator) -> Iterator[Load]:
    """A door strikes sideways: the frame turns only a little of that into a vertical force."""
    mass_kg = rng.uniform(15, 35) / 3 * rng.uniform(0.08, 0.2)
    for _ in range(3):
        yield Blow(time_s, at_m, Contact.DOOR, rng.uniform(0.008, 0.02), mass_kg, speed_m_s, 0.3)
        time_s += rng.uniform(0.03, 0.08)
        speed_m_s *= 0.35
