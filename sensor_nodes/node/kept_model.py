"""A copy of a user's own model, on which a node goes on if the file is later damaged or lost."""

from contextlib import suppress
from pathlib import Path

from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.node.settings import SensorSettings, kept_model_path
from sensor_nodes.node.state import DAMAGE, PRIVATE, read_stored


def keep_model(settings: SensorSettings, state_dir: Path) -> Health:
    """Brings the copy up to date, or else says that it is in use."""
    if settings.model_fault:
        detail = f"The node uses the last model that worked. {settings.model_fault}"
        return Health(State.DEGRADED, "model_damaged", detail)
    if settings.model_path:
        kept, before = kept_model_path(state_dir, settings.id), b""
        with suppress(*DAMAGE):
            before = read_stored(kept)
        with suppress(*DAMAGE):
            if (data := read_stored(settings.model_path)) != before:
                write_atomically(kept, data, mode=PRIVATE)
    return HEALTHY
