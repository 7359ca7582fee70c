import sys

import numpy as np
import pytest

from sensor_nodes.errors import MissingExtraError, SourceError
from sensor_nodes.health import State
from sensor_nodes.source_contract import CHECKS, Subject, read_blocks
from sensor_nodes.sources import adxl355
from sensor_nodes.sources.capture.adxl355 import RETRY_ROUNDS, ChipArray, open_bus
from sensor_nodes.sources.capture.adxl355_chip import Chip
from tests.node.devices.fakes.spidev import FILTER, POWER, RANGE, Adxl355

COUNT_G = 3.9e-6


def chip_on(fake, **settings):
    return Chip(fake, "spi", **{"rate_hz": 1000, "range_g": 2, "axis": "z"} | settings)


def started(fake, **settings):
    chip = chip_on(fake, **settings)
    chip.start()
    return chip


def one_round(array, fakes, counts=None):
    for fake, count in zip(fakes, counts or [20] * len(fakes), strict=True):
        fake.measure(count)
    array.poll()
    return array.take()


@pytest.mark.parametrize("check", CHECKS)
def test_contract(fake_libraries, check):
    check(Subject(adxl355.PLUGIN, {"devices": ["/dev/spidev0.0", "/dev/spidev0.1"]}))


def test_it_is_configured_in_standby_after_the_reset():
    fake = Adxl355()
    started(fake, rate_hz=2000, range_g=8)
    assert [fake.registers[register] for register in (FILTER, RANGE, POWER)] == [1, 0x83, 0]


@pytest.mark.parametrize(
    ("axis", "range_g", "expected_g"), [("x", 2, -2.0447), ("y", 4, 4.0894), ("z", 8, -15.6e-6)]
)
def test_words_are_signed_and_scaled(axis, range_g, expected_g):
    fake = Adxl355(lambda number: (-(2**19), 2**19 - 1, -1))
    chip = started(fake, axis=axis, range_g=range_g)
    fake.measure(5)
    samples, lost = chip.drain()
    assert (list(samples), lost) == (pytest.approx([expected_g] * 5, rel=1e-4), False)
    assert len(chip.drain()[0]) == 0


@pytest.mark.parametrize("stray", [0, 1, 2])
def test_an_overrun_is_a_loss_and_never_mixes_the_axes(stray):
    fake = Adxl355()
    chip = started(fake)
    fake.measure(50)
    for _ in range(stray):
        fake.fifo.popleft()
    samples, lost = chip.drain()
    assert lost
    np.testing.assert_allclose(samples / COUNT_G, np.arange(19 if stray else 18, 50))
    fake.measure(4)
    samples, lost = chip.drain()
    assert not lost
    np.testing.assert_allclose(samples / COUNT_G, np.arange(50, 54))


@pytest.mark.parametrize("byte", [0x00, 0xFF])
def test_a_loose_wire_is_named(byte):
    fake = Adxl355()
    fake.stuck_at = byte
    with pytest.raises(SourceError, match=f"No ADXL355 answers on spi .*{byte:02x} {byte:02x}"):
        ChipArray([chip_on(fake)])


def test_a_chip_that_stays_busy_is_named():
    fake = Adxl355()
    fake.busy_reads = 10**6
    with pytest.raises(SourceError, match="stays busy"):
        started(fake)


def test_a_reset_that_goes_wrong_is_done_again():
    fake = Adxl355(lambda number: (0, 0, 1000))
    fake.bad_resets = 3
    chip = started(fake)
    fake.measure(1)
    assert chip.drain()[0] / COUNT_G == pytest.approx([1000])


def test_a_chip_that_never_resets_properly_stays_out_of_use():
    fakes = [Adxl355(), Adxl355()]
    fakes[0].bad_resets = 10**6
    array = ChipArray([chip_on(fake) for fake in fakes])
    for _ in range(RETRY_ROUNDS + 1):
        one_round(array, fakes)
    assert "does not reset properly" in array.faults[0]
    fakes[0].bad_resets = 0
    for _ in range(RETRY_ROUNDS):
        one_round(array, fakes)
    assert array.faults == {}


def test_the_boot_flash_of_a_pi_5_is_neither_offered_nor_opened(tmp_path, monkeypatch, make_source):
    for name in ("spidev0.0", "spidev1.2", "spidev10.0"):
        (tmp_path / name).touch()
    (tmp_path / "board").write_bytes(b"raspberrypi,5-model-b\0brcm,bcm2712\0")
    monkeypatch.setattr(adxl355, "DEVICES", tmp_path)
    monkeypatch.setattr(adxl355, "BOARD", tmp_path / "board")
    assert [one.name.split("/")[-1] for one in adxl355.find_devices()] == ["spidev0.0", "spidev1.2"]
    with pytest.raises(SourceError, match="boot flash"):
        make_source("adxl355", devices=["/dev/spidev0.0", "/dev/spidev10.0"]).open()


def test_chips_whose_clocks_differ_stay_in_step():
    fakes = [Adxl355(lambda n: (0, 0, 21 * n + 21)), Adxl355(lambda n: (0, 0, 20 * n + 20))]
    array = ChipArray([chip_on(fake) for fake in fakes])
    for _ in range(200):
        samples, gap = one_round(array, fakes, [20, 21])
        assert not gap
        np.testing.assert_allclose(samples[:, 1], samples[:, 0])


@pytest.mark.parametrize("byte", [0x00, 0xFF])
def test_the_others_go_on_while_one_is_lost_and_it_comes_back(byte):
    fakes = [Adxl355(), Adxl355()]
    array = ChipArray([chip_on(fake) for fake in fakes])
    fakes[0].stuck_at = byte
    assert one_round(array, fakes)[1]
    samples, gap = one_round(array, fakes)
    assert (gap, samples[:, 0].any(), samples[:, 1].all()) == (False, False, True)
    assert "No ADXL355 answers" in array.faults[0]
    fakes[0].stuck_at = None
    gaps = [one_round(array, fakes)[1] for _ in range(RETRY_ROUNDS)]
    assert (sum(gaps), array.faults) == (1, {})
    assert one_round(array, fakes)[0].all()


def test_a_dip_in_power_is_a_gap_and_then_samples_again():
    fake = Adxl355()
    array = ChipArray([chip_on(fake)])
    fake.reset()
    assert len(one_round(array, [fake])[0]) == 0
    samples, gap = one_round(array, [fake])
    assert (len(samples), gap) == (20, True)


def test_the_source_delivers_every_sample_and_names_a_lost_chip(fake_libraries, make_source):
    source = make_source("adxl355", devices=["/dev/spidev0.9", "/dev/spidev0.0"])
    info = source.open()
    samples = np.concatenate([block.samples for block in read_blocks(source, 3)])
    assert info.full_scale == pytest.approx(2.045, abs=0.001)
    np.testing.assert_allclose(samples[:, 1] / COUNT_G, np.arange(len(samples)), atol=1e-3)
    assert source.health().state is State.DEGRADED
    assert "/dev/spidev0.9" in source.health().detail


@pytest.mark.parametrize(
    ("port", "message"),
    [
        ("/dev/spidev1.0", "usermod -aG spi"),
        ("/dev/spidev2.0", "Enable SPI"),
        ("/dev/spidev0.2", "two chip selects.*spi1-3cs"),
        ("/dev/spidev1.2", "Add dtoverlay=spi1-3cs"),
    ],
)
def test_a_port_that_cannot_be_opened_names_the_fix(fake_libraries, make_source, port, message):
    with pytest.raises(SourceError, match=message):
        make_source("adxl355", devices=port).open()


def test_a_missing_library_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(MissingExtraError, match=r"\[adxl355\]"):
        open_bus("/dev/spidev0.0")
