"""Names the reason why the tone is not heard well, or is not alone."""

from collections.abc import Mapping, Sequence

import numpy as np

from sensor_nodes.health import Health, State
from sensor_nodes.sources.duplex.spectra import DRIFT_HZ, Spectrum

HEARD_DB = 25.0
"""A carrier less far above the noise is not there at all."""
APART_HZ = 950.0
"""Carriers closer than this hear each other's echoes."""
_SEARCH_HZ = (17_500, 22_000)
_OWN_HZ = 25.0
_HARMLESS_DB = 50.0
"""A line this far below the carrier is weaker than the echo of a walk."""
_CD_HZ, _STUDIO_HZ = 44_100, 48_000

_RESAMPLING = (
    "Run the sound server at 48 kHz (default-sample-rate in PulseAudio, default.clock.rate in "
    "PipeWire), or name the card itself as the device."
)
_CANCELLING = (
    "Turn off echo cancelling and noise suppression, or name the plain microphone as the device."
)


def fades_away(carriers_db: Sequence[float]) -> bool:
    """A canceller learns the tone over seconds. Muting takes it at once."""
    run, total_db = 0, 0.0
    for drop_db in -np.diff(carriers_db):
        run, total_db = (run + 1, total_db + drop_db) if drop_db >= 2 else (0, 0.0)
        if run >= 3 and total_db >= 15:
            return True
    return False


def why_unheard(typical: Spectrum, carrier_hz: float, *, faded: bool) -> tuple[str, str]:
    """The reason and its detail, for a tone that is too weak or missing."""
    cutoff_hz = typical.cutoff_hz(carrier_hz + 500)
    if faded:
        return "echo_cancelling", f"The tone is heard at first, and then removed. {_CANCELLING}"
    if cutoff_hz is not None and cutoff_hz <= 10_000:
        return "microphone_16khz", (
            "The microphone hears nothing above 8 kHz: it runs at 16 kHz, as those of voice "
            "assistants do. Use one that records at 48 kHz."
        )
    if cutoff_hz is not None and 14_000 <= cutoff_hz <= 17_500:
        return "echo_cancelling", (
            "The microphone's sound ends at 16 kHz, as behind the sound server's echo canceller. "
            f"{_CANCELLING}"
        )
    shifted_hz = (carrier_hz * _CD_HZ / _STUDIO_HZ, carrier_hz * _STUDIO_HZ / _CD_HZ)
    if cutoff_hz is not None or any(typical.has_line(hz) for hz in shifted_hz):
        return "resampling", f"Resampling removes or shifts the tone. {_RESAMPLING}"
    if typical.peak_db(carrier_hz) - typical.noise_db(carrier_hz) >= HEARD_DB:
        return "tone_weak", (
            "The tone is too weak against the noise, even at max_level. Turn the speaker up, "
            "move it nearer to the microphone, or lower carrier_hz."
        )
    return "tone_muted", (
        "The microphone does not hear the tone. Unmute the speaker and the microphone, and turn "
        "them up. If they are on, one of them cannot carry the tone: lower carrier_hz, and see "
        "that nothing cancels echoes or resamples."
    )


def slow_link(
    heard: Health,
    microphone_hz: Mapping[str, int],
    speaker_hz: Mapping[str, int],
    carrier_hz: float,
) -> Health:
    """The spectrum cannot tell the microphone's rate from the server's, but the server knows."""

    def slow(rates_hz: Mapping[str, int], part: str) -> int:
        return rate_hz if (rate_hz := rates_hz.get(part, 0)) <= 2 * carrier_hz else 0

    # A card that has no such rate keeps its own, whatever PulseAudio's is.
    cut = heard.reason not in ("tone_muted", "tone_weak")
    cut = cut or bool(slow(microphone_hz, "device") or slow(speaker_hz, "device"))
    if cut and (rate_hz := slow(microphone_hz, "server") or slow(speaker_hz, "server")):
        detail = f"The sound server runs at {rate_hz / 1000:g} kHz, which removes the tone."
        return Health(State.FAILED, "resampling", f"{detail} {_RESAMPLING}")
    if rate_hz := slow(speaker_hz, "device"):
        detail = (
            f"The speaker runs at {rate_hz / 1000:g} kHz, as a headset or an echo canceller does, "
            "and cannot play the tone. Set `speaker` to one that plays at 48 kHz."
        )
        return Health(State.FAILED, "speaker_rate", detail)
    return heard


def foreign_lines_hz(typical: Spectrum, carrier_hz: float) -> list[float]:
    own_db = typical.peak_db(carrier_hz)
    lines_hz = typical.lines_hz(*_SEARCH_HZ, above_db=own_db - _HARMLESS_DB)
    # Hum and a turning fan put a line on both sides of the carrier.
    return [
        hz
        for hz in lines_hz
        if abs(hz - carrier_hz) > _OWN_HZ
        and not any(abs(2 * carrier_hz - hz - other) <= DRIFT_HZ for other in lines_hz)
    ]


def intruder(line_hz: float, carrier_hz: float) -> Health:
    """The warning for a foreign line among the echoes."""
    # On the way from 48 to 44.1 kHz, a poor filter lets the tone's image fold back to here.
    image_hz = 2 * _CD_HZ - _STUDIO_HZ - carrier_hz
    if abs(line_hz - image_hz) <= DRIFT_HZ < abs(line_hz - carrier_hz):
        detail = f"Resampling puts a copy of the tone among the echoes. {_RESAMPLING}"
        return Health(State.DEGRADED, "resampling", detail)
    detail = (
        f"Another tone is heard at {round(line_hz, -1):.0f} Hz, perhaps from the next room. "
        "Set carrier_hz at least 1000 Hz away from it."
    )
    return Health(State.DEGRADED, "other_carrier", detail)
