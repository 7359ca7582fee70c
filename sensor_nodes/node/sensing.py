"""All of a node's sources and sensors, started and stopped together. No network."""

from sensor_nodes.node.clock import now_s
from sensor_nodes.node.reader import Reader
from sensor_nodes.node.sensor import Publish, Sensor
from sensor_nodes.node.settings import Settings
from sensor_nodes.node.source_memory import create_source
from sensor_nodes.node.state import Problems

HUNG_S = 120.0


class Sensing:
    def __init__(self, settings: Settings, problems: Problems, publish: Publish) -> None:
        """`publish` is called on the sensors' threads."""
        self.readers = {
            name: Reader(name, create_source(source, settings.state_dir, problems))
            for name, source in settings.sources.items()
        }
        self.sensors = {
            name: Sensor(
                sensor,
                [self.readers[source] for source in sensor.sources],
                state_dir=settings.state_dir,
                problems=problems,
                publish=publish,
            )
            for name, sensor in settings.sensors.items()
        }

    def start(self) -> None:
        for sensor in self.sensors.values():
            sensor.start()
        for reader in self.readers.values():
            reader.start()

    def stop(self) -> None:
        for reader in self.readers.values():
            reader.stop()
        for sensor in self.sensors.values():
            sensor.stop()

    def hung(self) -> bool:
        """A thread is stuck inside a driver or a detector. Only a new process frees it."""
        beats_s = [reader.beat_s for reader in self.readers.values()]
        beats_s += [sensor.busy_since_s or now_s() for sensor in self.sensors.values()]
        return now_s() - min(beats_s) > HUNG_S
