"""Validators that the settings of several sources share."""

from collections.abc import Callable
from typing import Any

import voluptuous as vol

Rule = Callable[[Any], Any]
MOST_CHANNELS = 8


def number(least: float, most: float) -> Rule:
    def check(value: Any) -> Any:
        if type(value) not in (int, float) or not least <= value <= most:
            raise vol.Invalid(f"expected a number from {least:g} to {most:g}")
        return value

    return check


def whole(least: int, most: int) -> Rule:
    def check(value: Any) -> int:
        if type(value) not in (int, float) or not least <= value <= most or value % 1:
            raise vol.Invalid(f"expected a whole number from {least} to {most}")
        return int(value)

    return check


def one_of(*choices: Any) -> Rule:
    def check(value: Any) -> Any:
        if isinstance(value, bool) or value not in choices:
            raise vol.Invalid(f"expected one of {', '.join(map(repr, choices))}")
        return choices[choices.index(value)]

    return check


def distinct(rule: Rule) -> Rule:
    """A list with one item for each channel. One item needs no brackets."""

    def check(value: Any) -> list[Any]:
        items = [rule(item) for item in (value if isinstance(value, list) else [value])]
        if not 1 <= len(items) <= MOST_CHANNELS or len(set(items)) < len(items):
            raise vol.Invalid(f"expected 1 to {MOST_CHANNELS} items, none of them twice")
        return items

    return check
