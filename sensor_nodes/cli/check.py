"""`fall-node check`."""

import argparse
import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sensor_nodes.cli.meter import Display, Levels
from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.health import Health, State
from sensor_nodes.node.report import Moment
from sensor_nodes.node.sensing import Sensing
from sensor_nodes.node.sensor import Sensor
from sensor_nodes.node.settings import Settings, load_settings
from sensor_nodes.node.state import AlreadyRunningError, Problems, locked
from sensor_nodes.node.watch import LONG_S, RATE_WINDOW_S
from sensor_nodes.observation import Observation

EXIT_NOT_WORKING = 1
ENOUGH_S = max(LONG_S, RATE_WINDOW_S) + 7
"""Sooner than this, the node has not judged rate, flatness and clipping."""
START_S = 60.0
_FRAME_S = 0.2
_VERDICTS = {
    State.OK: "works.",
    State.DEGRADED: "works less well than it could.",
    State.PAUSED: "is paused.",
    State.FAILED: "DOES NOT WORK.",
}


@dataclass(frozen=True, slots=True)
class Finding:
    name: str
    health: Health
    note: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    add_seconds_option(parser)


def add_seconds_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=seconds,
        default=ENOUGH_S,
        help=f"how long to test the signal (default: {ENOUGH_S:g})",
    )


def seconds(text: str) -> float:
    if not 0 < (value := float(text.replace(",", "."))) <= 3600:
        raise argparse.ArgumentTypeError("expected more than 0 and at most 3600")
    return value


def run(arguments: argparse.Namespace) -> int:
    settings = load_settings(arguments.settings)
    try:
        findings = try_out(settings, arguments.seconds)
    except AlreadyRunningError:
        print("The node is running, so this is its own word. For the level meter, stop it first.")
        findings = _of_running_node(settings)
    return 0 if report(findings) else EXIT_NOT_WORKING


def report(findings: Sequence[Finding]) -> bool:
    """Prints them, and says whether all is well."""
    for finding in findings:
        parts = (finding.name, _VERDICTS[finding.health.state], finding.health.detail, finding.note)
        print(" ".join(filter(None, parts)))
    return all(finding.health.state is State.OK for finding in findings)


@contextmanager
def devices_held(settings: Settings) -> Iterator[None]:
    """Instead of a node, and without its log: the command says what is wrong."""
    with locked(settings.state_dir, "node", wait=False):
        logging.disable(logging.ERROR)
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)


def try_out(settings: Settings, duration_s: float) -> list[Finding]:
    """Runs the sensors as a node would. What they observe is counted, and goes nowhere."""
    seen: dict[str, list[str]] = {name: [] for name in settings.sensors}

    def count(sensor: Sensor, observation: Observation, _: Moment) -> None:
        seen[sensor.settings.id].append(observation.kind)

    with devices_held(settings):
        print(f"Testing for {duration_s:g} s. Keep still for five, then walk about the room.")
        sensing = Sensing(settings, Problems(), count)
        levels = {name: Levels() for name in sensing.readers}
        for name, reader in sensing.readers.items():
            reader.listeners.append(levels[name])
        sensing.start()
        try:
            healths = _watch(sensing, levels, seen, duration_s)
        finally:
            sensing.stop()
    return [
        Finding(settings.sensors[name].name, health, _note(health, seen[name], duration_s))
        for name, health in healths.items()
    ]


def _watch(
    sensing: Sensing, levels: Mapping[str, Levels], seen: Mapping[str, list[str]], duration_s: float
) -> dict[str, Health]:
    display, began_s = Display(), time.monotonic()
    while True:
        time.sleep(_FRAME_S)
        healths = {name: sensor.health() for name, sensor in sensing.sensors.items()}
        reasons = {health.reason for health in healths.values()}
        left_s = began_s + duration_s - time.monotonic()
        if reasons == {"device_error"} or left_s < (-START_S if "starting" in reasons else 0):
            display.show([])
            return healths
        sources = [f"{name:<20.20} {level.bars()}" for name, level in levels.items()]
        sensors = [
            f"{name:<20.20} {health.reason or health.state}  {_tally(seen[name])}"
            for name, health in healths.items()
        ]
        display.show([*sources, *sensors, f"{max(0, left_s):.0f} s left"])


def _tally(kinds: Sequence[str]) -> str:
    return ", ".join(f"{count} x {kind}" for kind, count in Counter(list(kinds)).items())


def _note(health: Health, kinds: Sequence[str], duration_s: float) -> str:
    if health.state in (State.FAILED, State.PAUSED):
        return ""
    sensed = f"It sensed {_tally(kinds)}." if kinds else "It sensed nothing."
    if duration_s < ENOUGH_S:
        return f"{sensed} A dead input or a wrong rate shows only in a test of {ENOUGH_S:g} s."
    if kinds:
        return sensed
    return f"{sensed} Test again and drop a book: if that shows nothing, move the sensor nearer."


def _of_running_node(settings: Settings) -> list[Finding]:
    from sensor_nodes.cli.running_node import fetch_status

    hello, status = fetch_status(settings)
    names = {sensor["id"]: sensor["name"] for sensor in hello["sensors"]}
    unknown = Health(State.FAILED, "", "The running node does not have it yet. Restart the node.")
    return [
        *(
            Finding(names[one["id"]], Health(State(one["health"]), one["reason"], one["detail"]))
            for one in status["sensors"]
        ),
        *(Finding(one.name, unknown) for one in settings.sensors.values() if one.id not in names),
        *(
            Finding("The node", Health(State.DEGRADED, one["reason"], one["detail"]))
            for one in status["problems"]
        ),
    ]
