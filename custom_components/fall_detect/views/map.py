"""Draws a room as SVG, for a phone's width, in light and dark."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from ..alarm import Point
from ..room.options import Zone

WIDTH = 400
MARGIN = 24
BANNER = 76
TALLEST_PLAN = 400
ROW = 26

STYLE = """
svg{--paper:#fff;--floor:#f1f3f6;--ink:#1c2128;--faint:#525c69;--zone:#d7e3f4;--step:#1565c0}
@media(prefers-color-scheme:dark){
svg{--paper:#1c1c1c;--floor:#282b30;--ink:#ececec;--faint:#b0b8c4;--zone:#33445c;--step:#7db8ff}}
text{font:16px Roboto,system-ui,sans-serif;fill:var(--ink)}
.title{font-size:24px;font-weight:700;fill:#fff}.sub{fill:#fff}
.small{font-size:14px;fill:var(--faint)}.mark{font-size:14px;font-weight:700;fill:#fff}
.mid{text-anchor:middle}.end{text-anchor:end}
.name{font-size:14px;paint-order:stroke;stroke:var(--zone);stroke-width:3px}
"""
GREEN, AMBER, RED, BLUE, GREY = "#237a35", "#a85b00", "#c62828", "#1565c0", "#5c6470"
STATUSES = {
    "clear": ("Clear", GREEN),
    "suspected": ("Fall suspected", AMBER),
    "alarm": ("Alarm", RED),
    "acknowledged": ("Help is on the way", BLUE),
    "not_monitoring": ("Not monitoring", GREY),
}
HEALTHS = {"ok": ("OK", GREEN), "degraded": ("Degraded", AMBER), "paused": ("Paused", GREY)}


@dataclass(frozen=True, slots=True)
class MapSensor:
    name: str
    health: str
    spots_m: tuple[Point, ...] = ()


@dataclass(frozen=True, slots=True)
class Scene:
    room: str
    status: str
    note: str = ""
    drill: bool = False
    size_m: Point | None = None
    zones: tuple[Zone, ...] = ()
    sensors: tuple[MapSensor, ...] = ()
    fall_m: Point | None = None
    fall_uncertain: bool = False
    steps_m: tuple[Point, ...] = ()


def draw(scene: Scene) -> str:
    title, colour = STATUSES[scene.status]
    parts = [
        f'<rect width="{WIDTH}" height="{BANNER}" fill="{colour}"/>',
        _text(16, 33, f"Drill: {title.lower()}" if scene.drill else title, "title", 28),
        _text(16, 59, " · ".join(filter(None, (scene.room, scene.note))), "sub", 44),
    ]
    y = float(BANNER)
    if size_m := scene.size_m or _extent_m(scene):
        plan = _Plan(size_m)
        parts += plan.draw(scene)
        y = plan.bottom + 30
    for number, sensor in enumerate(scene.sensors, 1):
        y += ROW
        word, colour = _health(sensor)
        parts += [
            _badge(26, y - 5, number, colour),
            _text(44, y, sensor.name, "", 30),
            _text(WIDTH - 16, y, word, "end", 10),
        ]
    height = round(y + 16)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" '
        f'width="{2 * WIDTH}" height="{2 * height}"><title>{_plain(scene.room)}: {title}</title>'
        f'<style>{STYLE}</style><rect width="{WIDTH}" height="{height}" fill="var(--paper)"/>'
        f"{''.join(parts)}</svg>"
    )


class _Plan:
    """The floor from above: x to the right, y upwards."""

    def __init__(self, size_m: Point) -> None:
        self._size_m = size_m
        self._scale = min((WIDTH - 2 * MARGIN) / size_m[0], TALLEST_PLAN / size_m[1])
        self._left = (WIDTH - self._scale * size_m[0]) / 2
        self.bottom = BANNER + MARGIN + self._scale * size_m[1]

    def draw(self, scene: Scene) -> Iterator[str]:
        width_m, length_m = self._size_m
        # Walls that nobody has measured are dashed.
        walls = (
            f'stroke="var(--ink)" stroke-width="3" stroke-dasharray="{0 if scene.size_m else 6}"'
        )
        yield self._box((0, 0), self._size_m, 'fill="var(--floor)"')
        zones = sorted(scene.zones, key=lambda zone: -zone.area_m2)
        for zone in zones:
            corners_m = (zone.x_from_m, zone.y_from_m), (zone.x_to_m, zone.y_to_m)
            yield self._box(*corners_m, 'fill="var(--zone)" stroke="var(--faint)" rx="4"')
        yield self._box((0, 0), self._size_m, f'fill="none" {walls}')
        for age, step_m in enumerate(reversed(scene.steps_m)):
            x, y = self._at(step_m)
            look = f'r="{7 if age == 0 else 5}" opacity="{max(0.25, 1 - 0.09 * age):.2f}"'
            yield f'<circle class="step" cx="{x}" cy="{y}" {look} fill="var(--step)"/>'
        for zone in zones:
            yield from self._name(zone)
        for number, sensor in enumerate(scene.sensors, 1):
            for spot_m in sensor.spots_m:
                yield _badge(*self._at(spot_m), number, _health(sensor)[1])
        if scene.fall_m:
            yield self._fall(scene.fall_m, uncertain=scene.fall_uncertain)
        size = f"{width_m:g} by {length_m:g} m" if scene.size_m else "Room size not set"
        steps = " · dots are the last steps" if scene.steps_m else ""
        yield _text(WIDTH / 2, self.bottom + 26, size + steps, "small mid", 60)

    def _at(self, at_m: Point) -> tuple[float, float]:
        x_m, y_m = (min(max(m, 0), most_m) for m, most_m in zip(at_m, self._size_m, strict=True))
        return round(self._left + self._scale * x_m, 1), round(self.bottom - self._scale * y_m, 1)

    def _box(self, from_m: Point, to_m: Point, look: str) -> str:
        (left, low), (right, top) = self._at(from_m), self._at(to_m)
        size = f'width="{right - left:.1f}" height="{low - top:.1f}"'
        return f'<rect x="{left}" y="{top}" {size} {look}/>'

    def _name(self, zone: Zone) -> Iterator[str]:
        (left, low), (right, top) = (
            self._at((zone.x_from_m, zone.y_from_m)),
            self._at((zone.x_to_m, zone.y_to_m)),
        )
        letters = max(5, int((right - left) / 7.2))
        for line, words in enumerate(
            textwrap.wrap(
                zone.name, letters, max_lines=max(1, int((low - top) / 17)), placeholder="…"
            )
        ):
            yield _text((left + right) / 2, top + 18 + 16 * line, words, "name mid", letters)

    def _fall(self, at_m: Point, *, uncertain: bool) -> str:
        x, y = self._at(at_m)
        halo = 'r="46" stroke-dasharray="5"' if uncertain else 'r="24"'
        return (
            f'<g class="fall" transform="translate({x} {y})">'
            f'<circle {halo} fill="{RED}" fill-opacity=".2" stroke="{RED}" stroke-width="2"/>'
            f'<circle r="15" fill="{RED}" stroke="#fff" stroke-width="2"/>'
            f"{_text(0, 8, '?' if uncertain else '!', 'title mid', 1)}</g>"
        )


def _extent_m(scene: Scene) -> Point | None:
    """The floor between the sensors, where they span one."""
    spots_m = [spot_m for sensor in scene.sensors for spot_m in sensor.spots_m]
    x_m, y_m = (max((spot_m[axis] for spot_m in spots_m), default=0) for axis in (0, 1))
    return (x_m, y_m) if len(spots_m) >= 3 and min(x_m, y_m) >= 0.5 else None


def _health(sensor: MapSensor) -> tuple[str, str]:
    return HEALTHS.get(sensor.health) or (
        "Offline" if sensor.health == "offline" else "Failed",
        RED,
    )


def _badge(x: float, y: float, number: int, colour: str) -> str:
    square = f'<rect x="{x - 10:.1f}" y="{y - 10:.1f}" width="20" height="20" rx="4"'
    return f'{square} fill="{colour}"/>{_text(x, y + 5, str(number), "mark mid", 3)}'


def _text(x: float, y: float, words: str, look: str, letters: int) -> str:
    shown = words if len(words) <= letters else f"{words[: letters - 1]}…"
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{look}">{_plain(shown)}</text>'


def _plain(words: str) -> str:
    """XML allows no control characters, even escaped."""
    return escape("".join(letter if letter.isprintable() else " " for letter in words))
