"""`fall-node record`."""

import argparse
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sensor_nodes.cli.check import START_S, devices_held, seconds
from sensor_nodes.cli.questions import Questions
from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.node.intake import Intake
from sensor_nodes.node.reader import Delivery, Reader
from sensor_nodes.node.settings import SensorSettings, Settings, load_settings
from sensor_nodes.node.source_memory import create_source
from sensor_nodes.node.state import Problems
from sensor_nodes.registry import nearest
from sensor_nodes.stream import Recording
from sensor_nodes.training.takes import Takes

STILL_S = 3.0
"""Each take begins with background, from which a detector learns the noise floor."""
LONGEST_S = 600
_TRIES = 3
_PATIENCE_S = 15.0
_FALL_WARNING = "Never ask anyone to fall. Use a weighted dummy, or a sack of about 30 kg."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    add = parser.add_argument
    add("dataset", type=Path, metavar="DATASET", help="a folder, which is made or added to")
    add("--label", required=True, type=str.lower, choices=("fall", "other"))
    add("--activity", required=True, help="what happens, such as 'dropped book'")
    add("--subject", default="", help="who does it, for `evaluate --leave-out subject`")
    add("--sensor", help="needed where the node has several")
    add("--takes", type=int, default=1, help="how many (default: 1)")
    add("--seconds", type=seconds, default=8.0, help="for the activity in each take (default: 8)")


def run(arguments: argparse.Namespace) -> None:
    if arguments.takes < 1 or arguments.seconds > LONGEST_S:
        raise InputError(f"Ask for at least one take, of at most {LONGEST_S} seconds.")
    settings = load_settings(arguments.settings)
    sensor = _choose(settings, arguments.sensor)
    columns = {key: getattr(arguments, key) for key in ("label", "activity", "subject")}
    columns |= {"room": settings.name, "sensor": sensor.id}
    takes = Takes(arguments.dataset)
    questions = Questions(attended=sys.stdin.isatty())
    with devices_held(settings), _recorder(settings, sensor) as recorder:
        print("Takes hold the raw signal: from a microphone, all that is said in the room.")
        if arguments.label == "fall":
            print(_FALL_WARNING)
        for number in range(1, arguments.takes + 1):
            questions.ask(f"Take {number} of {arguments.takes}: press Enter.", str, default="")
            print(f"Saved {takes.add(recorder.take(arguments.seconds), columns)}.")


def _choose(settings: Settings, name: str | None) -> SensorSettings:
    if name is None and len(settings.sensors) == 1:
        return next(iter(settings.sensors.values()))
    if name is None or name.lower() not in settings.sensors:
        raise InputError(f"Name a sensor with --sensor. {nearest(name or '', settings.sensors)}")
    return settings.sensors[name.lower()]


class _Recorder:
    """Gets the very stream that the sensor's detector would."""

    def __init__(self, intake: Intake, readers: list[Reader]) -> None:
        self._intake, self._readers = intake, readers
        self._kept: list[Delivery] | None = None

    def drain(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            if (delivery := self._intake.take()) and (kept := self._kept) is not None:
                kept.append(delivery)
            # A source that idles would record with a weaker tone than a detector gets.
            for reader in self._readers:
                reader.source.stirred()

    def take(self, activity_s: float) -> Recording:
        for _ in range(_TRIES):
            self._await_health()
            self._kept = kept = list[Delivery]()
            print("Keep still...", flush=True)
            if whole := self._await_length(kept, STILL_S):
                print("\aNow.", flush=True)
                whole = self._await_length(kept, STILL_S + activity_s)
            self._kept = None
            if whole:
                return _joined(kept, STILL_S + activity_s)
            print("Samples were lost, so this take is done again.")
        raise InputError("Samples keep getting lost. `fall-node check` says why.")

    def _await_health(self) -> None:
        deadline = time.monotonic() + START_S
        while (health := self._intake.health()).state in (State.FAILED, State.PAUSED):
            if health.reason not in ("starting", "no_samples") or time.monotonic() > deadline:
                raise InputError(f"The sensor does not work. {health.detail}")
            time.sleep(0.1)

    def _await_length(self, kept: list[Delivery], length_s: float) -> bool:
        """Whether that much came in one piece."""
        deadline = time.monotonic() + length_s + _PATIENCE_S
        while time.monotonic() < deadline:
            for index, one in enumerate(list(kept)):
                if index and (one.first or one.block.gap):
                    return False
                if one.block.end_s(one.info.rate_hz) - kept[0].block.start_s >= length_s:
                    return True
            time.sleep(0.1)
        return False


def _joined(kept: list[Delivery], length_s: float) -> Recording:
    info, start_s = kept[0].info, kept[0].block.start_s
    blocks = []
    for one in kept:
        blocks.append(one.block)
        if one.block.end_s(info.rate_hz) - start_s >= length_s:
            break
    times = [block.times_s for block in blocks if block.times_s is not None]
    samples = np.concatenate([block.samples for block in blocks])
    return Recording(info, samples, np.concatenate(times) - times[0][0] if times else None)


@contextmanager
def _recorder(settings: Settings, sensor: SensorSettings) -> Iterator[_Recorder]:
    sources = [settings.sources[name] for name in sensor.sources]
    readers = [
        Reader(source.id, create_source(source, settings.state_dir, Problems()))
        for source in sources
    ]
    intake, stopping = Intake(sensor, readers), threading.Event()
    recorder = _Recorder(intake, readers)
    threading.Thread(target=recorder.drain, args=(stopping,), daemon=True).start()
    for reader in readers:
        reader.start()
    try:
        yield recorder
    finally:
        stopping.set()
        intake.close()
        for reader in readers:
            reader.stop()
