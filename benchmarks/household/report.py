"""The tables of docs/household.md."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import median

from benchmarks.household.diary import START_S
from benchmarks.household.habits import DAY_S, HOUR_S, MINUTE_S
from benchmarks.household.home import ALARM, CHECK, QUESTION
from benchmarks.household.weeks import Ending, Weeks

FIGURES = re.compile(r" \(\d+%\)|\d+ ")
MONTH_DAYS = 30
FIRST_DAYS = 7
PERIODS = {"first week": (0, FIRST_DAYS), "later": (FIRST_DAYS, math.inf)}

Groups = dict[str, list[Weeks]]


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [" | ".join(map(str, row)) for row in (head, *rows)]
    return "\n".join(
        [f"| {lines[0]} |", "|---" * len(head) + "|", *(f"| {x} |" for x in lines[1:])]
    )


def report(homes: Sequence[Weeks]) -> str:
    groups = _grouped(homes, lambda home: f"{_kit(home)}, {home.setup}")
    by_pet = _grouped(
        [home for home in homes if home.setup == "recommended"],
        lambda home: f"{_kit(home)}, {'with a' if home.pet else 'no'} pet",
    )
    needless = ("Questions", "that wake a sleeper", "Checks", "Alarms", "best, middle, worst home")
    sensed = ("Sensed", "On a phone in 5 minutes", "Longest", 'After "I\'m fine": count, longest')
    day, night = "By day: in 2 hours", "Night-time walk: in 1 hour"
    missed = (day, "median", "9 in 10", night, "median", "9 in 10", "Longest")
    pets = ("Questions", "Checks", "Alarms", day, night)
    tables = (
        table(("Simulated, per home and month", "When", *needless), _needless(groups)),
        table(("Simulated falls", *sensed), _sensed(groups)),
        table(("Simulated, missed by every sensor", "When", *missed), _missed(groups)),
        table(("Simulated, recommended, later", *pets), _pets(by_pet)),
    )
    misheard = (
        f"{name}: {sum(h.misheard[0] for h in group)} of {sum(h.misheard[1] for h in group)}"
        for name, group in _grouped([h for h in homes if h.setup == homes[0].setup], _kit).items()
    )
    return "\n\n".join((*tables, f"Everyday scenes that gave a `fall`. {'. '.join(misheard)}."))


def _kit(home: Weeks) -> str:
    return home.hardware.capitalize()


def causes(homes: Sequence[Weeks]) -> str:
    """What the needless calls said, and where the falls were that waited long."""
    lines = []
    for name, group in _grouped(homes, lambda home: f"{home.hardware}, {home.setup}").items():
        said = Counter(
            f"{call.what}{', asleep' * call.asleep}: {FIGURES.sub('', call.reason)}"
            for home in group
            for call in home.calls
        )
        said.update(
            f"{'sensed' if e.sensed else 'missed'} {'at night' if e.at_night else 'by day'}, "
            f"late: {e.room}{', with a pet' * home.pet}"
            for home in group
            for e in home.endings
            if _late(e) and (e.sensed or (e.muted and _within(e.at_s, "later")))
        )
        lines += [name, *(f"{count:6}  {text}" for text, count in sorted(said.items()))]
    return "\n".join(lines)


def _late(ending: Ending) -> bool:
    if ending.sensed:
        return ending.phone_s > 5 * MINUTE_S and not ending.said_fine
    return ending.phone_s > (1 if ending.at_night else 2) * HOUR_S


def _grouped(homes: Sequence[Weeks], name: Callable[[Weeks], str]) -> Groups:
    return {key: [h for h in homes if name(h) == key] for key in dict.fromkeys(map(name, homes))}


def _within(at_s: float, period: str) -> bool:
    first, last = PERIODS[period]
    return first <= (at_s - START_S) / DAY_S < last


def _periods(groups: Groups) -> Iterator[tuple[str, str, list[Weeks]]]:
    for name, homes in groups.items():
        yield from ((name, p, homes) for p, (first, _) in PERIODS.items() if homes[0].days > first)


def monthly(
    homes: Sequence[Weeks], what: str, period: str, *, asleep: bool = False, by_net: bool = False
) -> float:
    """`asleep` and `by_net` each count only such calls."""
    first, last = PERIODS[period]
    calls = [c for home in homes for c in home.calls if c.what == what and _within(c.at_s, period)]
    count = sum(call.asleep >= asleep and call.by_net >= by_net for call in calls)
    return MONTH_DAYS * count / sum(min(last, home.days) - first for home in homes)


def _rate(count: float) -> str:
    return f"{count:.1f}" if 0 < count < 10 else f"{count:.0f}"


def _rates(homes: Sequence[Weeks], what: str, period: str, *, asleep: bool = False) -> str:
    """All, and in brackets the net's."""
    rates = (_rate(monthly(homes, what, period, asleep=asleep, by_net=n)) for n in (False, True))
    return "{} ({})".format(*rates)


def _needless(groups: Groups) -> Iterator[Sequence[object]]:
    for name, period, homes in _periods(groups):
        alarms = [monthly([home], ALARM, period) for home in homes]
        yield (
            name,
            period,
            _rates(homes, QUESTION, period),
            _rates(homes, QUESTION, period, asleep=True),
            _rates(homes, CHECK, period),
            _rates(homes, ALARM, period),
            ", ".join(_rate(pick(alarms)) for pick in (min, median, max)),
        )


def _sensed(groups: Groups) -> Iterator[Sequence[object]]:
    for name, homes in groups.items():
        falls = [ending for home in homes for ending in home.endings if not ending.muted]
        sensed = [ending for ending in falls if ending.sensed]
        plain, fine = ([e for e in sensed if e.said_fine is said] for said in (False, True))
        yield (
            name,
            f"{len(sensed)} of {len(falls)}",
            f"{sum(not _late(ending) for ending in plain)} of {len(plain)}",
            _quantile(plain, 1),
            f"{len(fine)}, {_quantile(fine, 1)}" if fine else "",
        )


def _muted(homes: Sequence[Weeks], period: str) -> list[list[Ending]]:
    """By day, and at night."""
    endings = [e for home in homes for e in home.endings if e.muted and _within(e.at_s, period)]
    return [[e for e in endings if e.at_night is at_night] for at_night in (False, True)]


def _missed(groups: Groups) -> Iterator[Sequence[object]]:
    for name, period, homes in _periods(groups):
        day, night = _muted(homes, period)
        cells = [(_in_time(e), _quantile(e, 0.5), _quantile(e, 0.9)) for e in (day, night)]
        yield name, period, *cells[0], *cells[1], _quantile([*day, *night], 1)


def _pets(groups: Groups) -> Iterator[Sequence[object]]:
    for name, period, homes in _periods(groups):
        if period == "later":
            rates = (_rates(homes, what, period) for what in (QUESTION, CHECK, ALARM))
            yield name, *rates, *map(_in_time, _muted(homes, period))


def _in_time(endings: Sequence[Ending]) -> str:
    count = len(endings)
    return f"{sum(not _late(e) for e in endings) / count:.0%} of {count}" if count else ""


def _quantile(endings: Sequence[Ending], share: float) -> str:
    times_s = sorted(ending.phone_s for ending in endings)
    if not times_s:
        return ""
    time_s = times_s[math.ceil(share * len(times_s)) - 1]
    if time_s == math.inf:
        return f"{times_s.count(math.inf)} not in 3 days"
    if time_s < 5 * MINUTE_S:
        return f"{time_s:.0f} s"
    return f"{time_s / MINUTE_S:.0f} min" if time_s < 2 * HOUR_S else f"{time_s / HOUR_S:.1f} h"
