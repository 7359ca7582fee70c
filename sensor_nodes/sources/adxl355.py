"""ADXL355 accelerometers on SPI: one channel from each, in g."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import voluptuous as vol

from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.capture.adxl355_chip import FULL_SCALE_COUNTS, G_PER_COUNT, RATES_HZ
from sensor_nodes.sources.capture.process import Capture
from sensor_nodes.sources.plugin import Device, Source, SourcePlugin
from sensor_nodes.sources.rules import distinct, one_of
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

DEVICES = Path("/dev")
BOARD = Path("/proc/device-tree/compatible")
_PI_5_CHIP, _BOOT_FLASH = b"brcm,bcm2712", "spidev10."


class Adxl355Source(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._capture: Capture | None = None
        self._chips = HEALTHY

    def open(self) -> StreamInfo:
        self.close()
        options = self._options
        if flash := next(filter(_is_boot_flash, options["devices"]), None):
            raise SourceError(
                f"{flash} is this Raspberry Pi's boot flash. Enable SPI with raspi-config, "
                "and use a port from `fall-node devices`."
            )
        self._timeline, self._chips = Timeline(options["rate_hz"]), HEALTHY
        self._capture = Capture("adxl355", options, "the ADXL355")
        full_scale = FULL_SCALE_COUNTS * G_PER_COUNT[options["range_g"]]
        return StreamInfo(options["rate_hz"], len(options["devices"]), full_scale)

    def read(self, timeout_s: float) -> Block | None:
        if not self._capture:
            raise SourceError("The ADXL355 is closed. Open it first.")
        if not (came := self._capture.read(timeout_s, len(self._options["devices"]))):
            return None
        samples, facts = came
        faults = facts["faults"]
        self._chips = Health(State.DEGRADED, "channel_lost", faults[0]) if faults else HEALTHY
        if facts["lost"] is not None:
            self._timeline.skip(facts["lost"])
        return self._timeline.block(samples)

    def close(self) -> None:
        capture, self._capture = self._capture, None
        if capture:
            capture.close()

    def health(self) -> Health:
        return self._chips


def _is_boot_flash(path: str) -> bool:
    return _BOOT_FLASH in path and BOARD.exists() and _PI_5_CHIP in BOARD.read_bytes()


def find_devices() -> list[Device]:
    """By name alone: asking for an id could upset whatever else is wired there."""
    paths = sorted(str(path) for path in DEVICES.glob("spidev*") if _BOOT_FLASH not in path.name)
    return [Device(f"SPI port {path}", {"devices": [path]}) for path in paths]


PLUGIN = SourcePlugin(
    summary="ADXL355 accelerometers on SPI",
    schema=vol.Schema(
        {
            vol.Optional(
                "devices", default=["/dev/spidev0.0"], description="The SPI port of each sensor."
            ): distinct(
                vol.Match(r"/dev/spidev\d{1,3}\.\d{1,3}\Z", "expected a port like /dev/spidev0.0")
            ),
            vol.Optional(
                "rate_hz",
                default=1000,
                description="250, 500, 1000, 2000 or 4000. Faster overruns sooner.",
            ): one_of(*RATES_HZ),
            vol.Optional("range_g", default=2, description="2, 4 or 8."): one_of(*G_PER_COUNT),
            vol.Optional(
                "axis", default="z", description="The axis that points up: x, y or z."
            ): one_of("x", "y", "z"),
        }
    ),
    create=Adxl355Source,
    signals=(Signal.FLOOR_ACCELERATION,),
    find_devices=find_devices,
)
