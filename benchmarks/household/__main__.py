"""Lives weeks in simulated homes, and counts needless calls and the time from a fall to a phone."""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.household.habits import SETUPS
from benchmarks.household.hearing import FOLDER, HARDWARE
from benchmarks.household.report import causes, report
from benchmarks.household.weeks import live_home
from sensor_nodes.training.progress import progress

FIRST_HOME, FIRST_TUNING_HOME, HOMES = 90_000, 95_000, 8
DAYS = 21


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is no count. Give a whole number from 1.")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.household", description=__doc__)
    parser.add_argument("--sensors", nargs="+", choices=HARDWARE, default=list(HARDWARE))
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=list(SETUPS))
    parser.add_argument("--homes", type=_count, default=HOMES)
    parser.add_argument("--days", type=_count, default=DAYS)
    parser.add_argument("--tuning", action="store_true", help="the homes that limits are tuned on")
    parser.add_argument("--causes", action="store_true", help="list what went wrong, and how often")
    parser.add_argument("--stale", action="store_true", help="keep what older detectors heard")
    parser.add_argument("--jobs", type=_count, default=2, help="processes")
    parser.add_argument("--cache", type=Path, default=FOLDER, help="the folder for what was heard")
    args = parser.parse_args(arguments)
    # The pool's processes inherit these. Each has a core to itself at best.
    for library in ("OMP", "OPENBLAS"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    first = FIRST_TUNING_HOME if args.tuning else FIRST_HOME
    live = partial(
        live_home,
        hardware=args.sensors,
        setups=args.setups,
        days=args.days,
        folder=args.cache,
        stale=args.stale,
    )
    with ProcessPoolExecutor(args.jobs) as pool:
        futures = [pool.submit(live, seed) for seed in range(first, first + args.homes)]
        try:
            homes = [one for f in progress(futures, "Living", "home") for one in f.result()]
        finally:
            pool.shutdown(cancel_futures=True)
    print(report(homes))
    if args.causes:
        print(f"\n{causes(homes)}")


if __name__ == "__main__":
    main()
