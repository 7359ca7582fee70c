"""A row of the scoreboard, and the table that rows make."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sensor_nodes.node.report import DOUBTFUL_CONFIDENCE
from sensor_nodes.observation import Kind
from sensor_nodes.training.evaluation import Outcome
from sensor_nodes.training.metrics import per_hour, proportion

WHOLE_SET = "whole set"
NOTHING = "nothing: trained on"
_HEADER = (
    *("Recordings", "Left out", "Falls found", "At least a doubt"),
    *("Others called falls", "At least a doubt", "False falls an hour", "Doubts an hour"),
)


@dataclass(frozen=True, slots=True)
class Tally:
    """What a detector reported in one clip."""

    activity: str
    is_fall: bool
    duration_s: float
    falls: int
    doubts: int
    """Each `impact` that is likely enough for the alarm to watch."""
    score: float
    """The highest probability of a fall."""


@dataclass(frozen=True, slots=True)
class Row:
    recordings: str
    """The set, and whatever was done to it. Markdown."""
    left_out: str
    """What the model that judged a clip had not met: a column, `WHOLE_SET` or `NOTHING`."""
    tallies: tuple[Tally, ...]
    unbroken: bool = False
    """The other clips are running signal, not cut around events, so they give a rate per hour."""


Trial = Callable[[], Iterable[Row]]


def row(
    recordings: str, left_out: str, outcomes: Iterable[Outcome], *, unbroken: bool = False
) -> Row:
    return Row(recordings, left_out, tuple(map(_tally, outcomes)), unbroken)


def _tally(outcome: Outcome) -> Tally:
    doubts = sum(
        seen.kind is Kind.IMPACT and seen.confidence >= DOUBTFUL_CONFIDENCE
        for seen in outcome.observations
    )
    clip, duration_s = outcome.clip, float(outcome.duration_s)
    activity = clip.columns.get("activity", "")
    return Tally(
        activity, bool(clip.is_fall), duration_s, outcome.falls, int(doubts), outcome.score
    )


def table(rows: Iterable[Row]) -> str:
    """Markdown. Ranges are 95% intervals."""
    lines = [_HEADER, ("---",) * len(_HEADER), *map(_cells, rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def errors(shown: Row) -> str:
    """The activities that were judged wrongly, the most often first."""
    counts = Counter(tally.activity for tally in shown.tallies)
    wrong = Counter(t.activity for t in shown.tallies if t.is_fall != (t.falls > 0))
    listed = ", ".join(f"{name} {count} of {counts[name]}" for name, count in wrong.most_common())
    return f"{shown.recordings} ({shown.left_out}): {listed or 'none'}"


def reaching(shown: Row, probability: float) -> str:
    """How many clips of each label would be called falls at another threshold."""
    counts = Counter(tally.is_fall for tally in shown.tallies)
    over = Counter(tally.is_fall for tally in shown.tallies if tally.score >= probability)
    shares = f"{over[True]} of {counts[True]} falls, {over[False]} of {counts[False]} others"
    return f"{shown.recordings} ({shown.left_out}), from {probability:g}: {shares}"


def _cells(shown: Row) -> tuple[str, ...]:
    falls = [tally for tally in shown.tallies if tally.is_fall]
    others = [tally for tally in shown.tallies if not tally.is_fall]
    rates = _rates(others) if shown.unbroken else ("", "")
    return (shown.recordings, shown.left_out, *_shares(falls), *_shares(others), *rates)


def _shares(tallies: Sequence[Tally]) -> tuple[str, str]:
    called = sum(tally.falls > 0 for tally in tallies)
    if (share := proportion(called, len(tallies))) is None:
        return "", ""
    doubted = sum(tally.falls + tally.doubts > 0 for tally in tallies)
    interval = f"{100 * share.low:.0f} to {100 * share.high:.0f}"
    return (
        f"{called} of {len(tallies)}: **{share.value:.1%}** ({interval})",
        f"{doubted / len(tallies):.1%}",
    )


def _rates(tallies: Sequence[Tally]) -> tuple[str, str]:
    hours = sum(tally.duration_s for tally in tallies) / 3600
    falls = sum(tally.falls for tally in tallies)
    if (rate := per_hour(falls, hours)) is None:
        return "", ""
    return (
        f"{falls} in {60 * hours:.0f} min: **{rate.value:.1f}** (up to {rate.high:.1f})",
        f"{sum(tally.doubts for tally in tallies) / hours:.1f}",
    )
