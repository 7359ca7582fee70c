"""Fits a room's floor, its sensors' gains and the level of a fall to heel drops at known spots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.floor.arrivals import Arrival, measure, thud_db
from sensor_nodes.detectors.floor.events import find_impulses
from sensor_nodes.detectors.floor.front_end import FloorFrontEnd
from sensor_nodes.detectors.floor.positions import FEWEST_SENSORS, Locator, in_line
from sensor_nodes.detectors.floor.propagation import Floor
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.floor.track import Conditioning
from sensor_nodes.detectors.pipeline import frames_in
from sensor_nodes.detectors.plugin import Calibration, Drops
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Point, Vector

FEWEST_SPOTS = 3
WORST_ERROR_M = 0.75
_APART_M = 0.5
_LEAST_LEVEL_DB = 18.0
_ALIKE_DB = 8.0


@dataclass(frozen=True, slots=True)
class Blow:
    spot_m: Point
    arrival: Arrival
    thud_db: Vector


def calibrate(drops: Sequence[Drops], *, conditioning: Conditioning) -> Calibration:
    """With fewer than three placed sensors it finds the level of a fall alone."""
    if not drops:
        raise InputError("There are no heel drops to calibrate from. Record at least one spot.")
    info = drops[0].recording.info
    if any(spot.recording.info.channels != info.channels for spot in drops):
        raise InputError("The sensors changed during the calibration. Start it again.")
    by_spot = [_blows(spot, conditioning) for spot in drops]
    blows = [blow for spot in by_spot for blow in spot]
    for channel in np.flatnonzero(~np.any([blow.arrival.heard for blow in blows], axis=0)):
        raise InputError(
            f"Sensor {channel + 1} felt none of the heel drops. Check its cable and its gain, "
            "and that it stands firmly on the floor."
        )
    heel_db = np.min([np.median([b.thud_db for b in spot], axis=0) for spot in by_spot], axis=0)
    counted = f"{len(blows)} heel drops at {len(drops)} spot{'s' * (len(drops) > 1)}"
    if info.sensor_xy_m is None or info.channels < FEWEST_SENSORS:
        return Calibration(
            Survey(info.sensor_xy_m, heel_db, None).to_json(),
            None,
            f"{counted} set the level of a fall. Positions need three sensors with known places.",
        )
    floor, error_m = _best_floor(_usable(by_spot, info.sensor_xy_m), info.sensor_xy_m)
    gains_db = ", ".join(f"{gain:+.1f}" for gain in floor.peak.offsets * 10 / math.log(10))
    speed = f", wave speed {floor.speed_m_s:.0f} m/s" if floor.speed_m_s else ""
    return Calibration(
        Survey(info.sensor_xy_m, heel_db, floor).to_json(),
        round(error_m, 3),
        f"{counted}: decay {-floor.energy.per_m / 2:.2f} per m{speed}, gains {gains_db} dB. "
        f"Spots left out of the fit were placed {error_m:.2f} m off on average.",
    )


def fit_floor(blows: Sequence[Blow], places_m: Sequence[Point], *, gains: bool = True) -> Floor:
    spots_m = np.array([blow.spot_m for blow in blows])
    return Floor.fit([blow.arrival for blow in blows], spots_m, np.array(places_m), gains=gains)


def _named(spot_m: Point) -> str:
    return f"({spot_m[0]:g}, {spot_m[1]:g})"


def _blows(spot: Drops, conditioning: Conditioning) -> list[Blow]:
    """The loudest blows: the steps to and from the spot are far fainter."""
    front_end = FloorFrontEnd(spot.recording.info, conditioning)
    front_end.prime(spot.recording)
    found = [
        (i.level_db, Blow(spot.spot_m, measure(s.track, i.frame), thud_db(s.track, i.frame)))
        for s in frames_in(front_end, spot.recording)
        for i in find_impulses(s)
        if i.level_db >= _LEAST_LEVEL_DB and i.rise_db >= _ALIKE_DB
    ]
    if not found:
        raise InputError(
            f"No heel drop stood out from the noise at {_named(spot.spot_m)}. Rise on your toes "
            "and drop on your heels, a few times, with machines off and nobody walking."
        )
    loudest_db = max(level_db for level_db, _ in found)
    return [blow for level_db, blow in found if level_db >= loudest_db - _ALIKE_DB]


def _usable(by_spot: Sequence[Sequence[Blow]], places_m: Sequence[Point]) -> list[Blow]:
    """The blows that every sensor felt without clipping, from enough spots."""
    if in_line(np.array(places_m)):
        raise InputError("The sensors stand in one line. Move one to another side of the room.")
    blows = [b for spot in by_spot for b in spot if (b.arrival.heard & ~b.arrival.clipped).all()]
    apart_m: list[Point] = []
    for blow in blows:
        if all(math.dist(blow.spot_m, spot_m) >= _APART_M for spot_m in apart_m):
            apart_m.append(blow.spot_m)
    if len(apart_m) >= FEWEST_SPOTS:
        return blows
    for first, *_ in (s for s in by_spot if all(s[0].spot_m != b.spot_m for b in blows)):
        spot = _named(first.spot_m)
        for channel in np.flatnonzero(first.arrival.clipped):
            raise InputError(f"Sensor {channel + 1} clipped at {spot}. Turn its gain down.")
        for channel in np.flatnonzero(~first.arrival.heard):
            raise InputError(f"Sensor {channel + 1} felt nothing from {spot}. Turn its gain up.")
    raise InputError(
        f"Positions need heel drops at {FEWEST_SPOTS} or more spots, at least {_APART_M} m apart. "
        "Five are best: one towards each corner, and the middle."
    )


def _best_floor(blows: Sequence[Blow], places_m: Sequence[Point]) -> tuple[Floor, float]:
    """With the wave's phase or without it, whichever places the left-out spots better."""
    floor = fit_floor(blows, places_m)
    if not floor.fades:
        raise InputError(
            "The heel drops did not fade with distance from the sensors. Check the spots' "
            "coordinates, and that sensor_xy_m lists the sensors in the order of their channels."
        )
    spots_m = list(dict.fromkeys(blow.spot_m for blow in blows))
    with_waves, without = np.transpose([_left_out_m(s, blows, places_m) for s in spots_m])
    errors_m = with_waves
    if without.mean() < with_waves.mean():
        floor, errors_m = replace(floor, speed_m_s=None), without
    if errors_m.mean() > WORST_ERROR_M:
        raise InputError(
            f"Positions would be {errors_m.mean():.1f} m off, and worst at "
            f"{_named(spots_m[int(np.argmax(errors_m))])}. Measure the spots and the sensors' "
            "places again, and use five spots spread over the room."
        )
    return floor, float(errors_m.mean())


def _left_out_m(spot_m: Point, blows: Sequence[Blow], places_m: Sequence[Point]) -> Floats:
    floor = fit_floor([blow for blow in blows if blow.spot_m != spot_m], places_m)
    errors_m = []
    for locator in (Locator(places_m, floor), Locator(places_m, replace(floor, speed_m_s=None))):
        fixes = [locator.locate(blow.arrival) for blow in blows if blow.spot_m == spot_m]
        errors_m.append(np.median([math.dist(f.position_m, spot_m) for f in fixes if f.position_m]))
    return np.array(errors_m)
