"""Builds the shipped `sound` models. `sisfall_audio` is kept for testing, and never read here."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import train

REAL_SOUND = (
    Credit("safe (Garcia and Huang, 2025)", "none stated"),
    Credit("esc50_home (Piczak, 2015)", "CC BY-NC 3.0"),
)


def real_clips(data_dir: Path) -> list[Clip]:
    return [
        clip for name in ("safe", "esc50_home") for clip in read_dataset(data_dir / "sound" / name)
    ]


def build(data_dir: Path) -> Iterator[Model]:
    clips = real_clips(data_dir)
    for recipe in PLUGIN.recipes:
        yield replace(train(PLUGIN, clips, recipe=recipe), trained_on=REAL_SOUND)
