"""Rebuilds the shipped models, each by its package's `shipped.build`. `script/train` runs this."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError, NodeError
from sensor_nodes.registry import nearest


def rebuild(names: list[str], data_dir: Path) -> None:
    builders = {path.parent.name for path in Path(__file__).parent.glob("*/shipped.py")}
    known = [name for name in DETECTORS.names() if name.replace("-", "_") in builders]
    for name in names:
        if name not in known:
            raise InputError(f"No shipped detector is called '{name}'. {nearest(name, known)}")
    if not data_dir.is_dir():
        raise InputError(f"{data_dir} is no folder. Set FALL_DETECT_DATA to the real recordings.")
    for name in names or known:
        folder = DETECTORS.load(name).models
        assert folder is not None
        folder.mkdir(exist_ok=True)
        for model in import_module(f"{__package__}.{name.replace('-', '_')}.shipped").build(
            data_dir
        ):
            path = folder / f"{model.recipe}.npz"
            model.save(path)
            print(f"{name}, {model.recipe}: {path.stat().st_size // 1000} kB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="script/train", description="Rebuild shipped models.")
    parser.add_argument("detectors", nargs="*", metavar="DETECTOR", help="default: all")
    data_dir = Path(os.environ.get("FALL_DETECT_DATA", "../shared/data"))
    try:
        rebuild(parser.parse_args().detectors, data_dir)
    except NodeError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
