"""Plays the same life to each kind of sensor, through the real detectors and the real alarm."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from benchmarks import DATA_DIR
from benchmarks.household import cache, real
from benchmarks.household.hearing import HARDWARE, Heard
from benchmarks.household.life import Plan, draw_life
from benchmarks.household.report import SETS, report
from benchmarks.household.score import score

FIRST_HOME, HOMES = 900_000, 100
FIRST_TUNING_HOME, TUNING_HOMES = 950_001, 24
TUNING_PLAN = Plan(falls=9)


def simulated(
    seeds: Sequence[int], plan: Plan, hardware: Sequence[str], *, processes: int, folder: Path
) -> str:
    jobs = list(cache.jobs_for(seeds, plan, hardware, folder))
    cache.complete(jobs, processes=processes)
    heard: dict[int, dict[str, Heard]] = {seed: {} for seed in seeds}
    for job in jobs:
        heard[job.seed] |= cache.load(job.path)
    lives = [draw_life(seed, plan) for seed in seeds]
    scores = {
        name: [score(life, {d: heard[life.room.seed][d] for d in detectors}) for life in lives]
        for name, detectors in SETS.items()
        if set(detectors) <= set(heard[seeds[0]])
    }
    refused = [f"{d} in {seed}" for seed in seeds for d, h in heard[seed].items() if h.uncalibrated]
    return f"{report(lives, scores)}\n\nCalibration refused: {', '.join(refused) or 'nowhere'}."


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is no count. Give a whole number from 1.")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.household", description=__doc__)
    parser.add_argument("--sensors", nargs="+", choices=HARDWARE, default=list(HARDWARE))
    parser.add_argument("--homes", type=_count, help=f"play only so many of the {HOMES}")
    parser.add_argument("--tuning", action="store_true", help="the homes that fusion is tuned on")
    parser.add_argument("--only", choices=("simulated", "real"))
    parser.add_argument("--jobs", type=_count, default=2, help="processes")
    parser.add_argument("--cache", type=Path, default=cache.FOLDER, help="the folder for results")
    args = parser.parse_args(arguments)
    # The pool's processes inherit these. Each has a core to itself at best.
    for library in ("OMP", "OPENBLAS"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    hardware = [name for name in HARDWARE if name in args.sensors]
    if args.only != "real":
        first, homes, plan = FIRST_HOME, HOMES, Plan()
        if args.tuning:
            first, homes, plan = FIRST_TUNING_HOME, TUNING_HOMES, TUNING_PLAN
        seeds = range(first, first + (args.homes or homes))
        print(simulated(seeds, plan, hardware, processes=args.jobs, folder=args.cache), end="\n\n")
    if args.only == "simulated":
        return
    if not DATA_DIR.is_dir():
        parser.exit(
            1, f"{DATA_DIR} is not there. Set FALL_DETECT_DATA, or pass --only simulated.\n"
        )
    print(real.report(DATA_DIR, [detector for name in hardware for detector in HARDWARE[name]]))


if __name__ == "__main__":
    main()
