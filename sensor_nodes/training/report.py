"""An evaluation as one page that needs no script and no network."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from sensor_nodes.observation import Kind
from sensor_nodes.stream import Signal
from sensor_nodes.training.evaluation import Outcome
from sensor_nodes.training.metrics import roc
from sensor_nodes.training.summary import Summary
from sensor_nodes.training.trace import Trace

MOST_MISTAKES = 8
_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.4rem } h2 { font-size: 1.15rem; margin-top: 2rem }
.wide { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #8884 }
.note { border-left: 4px solid #e69f00; padding: .4rem .8rem; background: #e69f0022 }
figure { margin: 1rem 0 } svg { max-width: 100%; fill: none; stroke-linejoin: round }
svg text { fill: currentColor; font-size: 13px; text-anchor: middle }
"""


def as_html(summary: Summary) -> str:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(summary.title)}</title><style>{_STYLE}</style>",
        f"<h1>{escape(summary.title)}</h1>",
        *(f'<p class="note">{escape(note)}</p>' for note in summary.notes),
        _table(summary.figures()),
        _roc(summary),
        f"<h2>Errors by {escape(summary.by)}</h2>",
        _table(summary.groups()),
    ]
    mistakes = summary.mistakes()
    for is_fall, heading in ((True, "Missed falls"), (False, "False alarms")):
        wrong = [outcome for outcome in mistakes if outcome.clip.is_fall == is_fall]
        shown = f", the worst {MOST_MISTAKES} shown" if len(wrong) > MOST_MISTAKES else ""
        parts.append(f"<h2>{heading}: {len(wrong)}{shown}</h2>")
        parts += [_mistake(o, summary.plugin.signal, summary.by) for o in wrong[:MOST_MISTAKES]]
    return "\n".join([*parts, "</html>\n"])


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = (
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th"] + ["td"] * len(rows), rows, strict=False)
    )
    return f'<div class="wide"><table>{"".join(lines)}</table></div>'


def _line(xs: Iterable[float], ys: Iterable[float], colour: str, width: float) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
    return f'<polyline points="{points}" stroke="{colour}" stroke-width="{width}"/>'


def _roc(summary: Summary) -> str:
    curve = roc(summary.outcomes)
    recall, specificity = summary.overall.recall, summary.overall.specificity
    if curve is None or recall is None or specificity is None:
        return ""
    grid = "".join(
        f'<path d="M{3 * p} 0V300M0 {3 * p}H300" stroke="#8884"/>'
        f'<text x="{3 * p}" y="318">{p}%</text><text x="-22" y="{304 - 3 * p}">{p}%</text>'
        for p in range(0, 101, 20)
    )
    return (
        '<h2>ROC</h2><figure><svg viewBox="-65 -15 390 365" width="390" role="img" '
        f'aria-label="ROC curve">{grid}{_line(300 * curve[0], 300 - 300 * curve[1], "#0072b2", 2)}'
        f'<circle cx="{300 - 300 * specificity.value:.1f}" cy="{300 - 300 * recall.value:.1f}" '
        'r="5" fill="#d55e00"/><text x="150" y="340">Other clips called falls</text>'
        '<text transform="translate(-50 150) rotate(-90)">Falls found</text></svg>'
        "<figcaption>The dot is where the model decides.</figcaption></figure>"
    )


def _mistake(outcome: Outcome, signal: Signal, by: str) -> str:
    recording = outcome.clip.load()
    trace = Trace(signal, recording.info)
    for block in recording.blocks():
        trace.add(block)
    outline = trace.outline()
    outline = outline[np.isfinite(outline).all(axis=1)]
    per_s = 800 / outcome.duration_s
    drawing = ""
    if len(outline):
        values = outline[:, 1:].ravel()
        heights = 85 - 80 * (values - values.min()) / (np.ptp(values) or 1)
        drawing = _line(per_s * outline[:, 0].repeat(2), heights, "#888", 0.8)
    examined = [seen for seen in outcome.observations if seen.kind in (Kind.FALL, Kind.IMPACT)]
    for seen in examined:
        colour = "#d55e00" if seen.kind is Kind.FALL else "#0072b2"
        drawing += _line([per_s * seen.time_s] * 2, [0, 90], colour, 1.5)
    verdict = "nothing was examined"
    if examined:
        top = max(examined, key=lambda seen: seen.confidence)
        verdict = f"{top.kind} at {top.time_s:.1f} s, {top.confidence:.0%} likely a fall"
    caption = f"{outcome.clip.columns.get(by, '')}, {outcome.duration_s:.1f} s: {verdict}"
    return (
        f"<figure><figcaption><b>{escape(outcome.clip.name)}</b> {escape(caption)}</figcaption>"
        f'<svg viewBox="0 0 800 90" role="img" aria-label="{trace.label}">{drawing}</svg></figure>'
    )
