"""Whether footsteps show the fallen person walking away.

The summed distance is from Huang et al., "G-Fall: Device-free and Training-free Fall Detection
with Geophones". The other conditions keep struggling, pets and visitors from meeting it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median_low

from .observation import Kind, Observation, Point

NEAR_M = 1.2
"""A first stride from where the body lay, with the error of both positions."""
GOT_UP_M = 1.5
"""The same, just after the thuds of getting up there."""
GET_UP_S = 7.0
AWAY_M = 1.4
SUMMED_M = 3.2
PROGRESS_M = 0.9
IN_PLACE_M = 0.9
ARRIVAL_M = 0.85
SLOWEST_ARRIVAL_S = 1.0
APPROACH_M = 0.55
PAUSE_S = 2.0
CADENCE_S = (0.38, 1.5)
PATTER_S = 0.32
UNEVEN = 0.3
SURE_STEP = 0.78
"""A detector that catches every other paw makes a pet seem slow, but is unsure of those steps."""
HOLD_S = 2.0
"""How long after a walk's deciding step other steps may still speak against it."""
SAME_THUD_S = 0.3
IN_STEP = 0.1
SUSTAINED_S = 3.5
WALKING_GAP_S = 3.5


@dataclass(frozen=True, slots=True)
class Walk:
    away_s: float | None = None
    """When the person had walked away."""
    someone_else: bool = False


def judge_steps(knocks: Sequence[Observation], spot_m: Point) -> Walk:
    """Judge one sensor's steps and impacts since a fall at `spot_m`, in time order."""
    steps = [knock for knock in knocks if knock.kind is Kind.STEP]
    tracks, jumps = _tracks(steps)
    strays_s = [step.at_s for step in jumps if _distance_m(step, spot_m) > NEAR_M]
    away_s = None
    for track in tracks:
        if away_s is not None and track[0].at_s > away_s:
            break
        if _opens_with_stray(track, spot_m):
            strays_s.append(track.pop(0).at_s)
        reach_m = _reach_m(track, steps, spot_m)
        if _begins_elsewhere(track, spot_m, reach_m):
            strays_s += [step.at_s for step in track]
        elif away_s is None:
            strays_s += [step.at_s for step in _approach(track, spot_m)]
            away_s = _led_away_s(track, knocks, spot_m, reach_m)
            if away_s is None and track is not tracks[-1]:
                # Whatever went off without a human walk may come back and leave again.
                strays_s += [s.at_s for s in track if _distance_m(s, spot_m) > AWAY_M]
    # One stray step is a bad position. Two are somebody.
    if sum(away_s is None or at_s <= away_s for at_s in strays_s) >= 2:
        return Walk(someone_else=True)
    return Walk(away_s)


def sustained_s(walking: Sequence[Observation]) -> float | None:
    """When `walking` observations, in time order, had first gone on for a few seconds."""
    run: list[float] = []
    for report in walking:
        if run and report.at_s - run[-1] > WALKING_GAP_S:
            run = []
        run.append(report.at_s)
        if len(run) >= 3 and run[-1] - run[0] >= SUSTAINED_S:
            return report.at_s
    return None


def _distance_m(step: Observation, spot_m: Point) -> float:
    return math.dist(step.position_m, spot_m) if step.position_m else 0.0


def _reachable(before: Observation | None, step: Observation) -> bool:
    if before is None or before.trusted_m is None or step.trusted_m is None:
        return True
    stride_m = min(2.2, 0.8 + 1.4 * (step.at_s - before.at_s))
    return math.dist(before.trusted_m, step.trusted_m) <= stride_m


def _tracks(steps: Sequence[Observation]) -> tuple[list[list[Observation]], list[Observation]]:
    """Runs of steps that one walker could have made, and the single steps that jump out."""
    tracks: list[list[Observation]] = []
    jumps = []
    for index, step in enumerate(steps):
        if not tracks or step.at_s - steps[index - 1].at_s > PAUSE_S:
            tracks.append([step])
            continue
        last = next((s for s in reversed(tracks[-1]) if s.trusted_m), None)
        if _reachable(last, step):
            tracks[-1].append(step)
        elif index + 1 == len(steps) or _reachable(last, steps[index + 1]):
            jumps.append(step)
        else:
            tracks.append([step])
    return tracks, jumps


def _opens_with_stray(track: Sequence[Observation], spot_m: Point) -> bool:
    """A misplaced thud: the next one is in place, and too late to be a walker's next step."""
    return (
        len(track) >= 2
        and _distance_m(track[0], spot_m) > NEAR_M
        and 0 < _distance_m(track[1], spot_m) <= IN_PLACE_M
        and track[1].at_s - track[0].at_s > SLOWEST_ARRIVAL_S
    )


def _reach_m(track: Sequence[Observation], steps: Sequence[Observation], spot_m: Point) -> float:
    """How far from the fall this track may begin."""
    began_s = track[0].at_s
    thuds = [
        step for step in steps if began_s - GET_UP_S <= step.at_s < began_s and step.position_m
    ]
    got_up = len(thuds) >= 2 and all(_distance_m(step, spot_m) <= IN_PLACE_M for step in thuds)
    return GOT_UP_M if got_up else NEAR_M


def _begins_elsewhere(track: Sequence[Observation], spot_m: Point, reach_m: float) -> bool:
    if len(track) >= 3 and not any(step.trusted_m for step in track[:3]) and _paced(track[:3]):
        return True
    distances_m = [_distance_m(step, spot_m) for step in track]
    if distances_m[0] > reach_m:
        return True
    # From a door close by, someone arrives in two or three steps.
    return (
        distances_m[0] > ARRIVAL_M
        and len(track) >= 2
        and track[1].at_s - track[0].at_s <= SLOWEST_ARRIVAL_S
        and distances_m[1] < distances_m[0]
        and min(distances_m[1:3]) < distances_m[0] - 0.3
    )


def _approach(track: Sequence[Observation], spot_m: Point) -> list[Observation]:
    """Four evenly paced steps that come ever closer, wherever their track seemed to begin."""
    for first in range(len(track) - 3):
        run = list(track[first : first + 4])
        distances_m = [_distance_m(step, spot_m) for step in run]
        closing = all(far_m > near_m > 0 for far_m, near_m in pairwise(distances_m))
        if closing and distances_m[0] - distances_m[-1] >= APPROACH_M and _paced(run):
            return run
    return []


def _paced(steps: Sequence[Observation]) -> bool:
    """At a human cadence, and evenly. A missed step doubles a gap."""
    gaps_s = [b.at_s - a.at_s for a, b in pairwise(steps)]
    usual_s = median_low(gaps_s)
    odd = sum(
        gap_s < PATTER_S or min(abs(gap_s / usual_s - 1), abs(gap_s / usual_s - 2)) > UNEVEN
        for gap_s in gaps_s
        if usual_s
    )
    return CADENCE_S[0] <= usual_s <= CADENCE_S[1] and odd <= len(gaps_s) // 4


def _led_away_s(
    track: Sequence[Observation], knocks: Sequence[Observation], spot_m: Point, reach_m: float
) -> float | None:
    steps = [knock for knock in knocks if knock.kind is Kind.STEP]
    placed = [step for step in track if step.trusted_m]
    distances_m = [_distance_m(step, spot_m) for step in placed]
    for end in range(2, len(placed)):
        last = placed[end]
        if distances_m[end] < AWAY_M or sum(distances_m[end - 2 : end + 1]) < SUMMED_M:
            continue
        starts = [
            placed[start]
            for start in range(max(0, end - 10), end - 1)
            if distances_m[start] <= min(reach_m, distances_m[end] - PROGRESS_M)
        ]
        if not starts:
            continue
        walk = [step for step in steps if starts[-1].at_s <= step.at_s <= last.at_s + HOLD_S]
        human = _paced(walk) and fmean(step.confidence for step in walk) >= SURE_STEP
        after = [step for step in walk if step.at_s > last.at_s and step.trusted_m]
        stays_away = all(_distance_m(step, spot_m) > IN_PLACE_M for step in after)
        got_up = human and _got_up([s for s in walk if s.at_s <= last.at_s], knocks, spot_m)
        if got_up and stays_away and _left_the_thuds(last, steps, starts[-1].at_s):
            return last.at_s
    return None


def _got_up(walk: Sequence[Observation], knocks: Sequence[Observation], spot_m: Point) -> bool:
    """Whether two thuds at the body came first. Nobody gets up without touching the floor.

    A walk without them is somebody else's, whose coming a machine may have drowned. Knocks that
    keep the walk's pace, also across one missed step, are its own first steps.
    """
    usual_s = max(CADENCE_S[0], median_low(b.at_s - a.at_s for a, b in pairwise(walk)))
    first_s = walk[-1].at_s
    for knock in reversed(knocks):
        if knock.kind is Kind.STEP and 0 < first_s - knock.at_s <= (1 + UNEVEN) * usual_s:
            first_s = knock.at_s
    times_s = [
        knock.at_s
        for knock in knocks
        if knock.at_s < first_s - SAME_THUD_S
        and (knock.trusted_m is None or _distance_m(knock, spot_m) <= AWAY_M)
    ]
    gaps_s = [b_s - a_s for a_s, b_s in pairwise(times_s) if b_s - a_s > SAME_THUD_S]
    if gaps_s and abs((first_s - times_s[-1]) / usual_s - 2) <= UNEVEN:
        return any(abs(gap_s / usual_s - 1) > IN_STEP for gap_s in gaps_s)
    return bool(gaps_s)


def _left_the_thuds(last: Observation, steps: Sequence[Observation], began_s: float) -> bool:
    """If the fall's own position is off, the knocks of a struggle show where the body is."""
    thuds_m = [step.trusted_m for step in steps if step.at_s < began_s and step.trusted_m]
    if len(thuds_m) < 2:
        return True
    x_m, y_m = (median_low(axis_m) for axis_m in zip(*thuds_m, strict=True))
    return _distance_m(last, (x_m, y_m)) >= AWAY_M
