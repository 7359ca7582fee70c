"""Falls in the channel state of a WiFi link, after Palipana et al., "FallDeFi" (2017)."""

from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.wifi.detector import SENSITIVITY, WifiDetector
from sensor_nodes.detectors.wifi.recipes import RECIPES, trainer_of
from sensor_nodes.stream import Signal

PLUGIN = DetectorPlugin(
    name="wifi",
    summary="A WiFi link across the room, measured by an ESP32 or a Raspberry Pi",
    signal=Signal.CSI,
    schema=vol.Schema(
        {
            vol.Optional(
                "sensitivity",
                default="normal",
                description="low, normal or high. Higher finds more falls, and errs more often.",
            ): vol.In(list(SENSITIVITY)),
        }
    ),
    create=WifiDetector,
    models=Path(__file__).parent / "models",
    recipes=RECIPES,
    trainer=trainer_of,
    needs_agreement=True,
    weak=True,
)
