"""Draws signals with what was decided where."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sensor_nodes.errors import InputError, MissingExtraError
from sensor_nodes.formats.writing import save
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.training.trace import Trace

MAX_PANELS = 24
_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_LABELS = 12
# Okabe and Ito's colours, and a shape each, for eyes that mix up red and green.
_MARKS = {
    Kind.FALL: ("#d55e00", "v", 0.93),
    Kind.IMPACT: ("#0072b2", "o", 0.93),
    Kind.STEP: ("#009e73", "|", 0.11),
    Kind.WALKING: ("#cc79a7", ">", 0.04),
    Kind.MOTION: ("#e69f00", ".", 0.04),
}


@dataclass(frozen=True, slots=True)
class Panel:
    title: str
    trace: Trace
    observations: list[Observation]

    def add(self, seen: Observation) -> None:
        self.observations.append(replace(seen, features=None))


def check(path: Path, panels: int) -> None:
    if find_spec("matplotlib") is None:
        raise MissingExtraError("matplotlib", "plot")
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path} names no picture format. End it with {', '.join(_SUFFIXES)}.")
    if panels > MAX_PANELS:
        raise InputError(f"One plot holds at most {MAX_PANELS} recordings. Name fewer.")


def draw(path: Path, panels: Sequence[Panel]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 0.3 + 2.5 * len(panels)), layout="constrained")
    for row, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(len(panels), 1, row), panel)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=path.suffix.lower()[1:], dpi=100)
    save(path, picture.getvalue())


def _draw_panel(axes: Any, panel: Panel) -> None:
    outline = panel.trace.outline()
    axes.plot(outline[:, 0].repeat(2), outline[:, 1:].ravel(), color="#555555", linewidth=0.6)
    axes.margins(x=0.01, y=0.22)
    axes.set(xlabel="Time, s", ylabel=panel.trace.label)
    title = panel.title.encode(errors="replace").decode()[-100:]
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    across = axes.get_xaxis_transform()
    for kind, (colour, marker, height) in _MARKS.items():
        found = [seen for seen in panel.observations if seen.kind is kind]
        if not found:
            continue
        times_s = [seen.time_s for seen in found]
        heights = [height] * len(found)
        axes.plot(times_s, heights, marker, color=colour, transform=across, label=kind.value)
        if kind is Kind.FALL:
            axes.vlines(times_s, 0, height, colour, ":", transform=across)
        if kind in (Kind.FALL, Kind.IMPACT) and len(found) <= _MOST_LABELS:
            for seen in found:
                text = f"  {seen.confidence:.0%}"
                axes.text(seen.time_s, height, text, color=colour, va="center", transform=across)
    if panel.observations:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
