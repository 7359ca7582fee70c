"""The simulated results, as Markdown tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from benchmarks.household.figures import Figures, figures
from benchmarks.household.life import Life
from benchmarks.household.score import Score

SPEAKER, GEOPHONES = ("ultrasound", "sound"), ("geophone",)
SETS = {
    "`ultrasound`": ("ultrasound",),
    "`sound`": ("sound",),
    "Speaker": SPEAKER,
    "Geophones": GEOPHONES,
    "Both": (*SPEAKER, *GEOPHONES),
    "Geophones and `sound`": ("sound", *GEOPHONES),
    "Accelerometers": ("accelerometer",),
    "`vibration-sound`": ("vibration-sound",),
    "`wifi`": ("wifi",),
    "Speaker and `wifi`": (*SPEAKER, "wifi"),
    "Speaker and accelerometers": (*SPEAKER, "accelerometer"),
    "Speaker and `vibration-sound`": (*SPEAKER, "vibration-sound"),
}
TARGETS = {"Speaker": (0.95, 2.0), "Geophones": (0.95, 2.0), "Both": (0.99, 0.2)}
"""The least share of falls that alarm, and the most false alarms per 1,000 activities."""
_FALL_KINDS = {"slump": "Slow", "fall_from_bed": "From bed"}
_COMMONEST = 4

Scores = Mapping[str, Sequence[Score]]
"""For each set of sensors, each home's score."""


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def report(lives: Sequence[Life], scores: Scores) -> str:
    measured = {name: figures(homes) for name, homes in scores.items()}
    parts = [
        _played(lives),
        table(
            (
                "Simulated",
                "Falls that alarm",
                "False `suspected` per 1,000",
                "False alarms per 1,000",
                "Seconds to alarm: median; longest",
            ),
            (_headline(name, of) for name, of in measured.items()),
        ),
        table(("Simulated", "Target", "Figure", "Result"), _targets(measured)),
        table(
            ("Simulated", "Hard", "Slow", "From bed", "Got up: cleared, alarm, unnoticed"),
            (_by_kind(name, homes) for name, homes in scores.items()),
        ),
        table(
            ("Simulated", "False alarms", "Commonest causes, of how many played"),
            (_causes(name, homes) for name, homes in scores.items()),
        ),
    ]
    return "\n\n".join(parts)


def _played(lives: Sequence[Life]) -> str:
    scenes = [scene for life in lives for scene in life.scenes]
    mix = Counter(action.activity.value for scene in scenes for action in scene.everyday)
    aftermaths = Counter(scene.aftermath for scene in scenes if scene.aftermath)
    signal_h = sum(scene.story.duration_s for scene in scenes) / 3600
    rest_h = sum(scene.rest_s for scene in scenes) / 3600
    return (
        f"{len(lives)} homes from seed {lives[0].room.seed}: {mix.total():,} activities in "
        f"{signal_h:.1f} hours of signal, with {rest_h:.0f} hours of stillness between.\n"
        f"Activities: {', '.join(f'{name} {count}' for name, count in mix.most_common())}.\n"
        f"After a fall: {', '.join(f'{name} {n}' for name, n in aftermaths.most_common())}."
    )


def _headline(name: str, of: Figures) -> Sequence[str]:
    return (
        name,
        f"{of.alarmed_share}",
        f"{of.false_suspected_per_1000:.1f}",
        f"{of.false_alarms_per_1000:.2f}",
        f"{of.median_s:.1f}; {of.slowest_s:.0f}" if of.median_s else "none",
    )


def _targets(measured: Mapping[str, Figures]) -> Iterator[Sequence[str]]:
    for name, (least, most) in TARGETS.items():
        if (of := measured.get(name)) is None:
            continue
        share, rate = of.alarmed_share.value, of.false_alarms_per_1000.value
        checks = [
            (f"At least {least:.0%} of falls", f"{of.alarmed} of {of.falls}", share >= least),
            (f"At most {most:g} false alarms per 1,000", f"{rate:.2f}", rate <= most),
        ]
        if len(SETS[name]) > 1:
            singles = [measured[s] for s in measured if SETS[s] in [(d,) for d in SETS[name]]]
            best, fewest = max(s.alarmed for s in singles), min(s.false_alarms for s in singles)
            checks += [
                ("As many falls as any one", f"{of.alarmed} to {best}", of.alarmed >= best),
                (
                    "As few false alarms as any one",
                    f"{of.false_alarms} to {fewest}",
                    of.false_alarms <= fewest,
                ),
            ]
        yield from ((name, *told, "met" if met else "**missed**") for *told, met in checks)


def _by_kind(name: str, homes: Sequence[Score]) -> Sequence[str]:
    kinds: dict[str, list[bool]] = {"Hard": [], "Slow": [], "From bed": []}
    for fall in (fall for home in homes for fall in home.falls):
        kinds[_FALL_KINDS.get(fall.activity, "Hard")].append(fall.alarm_after_s is not None)
    recoveries = [fall for home in homes for fall in home.recoveries]
    suspected = sum(fall.suspected for fall in recoveries)
    alarms = sum(fall.alarm_after_s is not None for fall in recoveries)
    return (
        name,
        *(f"{sum(alarmed)} of {len(alarmed)}" for alarmed in kinds.values()),
        f"{suspected - alarms}, {alarms}, {len(recoveries) - suspected}",
    )


def _causes(name: str, homes: Sequence[Score]) -> Sequence[object]:
    played = sum((home.activities for home in homes), Counter[str]())
    false = sum((home.false_alarms for home in homes), Counter[str]())
    causes = (f"`{cause}` {n} of {played[cause]}" for cause, n in false.most_common(_COMMONEST))
    return name, false.total(), ", ".join(causes)
