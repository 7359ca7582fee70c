"""The real daqhats package, over a fake of its C library."""

import sys
from types import SimpleNamespace

import daqhats
import numpy as np
import pytest

from sensor_nodes.errors import SourceError
from sensor_nodes.source_contract import CHECKS, Subject, read_blocks
from sensor_nodes.sources import daqhats as module

BUSY, TIMEOUT, UNAVAILABLE, COMMS_FAILURE = -2, -3, -6, -7
HARDWARE_OVERRUN, BUFFER_OVERRUN, RUNNING = 1, 2, 8


class Library:
    """Input k reads as k volts plus a microvolt for each scan."""

    def __init__(self, board):
        self.board = board
        self.settings = {"iepe": {0: 1, 1: 1}}
        self.scan = None
        self.status, self.result, self.available = RUNNING, 0, 10**9
        self.unsettled = 2

    def __getattr__(self, name):
        """Like a C function, each takes `argtypes`; those not written here succeed."""
        method = getattr(type(self), "c_" + name.removeprefix(f"mcc{self.board}_"), lambda *_: 0)
        return lambda *arguments: method(self, *arguments)

    def c_hat_list(self, _, infos):
        for info in infos or ():
            info.id = daqhats.HatIDs[f"MCC_{self.board}"]
            info.product_name = f"MCC {self.board}".encode()
        return 1

    def c_a_in_mode_write(self, _, mode):
        return self._set(mode=mode)

    def c_a_in_range_write(self, _, code):
        return self._set(range=code)

    def c_iepe_config_write(self, _, channel, mode):
        return self._set(iepe=self.settings["iepe"] | {channel: mode})

    def c_a_in_clock_config_write(self, _, source, rate_hz):
        return self._set(rate_hz=51200 / round(51200 / rate_hz))

    def _set(self, **settings):
        self.settings |= settings
        return BUSY if self.scan else 0

    def c_a_in_clock_config_read(self, _, source, rate_hz, synchronized):
        self.unsettled -= 1
        rate_hz._obj.value, synchronized._obj.value = self.settings["rate_hz"], self.unsettled < 0
        return 0

    def c_a_in_scan_actual_rate(self, channels, rate_hz, actual):
        actual._obj.value = 16e6 / round(16e6 / rate_hz)
        return -1 if channels * rate_hz > 100_000 else 0

    def c_a_in_scan_start(self, _, mask, size, *rate_and_options):
        assert rate_and_options[-1] == 0x10
        assert len(rate_and_options) == (2 if self.board == 128 else 1)
        assert self.board == 128 or self.unsettled < 0
        if self.scan:
            return BUSY
        self.scan = SimpleNamespace(inputs=[k for k in range(8) if mask >> k & 1], count=0)
        self.status = RUNNING
        return 0

    def c_a_in_scan_channel_count(self, _):
        return len(self.scan.inputs) if self.scan else 0

    def c_a_in_scan_read(self, _, status, wanted, timeout_s, buffer, size, read):
        assert timeout_s >= 0
        if self.result or not self.scan:
            return self.result or UNAVAILABLE
        count = min(wanted, self.available) if self.status & RUNNING else 0
        volts = self.scan.inputs + 1e-6 * (self.scan.count + np.arange(count)[:, None])
        buffer[: volts.size] = volts.ravel()
        self.scan.count += count
        status._obj.value, read._obj.value = self.status, count
        return TIMEOUT if count < wanted and self.status & RUNNING else 0

    def c_a_in_scan_cleanup(self, _):
        self.scan = None
        return 0


@pytest.fixture(params=[128, 172])
def library(request, monkeypatch):
    fake = Library(request.param)
    monkeypatch.setattr(daqhats.hats, "_load_daqhats_library", lambda: fake)
    return fake


only_128 = pytest.mark.parametrize("library", [128], indirect=True)
only_172 = pytest.mark.parametrize("library", [172], indirect=True)


@pytest.mark.parametrize("check", CHECKS)
def test_contract(library, check):
    check(Subject(module.PLUGIN, {"inputs": [0, 1]}))


@only_128
def test_an_mcc_128_gives_the_inputs_in_the_order_asked(library, make_source):
    source = make_source("daqhats", inputs=[7, 0, 2], differential=False, range_v=2)
    info = source.open()
    np.testing.assert_allclose(source.read(1).samples[5], np.array([7, 0, 2]) + 5e-6)
    assert (library.settings["mode"], library.settings["range"], info.full_scale) == (0, 2, 2)
    assert info.rate_hz == 16e6 / 13333


@only_172
def test_an_mcc_172_tells_its_true_rate_and_powers_no_geophone(library, make_source):
    info = make_source("daqhats", inputs=[0, 1], iepe=[1]).open()
    assert (info.rate_hz, info.full_scale) == (pytest.approx(1190.7, abs=0.01), 5)
    assert library.settings["iepe"] == {0: 0, 1: 1}


@pytest.mark.parametrize("overrun", [HARDWARE_OVERRUN, BUFFER_OVERRUN])
def test_an_overrun_restarts_the_scan_with_a_gap(library, make_source, overrun):
    source = make_source("daqhats")
    source.open()
    read_blocks(source, 2)
    library.status = overrun
    assert [block.gap for block in read_blocks(source, 2)] == [True, False]


def test_a_slow_board_gives_what_it_has(library, make_source):
    source = make_source("daqhats", inputs=[0, 1])
    source.open()
    library.available = 7
    assert source.read(0.1).samples.shape == (7, 2)
    library.available = 0
    assert source.read(-1) is None


@pytest.mark.parametrize(("name", "value"), [("result", COMMS_FAILURE), ("status", 0)])
def test_a_failed_board_is_reported_and_opens_again(library, make_source, name, value):
    source = make_source("daqhats")
    source.open()
    setattr(library, name, value)
    with pytest.raises(SourceError, match="sits firmly"):
        source.read(1)
    library.result = 0
    source.open()
    assert read_blocks(source, 2)


@pytest.mark.parametrize(
    ("library", "options", "message"),
    [
        (128, {"address": 3}, "no MCC 128 or 172 at address 3"),
        (128, {"inputs": [4]}, "only the inputs 0 to 3"),
        (172, {"inputs": [2]}, "only the inputs 0 to 1"),
        (128, {"inputs": [0, 1, 2], "rate_hz": 50_000}, "refuses the settings"),
    ],
    indirect=["library"],
)
def test_a_refusal_names_the_cause(library, make_source, options, message):
    with pytest.raises(SourceError, match=message):
        make_source("daqhats", **options).open()


@only_172
def test_a_clock_that_never_settles_is_named(library, make_source, monkeypatch):
    monkeypatch.setattr(module, "SYNC_S", 0.05)
    library.unsettled = 10**9
    with pytest.raises(SourceError, match="clock"):
        make_source("daqhats").open()


def test_missing_libraries_are_named(make_source, monkeypatch):
    monkeypatch.setattr(daqhats.hats, "_load_daqhats_library", lambda: 0)
    with pytest.raises(SourceError, match="install the daqhats C library"):
        make_source("daqhats").open()
    monkeypatch.setitem(sys.modules, "daqhats", None)
    with pytest.raises(SourceError, match=r"\[daqhats\]"):
        make_source("daqhats").open()
