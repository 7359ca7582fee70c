"""Puts a detector's table into docs/scoreboard.md."""

from pathlib import Path

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically

PAGE = Path(__file__).parents[2] / "docs" / "scoreboard.md"


def write_table(detector: str, table: str, page: Path = PAGE) -> None:
    """Only what stands between the detector's two marks changes."""
    start, end = f"<!-- {detector} -->\n", f"<!-- /{detector} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(start)
    _, found, after = rest.partition(end)
    if not found:
        raise InputError(f"{page} has no place for {detector}. Add {start.strip()} and {end}.")
    write_atomically(page, f"{before}{start}\n{table}\n\n{end}{after}".encode(), mode=0o644)
