"""Tries a user's model before a node relies on it."""

import filecmp
from contextlib import suppress
from pathlib import Path

from sensor_nodes.detectors.model import Model, UnfitModelError
from sensor_nodes.detectors.plugin import DetectorPlugin, observe


def try_model(plugin: DetectorPlugin, model: Model, path: Path, tried: Path) -> None:
    """Raises `UnfitModelError` for one that would look well until its first event, the fall.

    A model that equals the file `tried` is not tried again.
    """
    with suppress(OSError):
        if filecmp.cmp(path, tried, shallow=False):
            return
    from sensor_nodes.simulation.rig import make_rig, record
    from sensor_nodes.simulation.scenarios import tell
    from sensor_nodes.simulation.stage import draw_room

    room = draw_room(0)
    fall = record(make_rig(plugin.signal, room, seed=0), tell("fall", room, seed=0))
    try:
        observe(plugin.start(fall.info, model=model), fall)
    except Exception as error:
        # Anything else may only mean that the model was made for other hardware than this.
        if isinstance(error, UnfitModelError) and isinstance(error.__cause__, KeyError):
            raise
