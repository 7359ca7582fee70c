"""Whether footsteps show the fallen person walking away.

The summed distance is from Huang et al., "G-Fall: Device-free and Training-free Fall Detection
with Geophones". The other conditions keep struggling, pets and visitors from meeting it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from .observation import Observation, Point

NEAR_M = 1.2
"""A first stride from where the body lay, with the error of both positions."""
AWAY_M = 1.4
SUMMED_M = 3.2
PROGRESS_M = 0.9
IN_PLACE_M = 0.6
ARRIVAL_M = 0.85
PAUSE_S = 2.0
CADENCE_S = (0.38, 1.5)
PATTER_S = 0.32
HOLD_S = 2.0
"""How long after a walk's deciding step other steps may still speak against it."""
SUSTAINED_S = 3.5
WALKING_GAP_S = 3.5


@dataclass(frozen=True, slots=True)
class Walk:
    away_s: float | None = None
    """When the person had walked away."""
    someone_else: bool = False


def judge_steps(steps: Sequence[Observation], spot_m: Point) -> Walk:
    """Judge one sensor's steps since a fall at `spot_m`, in time order."""
    tracks, jumps = _tracks(steps)
    strays_s = [step.at_s for step in jumps if _distance_m(step, spot_m) > NEAR_M]
    away_s = None
    for track in tracks:
        if away_s is not None and track[0].at_s > away_s:
            break
        if _begins_elsewhere(track, spot_m):
            strays_s += [step.at_s for step in track]
        elif away_s is None:
            away_s = _led_away_s(track, steps, spot_m)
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


def _begins_elsewhere(track: Sequence[Observation], spot_m: Point) -> bool:
    if len(track) >= 3 and not any(step.trusted_m for step in track[:3]) and _human(track[:3]):
        return True
    first_m = _distance_m(track[0], spot_m)
    if first_m > NEAR_M:
        return True
    # From a door close by, someone arrives in two or three steps.
    return (
        first_m > ARRIVAL_M
        and len(track) >= 2
        and track[1].at_s - track[0].at_s <= 1.0
        and _distance_m(track[1], spot_m) < first_m
        and min(_distance_m(step, spot_m) for step in track[1:3]) < first_m - 0.3
    )


def _human(steps: Sequence[Observation]) -> bool:
    gaps_s = [b.at_s - a.at_s for a, b in pairwise(steps)]
    quick = sum(gap_s < PATTER_S for gap_s in gaps_s)
    return CADENCE_S[0] <= median(gaps_s) <= CADENCE_S[1] and quick <= len(gaps_s) // 4


def _led_away_s(
    track: Sequence[Observation], steps: Sequence[Observation], spot_m: Point
) -> float | None:
    placed = [(step, step.trusted_m) for step in track if step.trusted_m]
    distances_m = [math.dist(at_m, spot_m) for _, at_m in placed]
    for end in range(2, len(placed)):
        last = placed[end][0]
        if distances_m[end] < AWAY_M or sum(distances_m[end - 2 : end + 1]) < SUMMED_M:
            continue
        starts = [
            placed[start][0]
            for start in range(max(0, end - 10), end - 1)
            if distances_m[start] <= min(NEAR_M, distances_m[end] - PROGRESS_M)
        ]
        if not starts:
            continue
        around = [s for s in steps if starts[-1].at_s <= s.at_s <= last.at_s + HOLD_S]
        after_m = [s.trusted_m for s in around if s.at_s > last.at_s and s.trusted_m]
        if _human(around) and all(math.dist(at_m, spot_m) > IN_PLACE_M for at_m in after_m):
            return last.at_s
    return None
