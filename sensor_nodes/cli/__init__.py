"""The `fall-node` command. Each module named in COMMANDS has `add_arguments` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from sensor_nodes.errors import NodeError

COMMANDS = {
    "setup": "Find devices, test the signal and write the settings.",
    "run": "Run the node.",
    "key": "Show the pairing key.",
    "devices": "List attached devices.",
    "check": "Say for each sensor whether it works, and what to change.",
    "calibrate": "Fit a floor sensor to its room from heel drops.",
    "service": "Install the node as a systemd service.",
    "record": "Capture labelled takes into a data set.",
    "detect": "Run a detector over recordings.",
    "train": "Fit a model.",
    "evaluate": "Measure a detector on a data set.",
    "simulate": "Write what a detector's hardware would have recorded.",
}
PACKAGE = "fall-detect-node"
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # The matrices are small: BLAS threads would only spin, and take the audio thread's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(prog="fall-node", description="The Fall Detect sensor node.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {version(PACKAGE)}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so that a node starts fast and stays small.
        if words[:1] == [name]:
            module = import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return int(arguments.run(arguments) or 0)
    except NodeError as error:
        print(error, file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
