"""Notices an accelerometer that still gives noise but feels nothing: unplugged, or come loose."""

LEAST_S = 6 * 3600.0
LEAST_THUDS = 200


class Numbness:
    """Someone whom the microphone hears for hours on end also walks, and shuts doors."""

    def __init__(self) -> None:
        self.felt()

    def felt(self) -> None:
        self._unfelt_s = 0.0
        self._unfelt_thuds = 0

    def heard(self, thuds: int, during_s: float) -> None:
        self._unfelt_s += during_s
        self._unfelt_thuds += thuds

    @property
    def numb(self) -> bool:
        return self._unfelt_s >= LEAST_S and self._unfelt_thuds >= LEAST_THUDS
