"""Random faults on real processes, one fall each: `python -m benchmarks.faults`."""

import argparse
import asyncio
import random
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from benchmarks.faults.faults import ROOM_FAULTS, aftermath, soundings
from benchmarks.faults.site import CONFIRM_S, LONGEST_JUMP_S, FaultyRoom, Site, running_site
from demo.process import DemoError

ROOMS = 10
HOME_FAULT_SHARE = 0.3


async def _verdict(room: FaultyRoom, earlier: int) -> str:
    try:
        incidents = await aftermath(room, earlier)
    except DemoError:
        return "lost"
    await room.act("resolve")
    return "one alarm" if [soundings(each) for each in incidents] == [1] else "duplicated"


async def _room_round(site: Site, rng: random.Random) -> list[str]:
    faults = [(room, rng.choice(ROOM_FAULTS), rng.uniform(0, CONFIRM_S + 4)) for room in site.rooms]
    await asyncio.gather(*(fault(room, delay_s) for room, fault, delay_s in faults))
    return [fault.__name__ for _, fault, _ in faults]


async def _home_round(site: Site, rng: random.Random) -> list[str]:
    """The falls are spread out, so one blow meets each incident at another stage."""
    for room in rng.sample(site.rooms, len(site.rooms)):
        await room.begin_fall()
        await asyncio.sleep(rng.uniform(0, 4))
    if rng.random() < 0.6:
        await site.crash_home()
        return ["home_assistant_killed"] * len(site.rooms)
    site.set_clock(rng.choice((-1, 1)) * rng.choice((90, 3600, LONGEST_JUMP_S)))
    return ["clock_jumped"] * len(site.rooms)


async def _run(folder: Path, count: int, seed: int) -> Counter[tuple[str, str]]:
    rng = random.Random(seed)
    tally: Counter[tuple[str, str]] = Counter()
    async with running_site(folder, ROOMS) as site:
        for _ in tqdm(range(-(-count // ROOMS)), unit="round", disable=None):
            earlier = [len(await room.incidents()) for room in site.rooms]
            names = await (_home_round if rng.random() < HOME_FAULT_SHARE else _room_round)(
                site, rng
            )
            verdicts = await asyncio.gather(*map(_verdict, site.rooms, earlier))
            tally.update(zip(names, verdicts, strict=True))
            site.set_clock(0)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200, choices=range(10, 490, 10), metavar="N")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with TemporaryDirectory() as folder:
        tally = asyncio.run(_run(Path(folder), given.faults, given.seed))
    print("| Fault | One alarm | Lost | Duplicated |\n|---|---|---|---|")
    for name in sorted({name for name, _ in tally}):
        counts = (str(tally[name, verdict]) for verdict in ("one alarm", "lost", "duplicated"))
        print(f"| {name.replace('_', ' ')} | {' | '.join(counts)} |")
    return int(any(verdict != "one alarm" for _, verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
