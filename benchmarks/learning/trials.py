"""Models that have never met one kind of event, and what they observe in a home that has it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS, Clip, DetectorPlugin, observe
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import APPLIANCES, draw_room
from sensor_nodes.simulation.story import FALLS, Activity
from sensor_nodes.stream import Floats, Recording
from sensor_nodes.training import fitting
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import grouped_folds
from sensor_nodes.training.progress import progress

ANSWERS = 5
SIMULATED_ROOMS = range(1000, 1120)

Take = list[Observation]
"""The events that the detector examined in one clip."""


@dataclass(frozen=True)
class Plan:
    sets: tuple[str, ...]
    where: Mapping[str, str]
    leave_out: str
    kinds: tuple[str, ...]
    """Those of the sets' activities that are most like a fall."""


PLANS = {
    "geophone": Plan(
        ("vibration/daeschlein-falls",),
        {"sensor": "geophone"},
        "series",
        ("drop_backpack", "drop_foam_roller", "kneel_and_stand", "lie_down_on_couch", "rush"),
    ),
    "sound": Plan(
        ("sound/safe", "sound/esc50_home"),
        {},
        "group",
        ("door_knock", "fireworks", "footsteps", "thunderstorm"),
    ),
    "wifi": Plan(
        ("csi/espfi", "csi/moshiri"),
        {},
        "subject",
        ("bend", "jump", "lie_down", "sit_down", "squat", "stand_up", "turn"),
    ),
}


@dataclass(frozen=True)
class Trial:
    """The model was trained on half of the groups, without `kind`. The home is the other half."""

    kind: str
    model: Model
    strangers: Sequence[Take]
    """Every take of the kind, in the order of the index."""
    falls: Sequence[Take]
    everyday: Sequence[Take]
    """A sample of the home's other takes, which stay unlabelled."""


def alarms(take: Take) -> bool:
    return any(seen.kind is Kind.FALL for seen in take)


def _take(plugin: DetectorPlugin, model: Model, recording: Recording) -> Take:
    observed = observe(plugin.start(recording.info, model=model), recording, block_s=10)
    return [seen for seen in observed if seen.kind in (Kind.FALL, Kind.IMPACT)]


def _takes(plugin: DetectorPlugin, model: Model, clips: Sequence[Clip]) -> list[Take]:
    return [_take(plugin, model, clip.load()) for clip in clips]


def trials(detector: str) -> Iterator[Trial]:
    """Those whose model errs often enough to leave a false alarm after the answered ones."""
    plugin, plan = DETECTORS.load(detector), PLANS[detector]
    clips = [c for name in plan.sets for c in read_dataset(DATA_DIR / name, where=plan.where)]
    trainer = fitting.trainer_of(plugin, None, 0)
    examples = fitting.extract(trainer, clips)
    halves = grouped_folds(clips, plan.leave_out, folds=2)
    for kind in progress(plan.kinds, detector, "kind"):
        strange = {i for i, clip in enumerate(clips) if clip.columns["activity"] == kind}
        for known, home in (halves, halves[::-1]):
            model = trainer.fit([examples[i] for i in known if i not in strange])
            strangers = _takes(plugin, model, [clips[i] for i in sorted(strange)])
            if sum(map(alarms, strangers)) <= ANSWERS:
                continue
            rest = [clips[i] for i in home if i not in strange]
            others = [clip for clip in rest if not clip.is_fall]
            yield Trial(
                kind,
                model,
                strangers,
                _takes(plugin, model, [clip for clip in rest if clip.is_fall]),
                _takes(plugin, model, others[:: max(1, len(others) // 80)]),
            )


def simulated_references(detector: str, rooms: range = SIMULATED_ROOMS) -> dict[str, Floats]:
    """Reference events that are unlike any real home's."""
    plugin = DETECTORS.load(detector)
    others = [a.value for a in Activity if a not in (*FALLS, *APPLIANCES)]
    found: dict[str, list[Floats]] = {"reference_falls": [], "reference_others": []}
    for seed in progress(rooms, detector, "room"):
        room = draw_room(seed)
        rig = make_rig(plugin.signal, room, seed=seed)
        for rows, name in zip(
            found.values(), ("any_fall", others[seed % len(others)]), strict=True
        ):
            story = tell(name, room, seed=seed, lead_s=3, tail_s=4)
            if take := _take(plugin, plugin.model(), record(rig, story)):
                rows.append(np.array(max(take, key=lambda seen: seen.confidence).features))
    return {name: np.array(rows) for name, rows in found.items()}
