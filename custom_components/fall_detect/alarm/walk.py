"""Whether footsteps show the fallen person walking away.

The summed distance is from Huang et al., "G-Fall: Device-free and Training-free Fall Detection
with Geophones". The other conditions keep struggling, pets and visitors from meeting it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile
from statistics import fmean, linear_regression, median, median_low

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
LEAP_M = 1.5
PAUSE_S = 2.0
LOOK_BACK_STEPS = 16
"""Enough for the shortest shuffle to make its progress."""
CADENCE_S = (0.38, 1.5)
LONGEST_LIMP_S = 1.7
PATTER_S = 0.32
UNEVEN = 0.3
UNEVEN_CYCLE = 0.2
"""Stricter, since chance repeats a pattern of several gaps more easily than one gap."""
SURE_STEP = 0.78
"""A detector that catches every other paw makes a pet seem slow, but is unsure of those steps."""
FAINT_STEP = 0.6
"""A step that is less sure, and has no trusted position, may be noise beside a real walk."""
HOLD_S = 2.0
"""How long after a walk's deciding step other steps may still speak against it."""
SAME_THUD_S = 0.3
IN_STEP = 0.1
ON_THE_WAY_M = 0.55
SUSTAINED_S = 3.5
WALKING_GAP_S = 3.5


@dataclass(frozen=True, slots=True)
class Walk:
    """What the steps after a fall show."""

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


def human_gait(steps: Sequence[Observation]) -> bool:
    """Whether steps, in time order, come at a person's pace and surely enough to be no pet's."""
    return _paced(steps) and fmean(step.confidence for step in steps) >= SURE_STEP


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


def _faint(knock: Observation) -> bool:
    return knock.kind is Kind.STEP and knock.confidence < FAINT_STEP and knock.trusted_m is None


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
    unplaced = list(takewhile(lambda step: step.trusted_m is None, track))
    if len(unplaced) >= 3 and (_even(_gaps_s(unplaced[:3])) or _may_walk(unplaced[:4])):
        return True
    # A knock that may be noise must not hide where the walk after it began.
    track = list(dropwhile(lambda step: step.position_m is None or _faint(step), track)) or track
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
        if closing and distances_m[0] - distances_m[-1] >= APPROACH_M and _may_walk(run):
            return run
    return []


def _gaps_s(steps: Sequence[Observation]) -> list[float]:
    return [b.at_s - a.at_s for a, b in pairwise(steps)]


def _paced(steps: Sequence[Observation]) -> bool:
    """Surely a human's: even, or twice through a limp's two beats or a walking aid's three."""
    gaps_s = _gaps_s(steps)
    return _even(gaps_s) or any(len(gaps_s) >= 2 * n and _cycle_s(gaps_s, n) for n in (2, 3))


def _may_walk(steps: Sequence[Observation]) -> bool:
    """Enough to suspect somebody else: four steps are too few to show a pattern twice."""
    gaps_s = _gaps_s(steps)
    return len(gaps_s) >= 3 and (_even(gaps_s) or bool(_cycle_s(gaps_s, 2)))


def _cycle_s(gaps_s: Sequence[float], beats: int) -> tuple[float, ...]:
    """The gaps that repeat every `beats` steps at a human cadence. Empty if none do."""
    if len(gaps_s) < beats:
        return ()
    cycle_s = tuple(median(gaps_s[beat::beats]) for beat in range(beats))
    step_s = fmean(cycle_s)
    odd = sum(
        abs(gap_s - cycle_s[index % beats]) > UNEVEN_CYCLE * step_s
        for index, gap_s in enumerate(gaps_s)
    )
    human = CADENCE_S[0] <= step_s <= CADENCE_S[1] and max(cycle_s) <= LONGEST_LIMP_S
    return cycle_s if human and min(cycle_s) >= PATTER_S and odd <= len(gaps_s) // 6 else ()


def _even(gaps_s: Sequence[float]) -> bool:
    """At a human cadence, and evenly. A missed step doubles a gap."""
    usual_s = median_low(gaps_s)
    odd = sum(
        gap_s < PATTER_S
        or (
            (abs(gap_s / usual_s - 1) > UNEVEN or gap_s > LONGEST_LIMP_S)
            and abs(gap_s / usual_s - 2) > UNEVEN
        )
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
            for start in range(max(0, end - LOOK_BACK_STEPS), end - 1)
            if distances_m[start] <= min(reach_m, distances_m[end] - PROGRESS_M)
        ]
        if not starts:
            continue
        walk = [step for step in steps if starts[-1].at_s <= step.at_s <= last.at_s + HOLD_S]
        human = human_gait(walk)
        after = [step for step in walk if step.at_s > last.at_s and step.trusted_m]
        onward_m = [*distances_m[end - 1 : end + 1], *(_distance_m(s, spot_m) for s in after)]
        # Somebody who comes in during a struggle seems to leap away from it, and then nears it.
        nears = onward_m[-1] < onward_m[0] or onward_m[1] - onward_m[0] > LEAP_M
        stays_away = not nears and min(onward_m[1:]) > IN_PLACE_M
        got_up = human and _got_up(walk, knocks, spot_m)
        if got_up and stays_away and _left_the_thuds(last, steps, starts[-1].at_s):
            return last.at_s
    return None


def _got_up(walk: Sequence[Observation], knocks: Sequence[Observation], spot_m: Point) -> bool:
    """Whether two thuds at the body came first. Nobody gets up without touching the floor.

    A walk without them is somebody else's, whose coming a machine may have drowned. Knocks that
    keep the walk's pace, also across one missed step, or its course, are its own first steps.
    """
    paces_s = _gaps_s(walk)
    cycle_s = _cycle_s(paces_s, 3) if len(paces_s) >= 5 else ()
    cycle_s = cycle_s or tuple(max(CADENCE_S[0], median_low(paces_s[n::2])) for n in (0, 1))
    usual_s = fmean(cycle_s)
    # The walk's first knock may be the last thud of getting up.
    first_s, beat = walk[1].at_s, 0
    for knock in reversed(knocks):
        gap_s = first_s - knock.at_s
        if knock.kind is Kind.STEP and 0 < gap_s <= cycle_s[beat] + UNEVEN * usual_s:
            first_s, beat = knock.at_s, (beat - 1) % len(cycle_s)
    thuds = [
        knock
        for knock in knocks
        if knock.at_s < first_s - SAME_THUD_S
        and not _faint(knock)
        and (knock.trusted_m is None or _distance_m(knock, spot_m) <= AWAY_M)
    ]
    gaps_s = [gap_s for gap_s in _gaps_s(thuds) if gap_s > SAME_THUD_S]
    if not gaps_s or _on_the_way(thuds, [step for step in knocks if step.at_s >= first_s][:12]):
        return False
    if abs((first_s - thuds[-1].at_s) / usual_s - 2) <= UNEVEN:
        return any(abs(gap_s / usual_s - 1) > IN_STEP for gap_s in gaps_s)
    return True


def _on_the_way(knocks: Sequence[Observation], walk: Sequence[Observation]) -> bool:
    """Whether each knock lies where the walker was then, had they walked so all along."""
    placed = [(step.at_s, *step.trusted_m) for step in walk if step.trusted_m]
    if len({at_s for at_s, _, _ in placed}) < 2:
        return False
    times_s, *axes_m = zip(*placed, strict=True)
    lines = [linear_regression(times_s, axis_m) for axis_m in axes_m]
    return all(
        knock.position_m is not None
        and math.dist(knock.position_m, [a * knock.at_s + b for a, b in lines]) <= ON_THE_WAY_M
        for knock in knocks
    )


def _left_the_thuds(last: Observation, steps: Sequence[Observation], began_s: float) -> bool:
    """If the fall's own position is off, the knocks of a struggle show where the body is."""
    thuds_m = [step.trusted_m for step in steps if step.at_s < began_s and step.trusted_m]
    if len(thuds_m) < 2:
        return True
    x_m, y_m = (median_low(axis_m) for axis_m in zip(*thuds_m, strict=True))
    return _distance_m(last, (x_m, y_m)) >= AWAY_M
