"""A node's sensing half in this process, on scripted hardware and a detector that says `fall`
at every sample above 100, so that a test decides exactly what happens."""

import time
from contextlib import contextmanager

import numpy as np
import voluptuous as vol

from sensor_nodes.detectors.plugin import Detector, DetectorPlugin
from sensor_nodes.errors import SourceError
from sensor_nodes.node.sensing import Sensing
from sensor_nodes.node.settings import SensorSettings, Settings, SourceSettings
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.sources.plugin import Source, SourcePlugin
from sensor_nodes.stream import Block, Signal, StreamInfo

CRASH = -1000.0


class Hardware(Source):
    def __init__(self, channels=2):
        self.info = StreamInfo(100.0, channels)
        self.opens = 0
        self.unplugged = self.stalled = False
        self.spikes = []

    def open(self):
        if self.unplugged:
            raise SourceError("The device is unplugged. Plug it in.")
        self.opens += 1
        self.stalled = False
        self._count, self._opened_s = 0, time.monotonic()
        return self.info

    def read(self, timeout_s):
        time.sleep(0.02)
        if self.unplugged:
            raise SourceError("The device is unplugged. Plug it in.")
        count = int((time.monotonic() - self._opened_s) * 100) - self._count
        if self.stalled or not count:
            return None
        samples = np.random.default_rng(self._count).normal(size=(count, self.info.channels))
        if self.spikes:
            samples[0] = self.spikes.pop(0)
        self._count += count
        return Block(samples, (self._count - count) / 100)

    def close(self):
        pass


class Threshold(Detector):
    def __init__(self, setup):
        self._rate_hz = setup.info.rate_hz

    def feed(self, block):
        if (block.samples == CRASH).any():
            raise ZeroDivisionError
        for index in np.flatnonzero(block.samples[:, 0] > 100)[:1]:
            yield Observation(Kind.FALL, block.start_s + index / self._rate_hz, 1.0)

    def flush(self):
        yield from ()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def sensing(folder, hardware, sensors, *, create=Threshold, calibrate=None):
    """`sensors` maps each name to its sources and channels. Yields the sensors and their falls."""
    plugin = DetectorPlugin("test", "", Signal.SOUND, vol.Schema({}), create, calibrate=calibrate)
    sources = {
        name: SourceSettings(name, SourcePlugin("", vol.Schema({}), lambda _, d=device: d), {})
        for name, device in hardware.items()
    }
    sensor_settings = {
        name: SensorSettings(name, name, plugin, plugin.model(), "", {}, feeds, channels, None)
        for name, (feeds, channels) in sensors.items()
    }
    falls = []
    running = Sensing(
        Settings("", "127.0.0.1", 0, False, folder, sources, sensor_settings),
        Problems(),
        lambda sensor, seen, at: falls.append(sensor.settings.id),
    )
    running.start()
    try:
        yield running.sensors, falls
    finally:
        running.stop()
