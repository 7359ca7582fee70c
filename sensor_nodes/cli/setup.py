"""`fall-node setup`."""

import argparse
import shlex
import socket
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from sensor_nodes.cli import check, settings_text
from sensor_nodes.cli.questions import Questions
from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.cli.source_choice import Choice, choose_source, settle_options
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import parse_places
from sensor_nodes.formats.text import read_text
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.settings import Settings, default_path, load_settings
from sensor_nodes.node.source_memory import memory_path
from sensor_nodes.node.state import AlreadyRunningError, Problems
from sensor_nodes.sources.plugin import SOURCES
from sensor_nodes.stream import Point

_LEAST_FOR_POSITIONS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    add = parser.add_argument
    add("--yes", action="store_true", help="ask nothing, as when there is no terminal")
    add("--name", help="the node's name (default: the computer's)")
    add("--detector", help="one of: " + ", ".join(DETECTORS.names()))
    add("--source", help="a kind of source, or one that the node has (default: the one attached)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of the source")
    add("--allow-tone", action="store_true", help="agree to a tone that pets and some people hear")
    add("--places", metavar="'X,Y X,Y X,Y'", help="where the floor sensors are, in metres")
    add("--host", help="the address to listen on (default: all)")
    add("--port", type=int, help="the port to listen on")
    add("--no-announce", dest="announce", action="store_false", default=None, help="no zeroconf")
    add("--no-test", action="store_true", help="do not test the signal")
    check.add_seconds_option(parser)
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--add", action="store_true", help="add a sensor to existing settings")
    existing.add_argument("--replace", action="store_true", help="start afresh, keeping the key")


def run(arguments: argparse.Namespace) -> int:
    path: Path = arguments.settings
    questions = Questions(attended=sys.stdin.isatty() and not arguments.yes)
    old = load_settings(path) if _adding(questions, arguments) else None
    head = _old_text(path, old, arguments) if old else _new_text(questions, arguments)
    settings_text.save_settings(path, head + _tables(questions, arguments, old))
    print(f"\nThe settings are in {path}.")
    settings = load_settings(path)
    for source_id in settings.sources.keys() - (old.sources if old else ()):
        # A source that is set up anew takes the device that is there now.
        with suppress(OSError):
            memory_path(settings.state_dir, source_id).unlink()
    option = "" if path == default_path() else f" --settings {shlex.quote(str(path))}"
    working = True
    try:
        if not arguments.no_test:
            working = check.report(check.try_out(settings, arguments.seconds))
    except AlreadyRunningError:
        print(f"The node runs with the old settings. Restart it, then: fall-node check{option}")
    if not working:
        print(f"Put that right, then test again: fall-node check{option}")
    print(f"\nStart the node, now and at every boot: fall-node service{option}")
    print("Then add the integration Fall Detect in Home Assistant, and paste this pairing key:\n")
    print(f"  {load_identity(settings.state_dir, Problems()).pairing_key}\n")
    return 0 if working else check.EXIT_NOT_WORKING


def _adding(questions: Questions, arguments: argparse.Namespace) -> bool:
    if arguments.add or arguments.replace or not arguments.settings.exists():
        return bool(arguments.add)
    choices = [("Add a sensor", True), ("Start afresh, and keep a copy of the old file", False)]
    question = f"{arguments.settings} exists. What is to be done?"
    return questions.choose(question, choices, "--add or --replace")


def _old_text(path: Path, old: Settings, arguments: argparse.Namespace) -> str:
    if any(getattr(arguments, key) is not None for key in ("name", "host", "port", "announce")):
        raise InputError(f"--add changes only sensors. Change the node itself in {path}.")
    return settings_text.with_sources_named(read_text(path) + "\n", next(iter(old.sources)))


def _new_text(questions: Questions, arguments: argparse.Namespace) -> str:
    name = arguments.name or questions.ask(
        "What is this node called? Its room's name will do.", str, default=socket.gethostname()
    )
    return settings_text.node_text(vars(arguments) | {"name": name})


def _tables(questions: Questions, arguments: argparse.Namespace, old: Settings | None) -> str:
    detector, plugin = _detector(questions, arguments.detector)
    sources = old.sources if old else {}
    texts = dict(map(_key_and_text, arguments.set))
    choice = choose_source(questions, plugin.signal, sources, arguments.source)
    text, source_name = "", choice.name
    if choice.shared and texts:
        raise InputError(f"The source '{choice.name}' exists. Change it in {arguments.settings}.")
    if not choice.shared:
        source = SOURCES.load(choice.name)
        if plugin.signal not in source.signals:
            raise InputError(f"{choice.name} cannot feed {detector}. Choose another --source.")
        if arguments.allow_tone and "allow_tone" in source.schema.schema:
            texts["allow_tone"] = "true"
        choice = settle_options(questions, choice, plugin.signal, texts)
        source_name = settings_text.free_name(f"{detector}_input", sources)
        text = settings_text.source_text(source_name, choice.name, source.schema, choice.options)
    places = _places(questions, plugin, choice, arguments.places)
    given = {"detector": detector, "source": source_name, "sensor_xy_m": places}
    name = settings_text.free_name(detector, old.sensors if old else ())
    return text + settings_text.sensor_text(name, plugin.schema, given, locates=plugin.locates)


def _detector(questions: Questions, name: str | None) -> tuple[str, DetectorPlugin]:
    if name is None:
        choices = []
        for each in DETECTORS.names():
            with suppress(InputError):
                choices.append((f"{each}: {DETECTORS.load(each).summary}", each))
        name = questions.choose("What does it sense with?", choices, "--detector")
    return name.lower(), DETECTORS.load(name.lower())


def _key_and_text(flag: str) -> tuple[str, str]:
    key, equals, text = flag.partition("=")
    if not equals:
        raise InputError(f"--set {flag} has no value. Write --set {flag}=VALUE.")
    return key.strip().lower(), text.strip()


def _places(
    questions: Questions, plugin: DetectorPlugin, choice: Choice, text: str | None
) -> tuple[Point, ...] | None:
    parse = partial(_counted_places, choice.channels)
    if text is not None:
        if not plugin.locates:
            raise InputError(f"{plugin.name} gives no positions. Leave out --places.")
        return parse(text)
    if not plugin.locates or (choice.channels or 0) < _LEAST_FOR_POSITIONS:
        return None
    question = (
        f"Where are the {choice.channels} sensors, in that order? Give metres from one corner, as "
        "in 0,0 3,0 0,4.5. Without them, walking away cannot clear a suspected fall."
    )
    return questions.ask(question, parse, default="")


def _counted_places(channels: int | None, text: str) -> tuple[Point, ...] | None:
    places = parse_places(text)
    if places and channels not in (None, len(places)):
        raise InputError(f"That is {len(places)} places for {channels} sensors. Give one for each.")
    return places or None
