"""Finds plugins, the built-in ones too, through entry points."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.metadata import entry_points
from typing import Generic, TypeVar

from sensor_nodes.errors import InputError, shown

PluginT = TypeVar("PluginT")


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid spelling, or else all of them."""
    known = sorted(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known)}."


class Registry(Generic[PluginT]):
    """Loads a plugin only when asked, so that a broken one stops no other."""

    def __init__(self, noun: str, plugin_type: type[PluginT]) -> None:
        self._noun = noun
        self._group = f"fall_detect.{noun}s"
        self._type = plugin_type

    def names(self) -> list[str]:
        """Of the installed plugins, in order. None is loaded."""
        return sorted(entry_points(group=self._group).names)

    def load(self, name: str) -> PluginT:
        """The plugin, or an `InputError` that says why it cannot be had."""
        found = entry_points(group=self._group)
        if name not in found.names:
            raise InputError(
                f"There is no {self._noun} {shown(name)}. {nearest(name, found.names)}"
            )
        try:
            plugin = found[name].load()
        except Exception as error:
            raise InputError(
                f"The {self._noun} '{name}' cannot be loaded ({error!r}). Reinstall its package."
            ) from error
        if not isinstance(plugin, self._type):
            raise InputError(
                f"{found[name].value} is not a {self._type.__name__}. Correct the entry point."
            )
        return plugin
