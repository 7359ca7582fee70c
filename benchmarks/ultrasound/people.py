"""Simulated echoes of recorded motion, each judged by a model that never saw that person."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks import DATA_DIR
from benchmarks.ultrasound.left_out import folds
from benchmarks.ultrasound.tables import Result, sensed, share, table
from sensor_nodes.detectors.model import Model
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.echo.trials import draw_site, hear, recorded_take
from sensor_nodes.simulation.motion.recorded import Trial, cleaned
from sensor_nodes.training.ultrasound.shipped import motion

_NEAR, _FAR, _BLOCKED = "clear, 1-4 m", "clear, 4-5 m", "blocked, 1-4 m"


def _results(trials: Sequence[Trial], models: Mapping[str, Model]) -> Iterator[Result]:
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
            yield Result(
                trial.is_fall, groups, Kind.FALL in sensed(recording, models[trial.subject])
            )


def report() -> None:
    models = {person: model for model, people in folds() for person in people}
    results = list(_results(motion(DATA_DIR), models))
    near = [result for result in results if result.groups["line of sight"] == _NEAR]
    falls = sum(result.is_fall for result in near)
    print(f"Simulated, people left out, within 4 m: {falls} falls, {len(near) - falls} others")
    hits = sum(result.called for result in near if result.is_fall)
    calls = sum(result.called for result in near)
    print(
        f"Recall {share(hits, falls)}, precision {share(hits, calls)}, "
        f"others called a fall {share(calls - hits, len(near) - falls)}"
    )
    for column in ("activity", "distance", "direction", "carrier", "faller"):
        table(near, column)
    table(results, "line of sight")
