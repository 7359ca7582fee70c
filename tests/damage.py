"""Seeded damage for the tests of everything that reads a stored file."""

import random

ODD_VALUES = (None, True, -1, 2**70, 1e300, 0.5, "", "x" * 5000, "\0", [], [[]], {}, {"a": []})


def damaged(whole, *, flips=300, seed=0):
    """What a failing card, a power cut or a slip of the hand makes of a file."""
    rng = random.Random(seed)
    yield from (b"", bytes(len(whole)), b"\xff" * len(whole), rng.randbytes(len(whole)))
    yield from (b"[" * 100_000, b"9" * 5000, b"null")
    for bit in rng.sample(range(8 * len(whole)), min(flips, 8 * len(whole))):
        data = bytearray(whole)
        data[bit // 8] ^= 1 << bit % 8
        yield bytes(data)
    for _ in range(20):
        start = rng.randrange(len(whole))
        stop = min(len(whole), start + rng.choice((4, 64, 512)))
        yield whole[:start]
        yield whole[:start] + bytes(stop - start) + whole[stop:]


def reshaped(value):
    """Parsed JSON, with each of its parts in turn left out or of another kind."""
    yield from ODD_VALUES
    if isinstance(value, dict):
        for key, part in value.items():
            yield {other: kept for other, kept in value.items() if other != key}
            yield from ({**value, key: odd} for odd in reshaped(part))
    elif isinstance(value, list) and value:
        yield value[1:]
        yield from ([odd, *value[1:]] for odd in reshaped(value[0]))
