"""Prints the tables of docs/learning.md."""

import argparse
from collections.abc import Iterator, Mapping, Sequence

from benchmarks.learning.lessons import Count, careless, honest, with_references
from benchmarks.learning.trials import PLANS, Trial, simulated_references, trials
from sensor_nodes.stream import Floats

SHUFFLES = range(1, 6)
COLUMNS = (
    "Detector",
    "References",
    "Later false alarms",
    "Falls lost",
    "Shuffled: false alarms left",
    "Shuffled: falls lost",
    "Careless: other falls kept",
    "Careless: same falls kept",
)


def _sums(pairs: Sequence[tuple[Count, Count]]) -> list[Count]:
    return [sum(counts, Count()) for counts in zip(*pairs, strict=True)]


def _kept(count: Count) -> str:
    return f"{count.alarms_after / count.alarms_before:.0%}"


def _figures(held: Sequence[Trial]) -> list[str]:
    later, falls = _sums([honest(trial) for trial in held])
    any_later, any_falls = _sums([honest(trial, seed=seed) for trial in held for seed in SHUFFLES])
    return [
        f"{later.alarms_before} to {later.alarms_after}",
        f"{falls.held_back} of {falls.total} ({falls.held_back / falls.total:.1%})",
        _kept(any_later),
        f"{any_falls.held_back / any_falls.total:.1%}",
        *map(_kept, _sums([careless(trial) for trial in held])),
    ]


def report(detector: str, held: Sequence[Trial], simulated: Mapping[str, Floats]) -> Iterator[str]:
    swaps = {
        "real": {},
        "simulated": simulated,
        "simulated falls only": {"reference_falls": simulated["reference_falls"]},
    }
    for name, references in swaps.items():
        figures = _figures([with_references(trial, references) for trial in held])
        yield f"| `{detector}` | {' | '.join([name, *figures])} |"


def by_trial(detector: str, held: Sequence[Trial]) -> str:
    counts = ((trial.kind, honest(trial)[0]) for trial in held)
    listed = ", ".join(f"{kind} {c.alarms_before} to {c.alarms_after}" for kind, c in counts)
    return f"- `{detector}`: {listed or 'no kind gave enough false alarms'}."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learning")
    parser.add_argument("--only", choices=PLANS, action="append", help="a detector")
    found = {detector: list(trials(detector)) for detector in parser.parse_args().only or PLANS}
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for detector, held in found.items():
        if held:
            print(*report(detector, held, simulated_references(detector)), sep="\n")
    print("", *(by_trial(detector, held) for detector, held in found.items()), sep="\n")


if __name__ == "__main__":
    main()
