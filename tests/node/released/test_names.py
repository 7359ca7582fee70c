"""A program written against version 0.1.0 finds every name, and may call it as it did.

`names.json` is what `surface` gives for that release's public modules.
"""

import ast
import inspect
import json
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import pytest

NAMES = json.loads(Path(__file__).with_name("names.json").read_text())


def parameters(thing):
    """Such as `["samples", "*rate_hz", "*order="]`: `*` is keyword only, and `=` has a default."""
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in listed
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def surface(module):
    """Each public name that a module defines, with its parameters where it is called."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        if isinstance(node, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            names.append(node.name)
        names += [n.id for t in targets if t is not node for n in ast.walk(t) if hasattr(n, "id")]
    found = {}
    for name in (name for name in names if not name.startswith("_")):
        thing = getattr(module, name)
        found[name] = parameters(thing) if inspect.isroutine(thing) or type(thing) is type else None
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_") or member in ("__init__", "__call__"):
                found[f"{name}.{member}"] = parameters(value) if inspect.isfunction(value) else None
    return found


def look_up(module, dotted):
    name, _, member = dotted.partition(".")
    thing = getattr(module, name)
    if not member or (is_dataclass(thing) and member in {field.name for field in fields(thing)}):
        return thing
    return inspect.getattr_static(thing, member)


def takes(now, then):
    """Whether every call that `then` allowed is still allowed."""
    in_order = [p.rstrip("=") for p in then if not p.startswith("*")]
    optional = {p.strip("*=") for p in now if p.endswith("=")}
    required = {p.strip("*") for p in then if not p.endswith("=")}
    return (
        [p.rstrip("=") for p in now[: len(in_order)]] == in_order
        and {p.strip("*=") for p in then} <= {p.strip("*=") for p in now}
        and {p.strip("*=") for p in now} - optional <= required
    )


@pytest.mark.parametrize("path", NAMES)
def test_a_released_module_keeps_its_names(path):
    module, broken = import_module(path), []
    for name, then in NAMES[path].items():
        try:
            now = parameters(look_up(module, name))
        except AttributeError:
            broken.append(f"{name} is gone")
            continue
        if then is not None and (now is None or not takes(now, then)):
            broken.append(f"{name} took {then}, and takes {now}")
    assert not broken


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        (["a", "b=", "c=", "*k=", "*m="], True),
        (["a=", "b=", "k="], True),
        (["a", "b", "*k="], False),
        (["b=", "a=", "*k="], False),
        (["a", "b="], False),
        (["a", "b=", "*k=", "*m"], False),
        (["a", "*b=", "*k="], False),
    ],
)
def test_only_additions_with_defaults_keep_old_calls(now, kept):
    assert takes(now, ["a", "b=", "*k="]) == kept
