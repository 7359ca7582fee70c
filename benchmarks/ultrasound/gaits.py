"""What `walking` is reported for, and how often with the confidence of an upright person."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks import DATA_DIR
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.echo.radar import heard
from sensor_nodes.simulation.echo.trials import Site, Take, draw_site, hear, recorded_take
from sensor_nodes.simulation.motion.recorded import Trial, cleaned, read_trials
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.motion.track import RATE_HZ, Track
from sensor_nodes.simulation.stage import Stage, draw_person, draw_pet
from sensor_nodes.simulation.story import Activity, Gait
from sensor_nodes.stream import Recording
from sensor_nodes.training.ultrasound.shipped import radar

UPRIGHT = 0.6
Mover = Callable[[Site, Generator], Take]


def vacuum(site: Site, rng: Generator) -> Take:
    """A disc of 34 cm that passes the site at 0.25 to 0.45 m/s."""
    way = rng.uniform(0.25, 0.45) * np.array([np.cos(site.heading), np.sin(site.heading), 0])
    centres_m = np.array([*site.at_m, 0]) + np.outer(np.arange(-3, 3, 1 / RATE_HZ), way)
    shape_m = rng.uniform([-0.17, -0.17, 0.02], [0.17, 0.17, 0.09], (5, 3))
    return Take([Track(2.5, RATE_HZ, centres_m[:, None] + shape_m, np.full(5, 0.006))], 9, None)


def crawl(trials: Iterable[Trial]) -> Mover:
    """The one recorded crawl."""
    trial = next(each for each in trials if each.activity == "crawl")
    return partial(recorded_take, trial, cleaned(trial), stays=False, before_s=3)


def walker(gait: Gait | None, site: Site, rng: Generator) -> Take:
    """Without a gait, a pet."""
    stage = Stage(site.room, int(rng.integers(2**31)))
    actor = stage.enter(draw_person(rng, gait=gait) if gait else draw_pet(rng), time_s=2.5)
    actor.do(Activity.WALK if gait else Activity.PET_WALK)
    story = stage.story(tail_s=1.5)
    return Take(list(tracks(story, linger_s=1)), story.duration_s, None)


def echoes(mover: Mover, count: int) -> Iterable[Recording]:
    rng = np.random.default_rng(9)
    for seed in range(count):
        site = draw_site(rng, rng.uniform(1, 3.5))
        yield hear(mover(site, rng), site, seed=seed)


def surest_walking(recording: Recording) -> float:
    """0 where none is reported."""
    found = observe(PLUGIN.start(recording.info), recording)
    return max((seen.confidence for seen in found if seen.kind is Kind.WALKING), default=0.0)


def report() -> None:
    walks = [each for each in radar(DATA_DIR) if each.activity == "walk"]
    older = ("housing", "day_centre")
    rows = {
        "Real radar: walks in homes for older people": (heard(w) for w in walks if w.room in older),
        **{f"Simulated gait: {gait}": echoes(partial(walker, gait), 20) for gait in Gait},
        "Simulated: a pet": echoes(partial(walker, None), 20),
        "Simulated: a robot vacuum": echoes(vacuum, 30),
        "Simulated: a crawl": echoes(crawl(read_trials(DATA_DIR / "motion" / "cmu-mocap")), 30),
    }
    print(f"\n| Movement | Clips | `walking` | At {UPRIGHT} or more |\n|---|---|---|---|")
    for name, recordings in rows.items():
        best = np.array([surest_walking(recording) for recording in recordings])
        print(f"| {name} | {len(best)} | {(best > 0).sum()} | {(best >= UPRIGHT).sum()} |")
