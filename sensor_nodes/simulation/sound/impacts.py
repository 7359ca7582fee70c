"""The sound of each load on the floor.

A blow is heard three ways: the floor radiates its force, a small share of its energy becomes a
burst of noise, and a hard thing rings. The shares and pitches are estimates, not measurements.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sensor_nodes.simulation.floor.forces import Blow, Contact, Load, Scrape, Spin
from sensor_nodes.simulation.sound.noises import (
    RATE_HZ,
    Sound,
    clock,
    hiss,
    swell,
    wander,
    with_energy,
    with_level,
)
from sensor_nodes.simulation.story import Surface
from sensor_nodes.stream import Vector

_PASCALS2_S_PER_JOULE = 65.0
"""At 1 m, into a half space: the impedance of air over 2 pi."""
_USUAL_CONTACT_S = 0.018
_USUAL_SHARE = 3e-5
# A plate radiates the density of air over 2 pi times its mass for each area.
_BOOM_PA_PER_N = {Surface.TIMBER: 2.5e-3, Surface.CONCRETE: 4e-4, Surface.CARPET: 1e-3}
_SLAP = {Surface.TIMBER: 1.0, Surface.CONCRETE: 1.5, Surface.CARPET: 0.2}


@dataclass(frozen=True, slots=True)
class Timbre:
    loudness: float
    pitch_hz: float
    """Of the burst, for a contact of the usual length. A shorter one is higher and louder."""
    decay_s: float
    slap: float
    """The energy of the bright part (skin, cloth, a sole, a latch) beside the burst's."""
    ring_hz: tuple[float, float] | None = None
    ring_s: float = 0.0


_TIMBRES = {
    Contact.TRUNK: Timbre(1.0, 140, 0.035, 0.05),
    Contact.KNEE: Timbre(1.0, 150, 0.018, 0.03),
    Contact.HEAD: Timbre(0.8, 190, 0.015, 0.03),
    Contact.HAND: Timbre(0.8, 200, 0.012, 0.5),
    Contact.FOOT: Timbre(0.4, 150, 0.016, 0.2),
    Contact.STICK: Timbre(0.6, 400, 0.008, 0.3),
    Contact.PAW: Timbre(0.15, 170, 0.012, 0.1),
    Contact.SEAT: Timbre(0.5, 200, 0.03, 0.1, (180, 900), 0.03),
    Contact.CUSHION: Timbre(0.3, 220, 0.07, 0.2),
    Contact.BOOK: Timbre(0.7, 230, 0.008, 0.7),
    Contact.BOTTLE: Timbre(0.3, 280, 0.008, 0.3, (350, 3000), 0.03),
    Contact.METAL: Timbre(0.15, 300, 0.006, 0.5, (450, 5500), 0.25),
    Contact.BAG: Timbre(0.8, 170, 0.03, 0.3),
    Contact.BALL: Timbre(1.0, 130, 0.015, 0.05, (900, 2500), 0.06),
    Contact.WOOD: Timbre(0.4, 220, 0.01, 0.3, (200, 1800), 0.035),
    Contact.DOOR: Timbre(15.0, 110, 0.04, 0.15, (70, 700), 0.07),
    Contact.MACHINE: Timbre(5.0, 130, 0.03, 0.05, (90, 600), 0.08),
}


def sounds_of(loads: list[Load], surface: Surface, rng: Generator) -> Iterator[Sound]:
    """One action's loads. They are one thing or one person, so they share their resonances."""
    modes, pitch, slap = rng.random(6), rng.lognormal(0, 0.25), rng.lognormal(0, 0.8)
    for load in loads:
        if isinstance(load, Blow):
            yield Sound(load.start_s, load.at_m, load.force_n(RATE_HZ) * _BOOM_PA_PER_N[surface])
            yield Sound(
                load.start_s, load.at_m, _blow(load, pitch, slap * _SLAP[surface], modes, rng)
            )
        elif isinstance(load, Scrape):
            yield Sound(load.start_s, load.at_m, _scrape(load, rng))
        elif isinstance(load, Spin):
            yield Sound(load.start_s, load.at_m, _machine(load, rng))


def _blow(blow: Blow, pitch: float, slap: float, modes: Vector, rng: Generator) -> Vector:
    timbre = _TIMBRES[blow.contact]
    sharpness = _USUAL_CONTACT_S / blow.duration_s
    share = _USUAL_SHARE * timbre.loudness * sharpness**1.2 * rng.lognormal(0, 0.4)
    energy = _PASCALS2_S_PER_JOULE * share * blow.mass_kg * abs(blow.speed_m_s) ** 2.5 / 2
    decay_s = timbre.decay_s * rng.lognormal(0, 0.25) + blow.duration_s / 4
    time_s = clock(5 * max(decay_s, timbre.ring_s))
    attack = 1 - np.exp(-time_s * (5 / blow.duration_s))
    envelope = attack * np.exp(-time_s / decay_s)
    burst = hiss(len(time_s), pitch * timbre.pitch_hz * sharpness**0.4, rng, quality=1.5)
    bright = hiss(len(time_s), rng.uniform(700, 2500), rng)
    wave = with_energy(burst * envelope, energy)
    wave += with_energy(bright * envelope**2, energy * timbre.slap * slap)
    if timbre.ring_hz:
        low_hz, high_hz = timbre.ring_hz
        turns = np.outer(2 * np.pi * low_hz * (high_hz / low_hz) ** modes, time_s).astype("f")
        ring = rng.normal(size=len(modes)).astype("f") @ np.sin(turns)
        wave += with_energy(ring * attack * np.exp(-time_s / timbre.ring_s), energy)
    return wave


def _scrape(scrape: Scrape, rng: Generator) -> Vector:
    """Cloth and soles rustle. A chair's legs stick and slip, which gives a pitch."""
    count = len(clock(scrape.duration_s))
    wave = hiss(count, rng.uniform(600, 2500), rng) * np.exp(0.6 * wander(count, 15, rng))
    level_db = 38 + 20 * math.log10(scrape.rms_n)
    if scrape.contact is Contact.WOOD:
        turns = np.cumsum(scrape.chatter_hz * (1 + 0.1 * wander(count, 8, rng))) / RATE_HZ
        wave, level_db = wave + 6 * (turns % 1 - 0.5), level_db + 10
    return with_level(wave * swell(count), level_db)


def _machine(spin: Spin, rng: Generator) -> Vector:
    """Rushing air that beats with the rotor, and the motor's whine."""
    time_s = clock(spin.duration_s)
    speed = np.clip(np.minimum(time_s, spin.duration_s - time_s) / spin.run_up_s, 0, 1)
    angle = (2 * np.pi * spin.turn_hz / RATE_HZ * np.cumsum(speed, dtype=float)).astype("f")
    rush = hiss(len(time_s), rng.uniform(150, 700), rng) * (1 + 0.3 * np.sin(angle))
    whine = 0.5 * np.sin(int(rng.integers(4, 30)) * angle)
    level_db = 52 + 8 * math.log10(spin.peak_n) + rng.normal(0, 3)
    return with_level((rush + whine) * speed**1.5, level_db)
