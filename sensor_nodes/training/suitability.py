"""Refuses a recording from another kind of hardware, in which "no fall" would mean nothing."""

from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording, Signal

_FEWEST_CSI_STREAMS = 9


def check_suits(plugin: DetectorPlugin, recording: Recording) -> None:
    """Only what no detector can see for itself. Each checks its own rates and channel counts."""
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
