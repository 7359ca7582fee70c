"""`fall-node detect`: runs a detector over recordings of any length."""

import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from sensor_nodes.node.watch.recording import RecordingWatch, Trouble
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, StreamInfo
from sensor_nodes.training import plot
from sensor_nodes.training.fitting import check_suits, naming
from sensor_nodes.training.progress import progress, say
from sensor_nodes.training.trace import Trace

EXIT_CANNOT_TELL = 1
_EXIT_BROKEN_PIPE = 141


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="WAV, FLAC, CSV, npz or a capture")
    data_options.add_detector(parser)
    data_options.add_rate(parser, "the sample rate of files that give none")
    parser.add_argument("--model", type=Path, metavar="FILE", help="default: the shipped one")
    parser.add_argument(
        "--sensors", metavar="PLACES", help="each channel's x,y in metres, such as '0,0 3,0 3,4.8'"
    )
    parser.add_argument(
        "--channels", type=_channels, metavar="N,N", help="those to use, from 0; default: all"
    )
    parser.add_argument("--json", action="store_true", help="print one observation a line")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw what was decided where")


def _channels(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() and len(word) < 5 for word in words):
        raise ArgumentTypeError("expected channel numbers from 0, such as 1 or 0,2")
    return list(map(int, words))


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
            told, panel = _detect(name, plugin, model, arguments)
            panels += [panel] if panel else []
            status = max(status, 0 if told else EXIT_CANNOT_TELL)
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
) -> tuple[bool, plot.Panel | None]:
    """Prints as it goes. Returns whether the file gave an answer, and its panel if wanted."""
    path = Path(name)
    info, blocks = open_recording(path, rate_hz=arguments.rate, sensor_xy_m=arguments.places)
    if arguments.rate and abs(arguments.rate / info.rate_hz - 1) > 0.02:
        say(f"{name} gives its own rate, {info.rate_hz:g} Hz, so --rate is not used.", error=True)
    if arguments.channels and max(arguments.channels) >= info.channels:
        raise InputError(f"{name} has channels 0 to {info.channels - 1}. Correct --channels.")
    watch = RecordingWatch(info, plugin.signal, plugin.schema({}), arguments.channels)
    blocks = _watched(cut(blocks, info.rate_hz, block_s=1.0), watch, arguments.channels)
    info = _narrowed(info, arguments.channels)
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
        for block in progress(blocks, path.name, " s"):
            report(detector.feed(block))
            end_s = block.end_s(info.rate_hz)
            if panel:
                panel.trace.add(block)
    except InputError:
        report(detector.flush())  # a fall just before the damage still counts
        raise
    report(detector.flush())
    troubles = watch.conclude()
    if (health := detector.health()).state is not State.OK:
        troubles.append(Trouble(health, None))
    for trouble in troubles:
        when = " from {:.0f} s to {:.0f} s:".format(*trouble.span_s) if trouble.span_s else ""
        say(f"{name}:{when} {trouble.health.detail or trouble.health.reason}", error=True)
    told = bool(counts[Kind.FALL]) or all(t.health.state is not State.FAILED for t in troubles)
    if not arguments.json:
        silent_s = watch.watch.silent_s
        silence = f", {silent_s} s of it digital silence" if silent_s and not troubles else ""
        summary = _summary(counts, "no fall" if told else "a fall cannot be ruled out")
        say(f"{name}: {summary} in {end_s:.1f} s at {info.rate_hz:g} Hz{silence}")
    return told, panel


def _watched(
    blocks: Iterator[Block], watch: RecordingWatch, channels: Sequence[int] | None
) -> Iterator[Block]:
    """The watch sees every channel, so that it can name a better one."""
    for block in blocks:
        watch.feed(block)
        yield replace(block, samples=block.samples[:, channels]) if channels else block


def _narrowed(info: StreamInfo, channels: Sequence[int] | None) -> StreamInfo:
    if not channels:
        return info
    places = tuple(info.sensor_xy_m[n] for n in channels) if info.sensor_xy_m else None
    return replace(info, channels=len(channels), sensor_xy_m=places)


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


def _summary(counts: Counter[Kind], without_fall: str) -> str:
    parts = [] if counts[Kind.FALL] else [without_fall]
    for kind in (Kind.FALL, Kind.IMPACT, Kind.STEP):
        if count := counts[kind]:
            parts.append(f"{count} {kind}{'s' * (count > 1)}")
    return ", ".join([*parts, *(kind for kind in (Kind.WALKING, Kind.MOTION) if counts[kind])])
