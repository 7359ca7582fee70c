"""The options that `detect`, `train`, `evaluate` and `simulate` share."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence

from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError


def add_detector(parser: ArgumentParser, *, recipe: bool = True) -> None:
    parser.add_argument(
        "--detector", required=True, metavar="NAME", help=f"one of {', '.join(DETECTORS.names())}"
    )
    if recipe:
        parser.add_argument("--recipe", metavar="NAME", help="such as paper (default: the best)")


def add_where(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep only these rows; repeat it for more columns, or for more values of one",
    )


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help="default: 0")


def add_rate(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("--rate", type=_rate_hz, metavar="HZ", help=meaning)


def parse_where(conditions: Sequence[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition} has no '='. Write --where COLUMN=VALUE.")
        where.setdefault(column.strip().lower(), []).append(value)
    return where


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**32 - 1}")
    return int(text)


def _rate_hz(text: str) -> float:
    try:
        rate_hz = float(text)
    except ValueError:
        rate_hz = math.nan
    if not 0 < rate_hz < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a rate. Write it like 1190 or 83.4")
    return rate_hz
