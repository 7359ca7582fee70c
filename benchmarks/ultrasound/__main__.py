"""`python -m benchmarks.ultrasound [PART...]`. `people` trains three models, and takes longest."""

import argparse
from collections.abc import Callable
from functools import partial

from benchmarks import DATA_DIR
from benchmarks.ultrasound import gaits, match, paper, people, procedural, real

PARTS: dict[str, Callable[[], None]] = {
    "people": people.report,
    "paper": paper.report,
    "gaits": gaits.report,
    "activities": procedural.activities,
    "walks": procedural.after_walking,
    "idle": procedural.idle,
    "real": partial(real.report, DATA_DIR),
    "radar": partial(match.radar_report, DATA_DIR),
    "match": partial(match.report, DATA_DIR),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ultrasound")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"There is no part '{unknown.pop()}'. Choose from {', '.join(PARTS)}.")
    for part in chosen:
        PARTS[part]()
