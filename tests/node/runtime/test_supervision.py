import asyncio
import threading

import pytest

from sensor_nodes.detectors.plugin import Calibration
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.node import calibration, intake, reader
from sensor_nodes.node import sensor as sensor_module
from tests.node.runtime.bench import CRASH, Hardware, Threshold, sensing, until

ONE = {"floor": (("a",), None)}


def until_ok(sensor):
    until(lambda: sensor.health().state is State.OK)


def test_an_unplugged_device_is_reported_stops_no_other_and_is_reopened(tmp_path):
    a, b = Hardware(), Hardware()
    with sensing(tmp_path, {"a": a, "b": b}, {**ONE, "other": (("b",), None)}) as (sensors, falls):
        until_ok(sensors["floor"])
        a.unplugged = True
        until(lambda: sensors["floor"].health().detail == "The device is unplugged. Plug it in.")
        b.spikes.append(500)
        until(lambda: falls == ["other"])
        a.unplugged = False
        until_ok(sensors["floor"])
        a.spikes.append(500)
        until(lambda: falls == ["other", "floor"])


def test_a_stalled_device_is_reported_and_reopened(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "STALL_S", 0.5)
    a = Hardware()
    with sensing(tmp_path, {"a": a}, ONE) as (sensors, _):
        until_ok(sensors["floor"])
        a.stalled = True
        until(lambda: sensors["floor"].health().reason == "no_samples")
        until_ok(sensors["floor"])
        assert a.opens == 2


def test_a_crashed_detector_shows_as_failed_and_detects_again(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_module, "RESTART_PAUSE_S", 0)
    a = Hardware()
    shared = {"left": (("a",), (0,)), "right": (("a",), (1,))}
    with sensing(tmp_path, {"a": a}, shared) as (sensors, falls):
        a.spikes += [(CRASH, 0), (500, 500)]
        until(lambda: sorted(falls) == ["left", "right"])
        assert sensors["left"].health().reason == "detector_crashed"
        until_ok(sensors["right"])


def test_a_stuck_detector_shows_as_falling_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(intake, "FAR_BEHIND_S", 0.3)
    released, gaps = threading.Event(), []

    class Stuck(Threshold):
        def feed(self, block):
            released.wait(60)
            gaps.append(block.gap)
            yield from ()

    with sensing(tmp_path, {"a": Hardware()}, ONE, create=Stuck) as (sensors, _):
        until(lambda: sensors["floor"].health().reason == "falling_behind")
        assert sensors["floor"].health().state is State.FAILED
        released.set()
        until(lambda: any(gaps))


def test_a_channel_that_the_source_lacks_is_named(tmp_path):
    with sensing(tmp_path, {"a": Hardware()}, {"floor": (("a",), (2,))}) as (sensors, _):
        until(lambda: "channels 0 to 1" in sensors["floor"].health().detail)


def test_with_two_sources_one_may_die(tmp_path):
    a, b = Hardware(), Hardware()
    with sensing(tmp_path, {"a": a, "b": b}, {"both": (("a", "b"), None)}) as (sensors, falls):
        until_ok(sensors["both"])
        b.unplugged = True
        until(lambda: sensors["both"].health().state is State.DEGRADED)
        a.spikes.append(500)
        until(lambda: falls)
        a.unplugged = True
        until(lambda: sensors["both"].health().state is State.FAILED)


def fit(spots):
    if len(spots) < 2:
        raise InputError("One spot is too few.")
    return Calibration({"spots": len(spots)}, 0.1, "")


async def calibrate(sensor, spots):
    sensor.calibrator.start()
    for x_m in range(spots):
        sensor.readers[0].source.spikes += [0] * 5 + [50]
        await sensor.calibrator.listen((x_m, 0), 1.5)
    await sensor.calibrator.finish()


async def test_a_calibration_is_kept_and_a_refused_one_changes_nothing(tmp_path):
    with sensing(tmp_path, {"a": Hardware()}, ONE, calibrate=fit) as (sensors, _):
        until_ok(sensors["floor"])
        await calibrate(sensors["floor"], 2)
        with pytest.raises(InputError, match="too few"):
            await calibrate(sensors["floor"], 1)
        assert sensors["floor"].health().state is State.OK
    with sensing(tmp_path, {"a": Hardware()}, ONE, calibrate=fit) as (sensors, _):
        assert sensors["floor"].calibrator.values(Hardware().info) == {"spots": 2}
        assert sensors["floor"].calibrator.values(Hardware(channels=3).info) == {}


async def test_a_detectors_own_calibration_is_kept_but_never_over_a_persons(tmp_path):
    given, offered = [], []

    class Learning(Threshold):
        def __init__(self, setup):
            super().__init__(setup)
            given.append(setup.calibration)

        def self_calibration(self):
            offered.append({"run": len(given)})
            return offered[-1]

    for run in range(4):
        with sensing(tmp_path, {"a": Hardware()}, ONE, create=Learning) as (sensors, _):
            until(lambda run=run: offered.count({"run": run + 1}) >= 2)
            if run == 2:
                sensors["floor"].calibrator.store(Hardware().info, fit([1, 2]))
                offered.clear()
                until(lambda: len(offered) >= 2)
    assert given == [{}, {"run": 1}, {"run": 2}, {"spots": 2}]


async def test_heel_drops_raise_no_fall_and_an_abandoned_calibration_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(calibration, "ABANDONED_S", 3)
    a = Hardware()
    with sensing(tmp_path, {"a": a}, ONE, calibrate=fit) as (sensors, falls):
        until_ok(sensors["floor"])
        sensors["floor"].calibrator.start()
        assert sensors["floor"].health().reason == "calibrating"
        await asyncio.sleep(0.3)
        a.spikes += [0, 500]
        until_ok(sensors["floor"])
        await asyncio.sleep(0.3)
        assert not falls
        a.spikes += [0, 500]
        until(lambda: falls == ["floor"])
