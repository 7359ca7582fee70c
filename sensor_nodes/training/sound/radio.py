"""What a radio plays: the music and speech in Debian's packages."""

import io
import shutil
import subprocess
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording, StreamInfo

TRACK_S = 120
"""Only so much of each track is taken: more tracks teach more than longer ones."""
_PROMPTS_A_CLIP, _CLIPS_A_VOICE = 30, 4


@dataclass(frozen=True, slots=True)
class Package:
    name: str
    files: str
    """A pattern, under /usr/share."""
    licence: str


MUSIC = (
    Package("asc-music", "games/asc/music/*.mp3", "GPL-2+"),
    Package("hyperrogue-music", "hyperrogue/music/*.ogg", "CC BY-SA 3.0"),
    Package("nexuiz-music", "games/nexuiz/data/music.pk3", "GPL-2+"),
    Package("warzone2100-music", "games/warzone2100/music/**/*.opus", "GPL-2+"),
    Package("wesnoth-1.16-music", "games/wesnoth/1.16/data/core/music/*.ogg", "GPL-2+"),
    Package("asterisk-moh-opsound-wav", "asterisk/moh/*.wav", "CC BY-SA 3.0"),
)
SPEECH = (
    Package("asterisk-core-sounds-en-g722", "asterisk/sounds/en_US_f_*/*.g722", "CC BY-SA 3.0"),
    Package("asterisk-core-sounds-fr-g722", "asterisk/sounds/fr_CA_f_*/*.g722", "CC BY-SA 3.0"),
    Package("asterisk-core-sounds-ru-g722", "asterisk/sounds/ru_RU_f_*/*.g722", "CC BY 3.0"),
)


def radio_clips(root: Path = Path("/usr/share")) -> list[Clip]:
    """Unbroken, and none a fall. Their `set` is music or speech, and their `group` the package."""
    files = {package: sorted(root.glob(package.files)) for package in (*MUSIC, *SPEECH)}
    absent = [package.name for package, found in files.items() if not found]
    if absent := absent + ([] if shutil.which("ffmpeg") else ["ffmpeg"]):
        raise InputError(
            f"The music and speech cannot be read. Run: sudo apt-get install {' '.join(absent)}"
        )
    clips = []
    for package, paths in files.items():
        kind = "music" if package in MUSIC else "speech"
        columns = {"set": kind, "group": package.name, "activity": package.name}
        for name, load in _tracks(paths) if package in MUSIC else _prompts(paths):
            clips.append(Clip(f"{package.name}/{name}", False, load, columns))
    return clips


def _tracks(paths: Sequence[Path]) -> Iterator[tuple[str, partial[Recording]]]:
    for path in paths:
        if path.suffix == ".pk3":
            folder = zipfile.Path(path, "sound/cdtracks/")
            for track in sorted(folder.iterdir(), key=lambda track: track.name):
                yield track.name, partial(read_track, track)
        elif path.stem != "silence":
            yield path.name, partial(read_track, path)


def _prompts(paths: Sequence[Path]) -> Iterator[tuple[str, partial[Recording]]]:
    for first in range(_CLIPS_A_VOICE):
        chosen = paths[first :: len(paths) // _PROMPTS_A_CLIP]
        yield f"prompts {first}", partial(_spoken, chosen)


def read_track(path: Path | zipfile.Path) -> Recording:
    with soundfile.SoundFile(io.BytesIO(path.read_bytes())) as track:
        samples = track.read(TRACK_S * track.samplerate, "float32", always_2d=True)
        mono = samples @ np.full((track.channels, 1), 1 / track.channels, np.float32)
        return Recording(StreamInfo(track.samplerate, 1), mono)


def _spoken(paths: Sequence[Path]) -> Recording:
    done = subprocess.run(
        ["ffmpeg", "-loglevel", "error", "-f", "g722", "-i", "-", "-f", "f32le", "-"],
        input=b"".join(path.read_bytes() for path in paths),
        capture_output=True,
        check=False,
    )
    if done.returncode or not done.stdout:
        reason = done.stderr.decode(errors="replace").strip()[-200:]
        raise InputError(f"ffmpeg cannot decode {paths[0].parent} ({reason}). Reinstall both.")
    return Recording(StreamInfo(16_000, 1), np.frombuffer(done.stdout, "<f4")[:, None])
