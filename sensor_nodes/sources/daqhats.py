"""An MCC 128 or MCC 172 board on a Raspberry Pi, in volts."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import voluptuous as vol

from sensor_nodes.errors import MissingExtraError, SourceError
from sensor_nodes.sources.plugin import Device, Source, SourcePlugin
from sensor_nodes.sources.rules import distinct, number, one_of, whole
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

BLOCK_S = 0.1
BUFFER_S = 10
SYNC_S = 5.0
_RANGES_V = (10, 5, 2, 1)
_MCC172_RANGE_V = 5.0


class DaqHatSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._inputs: list[int] = options["inputs"]
        # The board scans its inputs in rising order.
        self._columns = [sorted(self._inputs).index(number) for number in self._inputs]
        self._rate_hz = float(options["rate_hz"])
        # Kept for good: when the library frees a board object, it ends any scan at that address.
        self._board: Any = None
        self._is_172 = self._scanning = False

    def open(self) -> StreamInfo:
        self.close()
        try:
            self._library = _library()
        except MissingExtraError as error:
            raise SourceError(str(error)) from error
        with self._reported():
            if self._board is None:
                self._board = self._find()
            full_scale = self._set_up_172() if self._is_172 else self._set_up_128()
            self._timeline = Timeline(self._rate_hz)
            self._start()
        return StreamInfo(self._rate_hz, len(self._inputs), full_scale)

    def read(self, timeout_s: float) -> Block | None:
        if not self._scanning:
            raise SourceError("The DAQ HAT is closed. Open it first.")
        with self._reported():
            # To the library, a negative timeout means for ever.
            wanted = round(BLOCK_S * self._rate_hz)
            scan = self._board.a_in_scan_read_numpy(wanted, max(0.0, timeout_s))
            samples = np.reshape(scan.data, (-1, len(self._inputs)))[:, self._columns]
            self._count += len(samples)
            block = self._timeline.block(samples) if len(samples) else None
            if scan.hardware_overrun or scan.buffer_overrun:
                due = round((time.monotonic() - self._started_at) * self._rate_hz)
                self._timeline.skip(max(0, due - self._count))
                self.close()
                self._start()
            elif not scan.running and block is None:
                raise SourceError("The DAQ HAT has stopped. Check that it sits firmly on the Pi.")
        return block

    def close(self) -> None:
        if self._scanning:
            self._scanning = False
            for step in (self._board.a_in_scan_stop, self._board.a_in_scan_cleanup):
                with suppress(self._library.HatError):
                    step()

    def _find(self) -> Any:
        address = self._options["address"]
        hats = [hat for hat in _boards(self._library) if hat.address == address]
        if not hats:
            raise SourceError(
                f"There is no MCC 128 or 172 at address {address}. Check its jumpers, install the "
                "daqhats C library, and run: sudo daqhats_read_eeproms"
            )
        self._is_172 = hats[0].id == self._library.HatIDs.MCC_172
        return (self._library.mcc172 if self._is_172 else self._library.mcc128)(address)

    def _set_up_128(self) -> float:
        differential, range_v = self._options["differential"], self._options["range_v"]
        if differential:
            self._need_inputs(4, "A differential MCC 128")
        self._board.a_in_mode_write(int(differential))
        self._board.a_in_range_write(_RANGES_V.index(range_v))
        self._rate_hz = self._board.a_in_scan_actual_rate(
            len(self._inputs), self._options["rate_hz"]
        )
        return float(range_v)

    def _set_up_172(self) -> float:
        self._need_inputs(2, "An MCC 172")
        for channel in (0, 1):
            self._board.iepe_config_write(channel, int(channel in self._options["iepe"]))
        self._board.a_in_clock_config_write(
            self._library.SourceType.LOCAL, self._options["rate_hz"]
        )
        deadline = time.monotonic() + SYNC_S
        while not (clock := self._board.a_in_clock_config_read()).synchronized:
            if time.monotonic() > deadline:
                raise SourceError("The MCC 172's clock does not settle. Switch the Pi off and on.")
            time.sleep(0.01)
        self._rate_hz = clock.sample_rate_per_channel
        return _MCC172_RANGE_V

    def _need_inputs(self, count: int, board: str) -> None:
        if max(self._inputs) >= count:
            raise SourceError(f"{board} has only the inputs 0 to {count - 1}. Correct `inputs`.")

    def _start(self) -> None:
        mask = sum(1 << number for number in self._inputs)
        rate = () if self._is_172 else (self._rate_hz,)
        buffer = round(BUFFER_S * self._rate_hz)
        self._scanning = True
        self._board.a_in_scan_start(mask, buffer, *rate, self._library.OptionFlags.CONTINUOUS)
        self._started_at, self._count = time.monotonic(), 0

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise SourceError(
                f"The DAQ HAT refuses the settings ({error}). Check `inputs` and `rate_hz`."
            ) from error
        except self._library.HatError as error:
            raise SourceError(
                f"The DAQ HAT failed ({error}). Check that it sits firmly on the Pi, and that no "
                "other program uses it."
            ) from error


def _library() -> Any:
    try:
        import daqhats
    except ImportError as error:
        raise MissingExtraError("daqhats", "daqhats") from error
    return daqhats


def _boards(library: Any) -> list[Any]:
    known = (library.HatIDs.MCC_128, library.HatIDs.MCC_172)
    return [hat for hat in library.hat_list() if hat.id in known]


def find_devices() -> list[Device]:
    return [
        Device(f"{hat.product_name} at address {hat.address}", {"address": hat.address})
        for hat in _boards(_library())
    ]


PLUGIN = SourcePlugin(
    summary="Geophones or accelerometers on an MCC 128 or MCC 172 DAQ HAT",
    schema=vol.Schema(
        {
            vol.Optional("address", default=0, description="As set by its jumpers."): whole(0, 7),
            vol.Optional(
                "inputs", default=[0], description="As printed on the board, from 0."
            ): distinct(whole(0, 7)),
            vol.Optional(
                "rate_hz", default=1200, description="The board takes the nearest that it has."
            ): number(200, 51_200),
            vol.Optional("range_v", default=1, description="MCC 128: 1, 2, 5 or 10."): one_of(
                *_RANGES_V
            ),
            vol.Optional(
                "differential",
                default=True,
                description="MCC 128: four inputs with less hum, or else eight.",
            ): bool,
            vol.Optional(
                "iepe",
                default=[],
                description="MCC 172: the inputs that power an IEPE sensor. Never a geophone's.",
            ): [whole(0, 1)],
        }
    ),
    create=DaqHatSource,
    signals=(Signal.FLOOR_VELOCITY, Signal.FLOOR_ACCELERATION, Signal.VIBRATION_AND_SOUND),
    find_devices=find_devices,
)
