"""`fall-node key`."""

import argparse
import sys

from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.settings import load_settings
from sensor_nodes.node.state import Problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    parser.add_argument(
        "--rotate", action="store_true", help="make a new key; the old one stops working"
    )


def run(arguments: argparse.Namespace) -> None:
    state_dir = load_settings(arguments.settings).state_dir
    print(load_identity(state_dir, Problems(), rotate=arguments.rotate).pairing_key)
    if arguments.rotate:
        print(
            "A running node drops the old key within 5 s. Until you paste the new one into Home "
            "Assistant, this node raises no alarm.",
            file=sys.stderr,
        )
