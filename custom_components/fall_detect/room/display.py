"""Tells a room's or the home's entities when there is something new to show."""

from homeassistant.core import CALLBACK_TYPE, callback


class Display:
    def __init__(self) -> None:
        self._listeners: list[CALLBACK_TYPE] = []
        self._shown: object = None

    @callback
    def listen(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    @callback
    def show(self, summary: object, *, anyway: bool = False) -> None:
        """`summary` holds whatever changes with time alone."""
        if anyway or summary != self._shown:
            self._shown = summary
            for listener in tuple(self._listeners):
                listener()
