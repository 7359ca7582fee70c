"""Fits a detector's model to labelled clips."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, DetectorPlugin, Trainer
from sensor_nodes.errors import InputError, MissingExtraError
from sensor_nodes.stream import Recording, Signal
from sensor_nodes.training.progress import progress

_EXTRAS = {"autograd": "autograd", "sklearn": "scikit-learn", "hmmlearn": "hmmlearn"}
_FEWEST_CSI_STREAMS = 9


def train(
    plugin: DetectorPlugin, clips: Sequence[Clip], *, recipe: str | None = None, seed: int = 0
) -> Model:
    need_both_labels(clips, "The data")
    check_first(plugin, clips)
    trainer = trainer_of(plugin, recipe, seed)
    return fit(trainer, extract(trainer, clips))


def check_first(plugin: DetectorPlugin, clips: Sequence[Clip]) -> None:
    """The wrong kind of data set shows in its first clip."""
    with naming(clips[0].name):
        check_suits(plugin, clips[0].load())


def trainer_of(plugin: DetectorPlugin, recipe: str | None, seed: int) -> Trainer:
    if plugin.trainer is None:
        raise InputError(f"{plugin.name} has nothing to train. Evaluate it as it is.")
    with libraries():
        return plugin.trainer(plugin.recipe(recipe), seed)


def extract(trainer: Trainer, clips: Sequence[Clip]) -> list[Any]:
    examples = []
    for clip in progress(clips, "Extracting", "clip"):
        with naming(clip.name):
            examples.append(trainer.extract(clip))
    return examples


def fit(trainer: Trainer, examples: Sequence[Any]) -> Model:
    try:
        with libraries():
            return trainer.fit(examples)
    except ValueError as error:  # how the fitting libraries refuse too few examples
        raise InputError(
            f"No model can be fitted to these {len(examples)} clips "
            f"({' '.join(str(error).split())[:200]}). Add more clips of each label."
        ) from error


def need_both_labels(clips: Sequence[Clip], subject: str) -> None:
    for is_fall, label in ((True, "fall"), (False, "other")):
        if not any(clip.is_fall == is_fall for clip in clips):
            raise InputError(
                f"{subject} has no clip labelled {label}, and training needs both labels. "
                "Add some, or evaluate a model that is already trained."
            )


@contextmanager
def naming(name: str) -> Iterator[None]:
    """A detector that refuses a stream does not know which file it came from."""
    try:
        yield
    except InputError as error:
        if Path(name).name in str(error):
            raise
        raise InputError(f"{name}: {error}") from error


@contextmanager
def libraries() -> Iterator[None]:
    """Says which extra to install where a fitting library is missing."""
    try:
        yield
    except (ModuleNotFoundError, InputError) as error:
        cause = error.__cause__ or error  # the registry wraps what an entry point raises
        missing = cause.name if isinstance(cause, ModuleNotFoundError) else None
        if (library := _EXTRAS.get((missing or "").partition(".")[0])) is None:
            raise
        raise MissingExtraError(library, "train") from error


def check_suits(plugin: DetectorPlugin, recording: Recording) -> None:
    """Refuses a recording of other hardware, in which "no fall" would mean nothing."""
    info = recording.info
    is_csi = recording.times_s is not None or info.channels >= _FEWEST_CSI_STREAMS
    if plugin.signal is Signal.CSI and not is_csi:
        raise InputError(
            f"This recording is not WiFi channel state, which {plugin.name} needs. "
            "Choose another detector."
        )
    if plugin.signal is not Signal.CSI and recording.times_s is not None:
        raise InputError(
            f"This recording is WiFi channel state, which {plugin.name} cannot use. "
            "Choose the detector wifi."
        )
