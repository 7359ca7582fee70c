"""The option that names a node's settings file."""

import argparse
from pathlib import Path

from sensor_nodes.node.settings import default_path


def add_settings_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settings",
        type=Path,
        default=default_path(),
        metavar="FILE",
        help="the node's TOML file (default: ~/.config/fall-node/node.toml)",
    )
