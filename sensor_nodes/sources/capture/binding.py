"""Which one device a source means, whatever else is plugged in and whichever is the default."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sensor_nodes.errors import SourceError

ROLES = {"input": "microphone", "output": "speaker"}
_SETTINGS = {"input": "device", "output": "speaker"}
_MOST_NAMED = 2


@dataclass(frozen=True, slots=True)
class Binding:
    selector: str
    """What names it in the settings."""
    label: str
    """What names it to people."""
    model: str
    """The same after it is plugged in again, and the same for its twin."""
    socket: str
    """Where it is plugged in."""
    shared: bool
    """It is reached through the sound server."""
    twin: bool = False
    """It has been seen beside another of its model, so only its socket tells it apart."""


def among(chosen: Binding, present: Sequence[Binding]) -> Binding:
    twin = sum(other.model == chosen.model for other in present) > 1
    return replace(chosen, twin=chosen.twin or twin)


def find_again(bound: Binding, present: Sequence[Binding], kind: str) -> Binding:
    alike = [device for device in present if device.model == bound.model]
    in_place = [device for device in alike if device.socket == bound.socket]
    if found := in_place or (alike if len(alike) == 1 and not bound.twin else []):
        return among(replace(found[0], twin=bound.twin), present)
    if alike:
        raise SourceError(
            f"The {ROLES[kind]} '{bound.label}' is unplugged. One of the same model is there, "
            "which may be another room's. Plug it into the socket that it had, or run "
            "`fall-node setup` again."
        )
    raise unplugged(bound, present, kind)


def unplugged(bound: Binding, present: Sequence[Binding], kind: str) -> SourceError:
    held = "" if bound.shared else ", or another program holds it"
    text = f"The {ROLES[kind]} '{bound.label}' is unplugged{held}. Plug it in again."
    others = [device for device in present if device.selector != bound.selector]
    if 0 < len(others) <= _MOST_NAMED:
        names = " or ".join(f'"{device.selector}"' for device in others)
        text += f" No other is used in its place, unless you set {_SETTINGS[kind]} = {names}."
    elif others:
        text += " No other is used in its place: `fall-node devices` says how to choose one."
    return SourceError(text)
