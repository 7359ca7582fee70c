"""A trained model on disk: one `.npz` of plain arrays with a JSON card inside. Never a pickle."""

import io
import json
import math
import re
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.formats.text import open_bytes

FORMAT_VERSION = 2
"""Version 2 adds `revision`. A model of revision 1 is still written as version 1."""
MAX_UNPACKED_BYTES = 256 * 2**20
_CARD = "card.json"
_NAME = re.compile(r"[^\x00-\x1f]{0,80}")
_END_RECORD_BYTES, _MEMBER_COUNT = 22, slice(10, 12)


class UnfitModelError(InputError):
    """A model's file is whole, but does not hold what its recipe needs."""


@dataclass(frozen=True, slots=True)
class Credit:
    """A data set that a model was trained on."""

    name: str
    licence: str


@dataclass(frozen=True, slots=True)
class Model:
    """A recipe's weights and thresholds, with what they were trained on."""

    detector: str
    recipe: str
    arrays: Mapping[str, NDArray[Any]]
    """With `reference_falls` and `reference_others`, both [events, features], a node can learn."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """Thresholds and other plain JSON values."""
    trained_on: tuple[Credit, ...] = ()
    revision: int = 1
    """Of its recipe: which features it was trained on."""

    def part(self, prefix: str) -> dict[str, NDArray[Any]]:
        """The arrays that `prefixed(prefix, ...)` named."""
        start = f"{prefix}."
        return {k.removeprefix(start): v for k, v in self.arrays.items() if k.startswith(start)}

    def save(self, path: Path, *, mode: int = 0o644) -> None:
        """Equal models give equal bytes, so a rebuild that changes nothing shows no diff."""
        card = {
            "format_version": 1,
            "detector": self.detector,
            "recipe": self.recipe,
            "values": dict(self.values),
            "trained_on": [asdict(credit) for credit in self.trained_on],
        }
        if self.revision > 1:
            card |= {"format_version": FORMAT_VERSION, "revision": self.revision}
        members = {_CARD: json.dumps(card, indent=1, sort_keys=True).encode()}
        for name, array in sorted(self.arrays.items()):
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            members[f"{name}.npy"] = member.getvalue()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in members.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        write_atomically(path, packed.getvalue(), mode=mode)


def prefixed(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Name one classifier's arrays apart from another's in the same model."""
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def load_model(path: Path) -> Model:
    """Raises `InputError` for a file that is missing, damaged or too new."""
    with open_bytes(path) as file:
        try:
            return _read(file, path)
        except InputError:
            raise
        except Exception as error:  # A flipped bit makes zipfile and numpy raise nearly anything.
            raise InputError(
                f"{path} is not a Fall Detect model, or is damaged. "
                "Make one with `fall-node train`."
            ) from error


def _read(file: BinaryIO, path: Path) -> Model:
    archive = zipfile.ZipFile(file)
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, the limit for a model. "
            "Check that it is the right file."
        )
    card = json.loads(archive.read(_CARD))
    if card["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was made by a newer release. Upgrade fall-node.")
    # Checksums cover only the members: damage to the list of them would lose some unnoticed.
    members = {name: archive.read(name) for name in archive.namelist()}
    file.seek(-_END_RECORD_BYTES - len(archive.comment), io.SEEK_END)
    if int.from_bytes(file.read()[_MEMBER_COUNT], "little") != len(archive.namelist()):
        raise ValueError("A member is missing")
    arrays = {n.removesuffix(".npy"): _array(d) for n, d in members.items() if n.endswith(".npy")}
    credits = tuple(Credit(entry["name"], entry["licence"]) for entry in card["trained_on"])
    names = [card["detector"], card["recipe"]]
    texts = [*names, *(text for credit in credits for text in (credit.name, credit.licence))]
    if not all(isinstance(text, str) for text in texts) or not all(map(_NAME.fullmatch, names)):
        raise ValueError("A name is no name")
    return Model(names[0], names[1], arrays, {**card["values"]}, credits, _revision(card))


def _revision(card: Mapping[str, Any]) -> int:
    if not 0 < (revision := int(card.get("revision", 1))) < 2**31:
        raise ValueError("There is no such revision")
    return revision


def _array(data: bytes) -> NDArray[Any]:
    """numpy makes room for the shape that the header claims before it reads any values."""
    npy: Any = np.lib.format
    member = io.BytesIO(data)
    old = npy.read_magic(member) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(member)
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("The array is larger than its file")
    member.seek(0)
    return np.asarray(npy.read_array(member, allow_pickle=False))
