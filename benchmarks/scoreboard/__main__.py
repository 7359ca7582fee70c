"""Prints the tables of docs/scoreboard.md."""

import argparse
import sys
import time
from importlib import import_module
from importlib.util import find_spec

from benchmarks import DATA_DIR
from benchmarks.scoreboard import cache
from benchmarks.scoreboard.page import write_table
from benchmarks.scoreboard.rows import Row, Trial, errors, reaching, table
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError, NodeError
from sensor_nodes.registry import nearest


def _module(detector: str) -> str:
    return f"benchmarks.scoreboard.{detector.replace('-', '_')}"


def _rows(detector: str, options: argparse.Namespace) -> list[Row]:
    trials: dict[str, Trial] = {t.__name__: t for t in import_module(_module(detector)).TRIALS}
    for name in set(options.trial) - set(trials):
        raise InputError(f"{detector} has no trial '{name}'. {nearest(name, trials)}")
    models = DETECTORS.load(detector).models
    mark = cache.fingerprint(_module(detector), models.glob("*.npz") if models else ())
    rows = []
    for name in options.trial or trials:
        path = cache.FOLDER / detector / f"{name}.json"
        found = None if options.fresh else cache.stored(path, None if options.stale else mark)
        if found is None:
            started_s = time.process_time()
            found = cache.run(trials[name], path, mark)
            spent_s = time.process_time() - started_s
            print(f"{detector}, {name}: {spent_s:.0f} s of CPU", file=sys.stderr, flush=True)
        rows += found
    return rows


def main(options: argparse.Namespace) -> None:
    known = [name for name in DETECTORS.names() if find_spec(_module(name))]
    for name in set(options.detectors) - set(known):
        raise InputError(f"No shipped detector is called '{name}'. {nearest(name, known)}")
    if not DATA_DIR.is_dir():
        raise InputError(f"{DATA_DIR} is no folder. Set FALL_DETECT_DATA to the real recordings.")
    for detector in options.detectors or known:
        rows = _rows(detector, options)
        print(f"## {detector}\n\n{table(rows)}\n", flush=True)
        if options.errors:
            print(*map(errors, rows), "", sep="\n")
        if options.at is not None:
            print(*(reaching(each, options.at) for each in rows), "", sep="\n")
        if options.write:
            write_table(detector, table(rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("script/scoreboard", description=__doc__)
    parser.add_argument("detectors", nargs="*", metavar="DETECTOR", help="default: all")
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--trial", action="append", default=[], help="only this one; may be repeated")
    part.add_argument("--write", action="store_true", help="also update docs/scoreboard.md")
    age = parser.add_mutually_exclusive_group()
    age.add_argument("--fresh", action="store_true", help="run again, as after changing the data")
    age.add_argument("--stale", action="store_true", help="keep results though the code changed")
    parser.add_argument("--errors", action="store_true", help="list the errors by activity")
    parser.add_argument("--at", type=float, metavar="P", help="count clips from this probability")
    try:
        main(parser.parse_args())
    except NodeError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
