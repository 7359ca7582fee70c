"""Keeps each trial's rows until the detector's models, or code that the trial imports, change."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks.scoreboard.rows import Row, Tally, Trial
from sensor_nodes.formats.atomic import write_atomically

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / ".cache" / "scoreboard"
VERSION = 1


def fingerprint(module: str, files: Iterable[Path], *, root: Path = ROOT) -> str:
    """Of `files`, of the module, and of all under `root` that it imports, however indirectly."""
    sources: set[Path] = set()
    waiting = [module]
    while waiting:
        for path in set(_sources(waiting.pop(), root)) - sources:
            sources.add(path)
            waiting += _imports(path)
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in {*sources, *files})
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def _sources(name: str, root: Path) -> Iterator[Path]:
    path = root.joinpath(*name.split("."))
    return filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))


def _imports(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def stored(path: Path, mark: str | None) -> list[Row] | None:
    """None where nothing usable is stored. Without a `mark`, outdated rows will do."""
    try:
        kept = json.loads(path.read_bytes())
        if kept["version"] != VERSION or mark not in (None, kept["fingerprint"]):
            return None
        return [
            Row(**each | {"tallies": tuple(Tally(**tally) for tally in each["tallies"])})
            for each in kept["rows"]
        ]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def run(trial: Trial, path: Path, mark: str) -> list[Row]:
    rows = list(trial())
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = {"version": VERSION, "fingerprint": mark, "rows": [asdict(each) for each in rows]}
    write_atomically(path, json.dumps(kept).encode())
    return rows
