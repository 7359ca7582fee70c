"""Progress bars: on standard error, only at a terminal, and only for work that takes a while."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

ItemT = TypeVar("ItemT")
_DELAY_S = 0.5


def progress(items: Iterable[ItemT], doing: str, unit: str) -> Iterable[ItemT]:
    shown: Iterable[ItemT] = tqdm(
        items, doing, unit=unit, leave=False, delay=_DELAY_S, disable=None, file=sys.stderr
    )
    return shown


def say(line: str, *, error: bool = False) -> None:
    """Print without tearing a bar."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"  # a file's name may not fit it
    tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), file=stream)
    stream.flush()
