"""Gives a device's samples their times, across gaps."""

from sensor_nodes.stream import Block, Samples


class Timeline:
    """One stream's clock."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0
        self._gap = False

    def skip(self, lost: int) -> None:
        """Samples were lost or spoilt here: `lost` of them, as far as is known."""
        self._count += lost
        self._gap = True

    def block(self, samples: Samples) -> Block:
        """The next [samples, channels], with their time and any gap before them."""
        block = Block(samples, self._count / self._rate_hz, self._gap)
        self._count += len(samples)
        self._gap = False
        return block
