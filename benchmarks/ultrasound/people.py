"""Simulated echoes of recorded motion, each judged by a model that never saw that person."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.ultrasound.tables import Result, called, share, table
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.simulation.echo.trials import draw_site, hear, recorded_take
from sensor_nodes.simulation.motion.recorded import Trial, cleaned

FOLDS = 3
Models = Mapping[str, Mapping[str, Model]]
"""By person left out, then by recipe."""
_NEAR, _FAR, _BLOCKED = "clear, 1-4 m", "clear, 4-5 m", "blocked, 1-4 m"


def folds(trials: Sequence[Trial]) -> list[set[str]]:
    """People, dealt out so that each fold has about as many falls."""
    falls = Counter(trial.subject for trial in trials if trial.is_fall)
    people = sorted({trial.subject for trial in trials}, key=lambda name: (-falls[name], name))
    return [set(people[at::FOLDS]) for at in range(FOLDS)]


def _results(trials: Sequence[Trial], models: Models) -> Iterator[Result]:
    rng = np.random.default_rng(77)
    falls = [trial for trial in trials if trial.is_fall]
    others = [trial for trial in trials if not trial.is_fall]
    kinds = Counter(trial.activity for trial in others)
    rare = [trial for trial in others if kinds[trial.activity] < 10]
    common = [trial for trial in others if kinds[trial.activity] >= 10]
    plan = {
        _NEAR: [*falls * 2, *common[::2], *rare * 4],
        _FAR: [*falls[::2], *common[1::14]],
        _BLOCKED: [*falls[1::2], *common[3::14]],
    }
    for sight, chosen in plan.items():
        for trial in chosen:
            site = draw_site(rng, rng.uniform(4, 5) if sight == _FAR else rng.uniform(1, 4))
            carrier_hz = float(rng.choice([18_000, 19_000, 20_000, 21_000]))
            blocked_db = 10 * (sight == _BLOCKED)
            acoustics = replace(site.acoustics, carrier_hz=carrier_hz, blocked_db=blocked_db)
            site, stays = replace(site, acoustics=acoustics), trial.is_fall and rng.random() < 0.5
            take = recorded_take(trial, cleaned(trial), site, rng, stays=stays, longest_s=10)
            recording = hear(take, site, seed=int(rng.integers(2**31)))
            metres = int(site.distance_m)
            groups = {
                "line of sight": sight,
                "activity": trial.activity,
                "distance": f"{metres}-{metres + 1} m",
                "direction": ("toward", "across", "away")[min(2, int(site.angle_deg // 60))],
                "carrier": f"{carrier_hz / 1000:.0f} kHz",
                "faller": trial.subject if trial.is_fall else "",
            }
            yield Result(trial.is_fall, groups, called(recording, models[trial.subject]))


def report(trials: Sequence[Trial], models: Models) -> None:
    results = list(_results(trials, models))
    near = [result for result in results if result.groups["line of sight"] == _NEAR]
    falls = sum(result.is_fall for result in near)
    print(f"Simulated, people left out, within 4 m: {falls} falls, {len(near) - falls} others")
    for recipe in PLUGIN.recipes:
        hits = sum(result.called[recipe] for result in near if result.is_fall)
        calls = sum(result.called[recipe] for result in near)
        print(
            f"{recipe}: recall {share(hits, falls)}, precision {share(hits, calls)}, "
            f"others called a fall {share(calls - hits, len(near) - falls)}"
        )
    for column in ("activity", "distance", "direction", "carrier", "faller"):
        table(near, column)
    table(results, "line of sight")
