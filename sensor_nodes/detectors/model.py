"""A trained model on disk: one `.npz` of plain arrays with a JSON card inside. Never a pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically

FORMAT_VERSION = 2
"""Version 2 adds `revision`. A model of revision 1 is still written as version 1."""
MAX_UNPACKED_BYTES = 256 * 2**20
_CARD = "card.json"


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
    """The model at `path`, of this release or an earlier one, or an `InputError`."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a Fall Detect model, or is damaged. Make one with `fall-node train`."
        ) from error


def _read(archive: zipfile.ZipFile, path: Path) -> Model:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, the limit for a model. "
            "Check that it is the right file."
        )
    card = json.loads(archive.read(_CARD))
    if card["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was made by a newer release. Upgrade fall-node.")
    arrays = {
        name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    credits = tuple(Credit(entry["name"], entry["licence"]) for entry in card["trained_on"])
    revision = int(card.get("revision", 1))
    return Model(card["detector"], card["recipe"], arrays, card["values"], credits, revision)
