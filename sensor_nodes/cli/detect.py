"""`fall-node detect`: runs a detector over recordings of any length."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sensor_nodes.cli import EXIT_BAD_INPUT, data_options
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import parse_places
from sensor_nodes.formats.pieces import cut, peek
from sensor_nodes.formats.recording import open_recording
from sensor_nodes.formats.writing import check_writable
from sensor_nodes.health import State
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.training import plot
from sensor_nodes.training.fitting import naming
from sensor_nodes.training.progress import progress, say
from sensor_nodes.training.suitability import check_suits
from sensor_nodes.training.trace import Trace

_EXIT_BROKEN_PIPE = 141


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="WAV, FLAC, CSV, npz or a capture")
    data_options.add_detector(parser)
    data_options.add_rate(parser, "the sample rate of files that give none")
    parser.add_argument("--model", type=Path, metavar="FILE", help="default: the shipped one")
    parser.add_argument(
        "--sensors", metavar="PLACES", help="each channel's x,y in metres, such as '0,0 3,0 3,4.8'"
    )
    parser.add_argument("--json", action="store_true", help="print one observation a line")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw what was decided where")


def run(arguments: Namespace) -> int:
    plugin = DETECTORS.load(arguments.detector)
    model = plugin.model(recipe=arguments.recipe, path=arguments.model)
    arguments.places = parse_places(arguments.sensors) if arguments.sensors else None
    if arguments.plot:
        check_writable(arguments.plot)
        plot.check(arguments.plot, len(arguments.files))
    panels, status = [], 0
    for name in progress(arguments.files, "Detecting", "file"):
        try:
            panels += _detect(name, plugin, model, arguments)
        except InputError as error:
            say(str(error), error=True)
            status = EXIT_BAD_INPUT
        except BrokenPipeError:  # `| head` has had enough; Python's last flush must not fail too
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _EXIT_BROKEN_PIPE
    if panels:
        plot.draw(arguments.plot, panels)
    return status


def _detect(
    name: str, plugin: DetectorPlugin, model: Model, arguments: Namespace
) -> list[plot.Panel]:
    """Prints as it goes. Returns the file's panel where a plot is wanted."""
    path = Path(name)
    info, blocks = open_recording(path, rate_hz=arguments.rate, sensor_xy_m=arguments.places)
    if arguments.rate and abs(arguments.rate / info.rate_hz - 1) > 0.02:
        say(f"{name} gives its own rate, {info.rate_hz:g} Hz, so --rate is not used.", error=True)
    head, blocks = peek(info, blocks)
    with naming(name):
        check_suits(plugin, head)
        detector = plugin.start(info, model=model)
        detector.prime(head)
    del head
    panel = plot.Panel(name, Trace(plugin.signal, info), []) if arguments.plot else None
    counts: Counter[Kind] = Counter()
    end_s = 0.0

    def report(found: Iterator[Observation]) -> None:
        for seen in found:
            counts[seen.kind] += 1
            if panel:
                panel.add(seen)
            if arguments.json:
                say(_as_json(name, seen))
            elif seen.kind in (Kind.FALL, Kind.IMPACT):
                say(_as_text(name, seen))

    try:
        for block in progress(cut(blocks, info.rate_hz, block_s=1.0), path.name, " s"):
            report(detector.feed(block))
            end_s = block.end_s(info.rate_hz)
            if panel:
                panel.trace.add(block)
    except InputError:
        report(detector.flush())  # a fall just before the damage still counts
        raise
    report(detector.flush())
    if (health := detector.health()).state is not State.OK:
        say(f"{name}: {health.detail or health.reason}", error=True)
    if not arguments.json:
        say(f"{name}: {_summary(counts)} in {end_s:.1f} s at {info.rate_hz:g} Hz")
    return [panel] if panel else []


def _as_json(name: str, seen: Observation) -> str:
    fields: dict[str, object] = {
        "file": name,
        "kind": seen.kind.value,
        "time_s": round(float(seen.time_s), 3),
        "confidence": round(float(seen.confidence), 4),
    }
    if seen.position_m is not None:
        x_m, y_m = (round(float(metres), 3) for metres in seen.position_m)
        fields |= {"x_m": x_m, "y_m": y_m, "uncertain": bool(seen.uncertain)}
    return json.dumps(fields)


def _as_text(name: str, seen: Observation) -> str:
    line = f"{name}: {seen.kind} at {seen.time_s:.2f} s, {seen.confidence:.0%} likely a fall"
    if seen.position_m is not None:
        line += f", at x {seen.position_m[0]:.2f} m, y {seen.position_m[1]:.2f} m"
        line += " (uncertain)" if seen.uncertain else ""
    return line


def _summary(counts: Counter[Kind]) -> str:
    parts = [] if counts[Kind.FALL] else ["no fall"]
    for kind in (Kind.FALL, Kind.IMPACT, Kind.STEP):
        if count := counts[kind]:
            parts.append(f"{count} {kind}{'s' * (count > 1)}")
    return ", ".join([*parts, *(kind for kind in (Kind.WALKING, Kind.MOTION) if counts[kind])])
