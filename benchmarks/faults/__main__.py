"""Falls with up to three random faults each, on real processes: `python -m benchmarks.faults`."""

import argparse
import asyncio
import random
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.faults.faults import ROOM_FAULTS
from benchmarks.faults.rounds import HOME_FAULTS, ONE_ALARM, VERDICTS, play_round
from benchmarks.faults.site import running_site

MOST_FAULTS = 3
_COUNTS = [f"Falls with {count}" for count in ("one fault", "two faults", "three faults")]
_ALL = "All falls"


async def _run(folder: Path, falls: int, rooms: int, seed: int) -> Counter[tuple[str, str]]:
    rng = random.Random(seed)
    tally: Counter[tuple[str, str]] = Counter()
    began_s = time.monotonic()
    turns = [turn for fault in HOME_FAULTS for turn in (fault, None)]
    async with running_site(folder, min(rooms, falls)) as site:
        for number, done in enumerate(range(0, falls, rooms)):
            home_fault = turns[number % len(turns)]
            shared = [home_fault] if home_fault else []
            faults = [
                rng.sample(list(ROOM_FAULTS), rng.randint(1, MOST_FAULTS) - len(shared))
                for _ in range(min(rooms, falls - done))
            ]
            results = await play_round(site, faults, home_fault, rng)
            for own, (verdict, account) in zip(faults, results, strict=True):
                names = [*own, *shared]
                tally.update((name, verdict) for name in (*names, _COUNTS[len(names) - 1], _ALL))
                if account:
                    print(f"{verdict} with {', '.join(names)}: {account}", file=sys.stderr)
            print(
                f"{tally[_ALL, ONE_ALARM]} of {done + len(faults)} gave one alarm, "
                f"after {time.monotonic() - began_s:.0f} s.",
                file=sys.stderr,
            )
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--falls", "--faults", type=int, default=1000, metavar="N")
    parser.add_argument("--rooms", type=int, default=167, metavar="N", help="at once")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if min(given.falls, given.rooms) < 1:
        parser.error("--falls and --rooms need at least 1")
    with TemporaryDirectory() as folder:
        tally = asyncio.run(_run(Path(folder), given.falls, given.rooms, given.seed))
    print(f"| Fault | {' | '.join(map(str.capitalize, VERDICTS))} |\n|---|---|---|---|---|")
    for name in (*ROOM_FAULTS, *HOME_FAULTS, *_COUNTS, _ALL):
        counts = " | ".join(str(tally[name, verdict]) for verdict in VERDICTS)
        print(f"| {name[0].upper()}{name[1:]} | {counts} |")
    return int(tally[_ALL, ONE_ALARM] < given.falls)


if __name__ == "__main__":
    sys.exit(main())
