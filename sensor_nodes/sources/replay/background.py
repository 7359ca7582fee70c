"""A recording's background noise, without end and without a click.

A loop of the quietest stretch would break the phase of hum and of an ultrasound tone at every
turn. So the steady tones are taken out and played by oscillators, and the noise that remains is
played as overlapping grains with its spectrum and random phases. That also smears any faint knock
in the stretch, which would otherwise come round again and again, like footsteps.
"""

import numpy as np

from sensor_nodes.sources.replay import analysis
from sensor_nodes.sources.replay.analysis import Phasors
from sensor_nodes.stream import Recording, Samples, Vector

_EDGE_S = 0.25
_FEWEST_EDGE_SAMPLES = 64


class Background:
    def __init__(self, head: Recording) -> None:
        self.edge = max(_FEWEST_EDGE_SAMPLES, round(_EDGE_S * head.info.rate_hz))
        """How many samples at each end of the recording a join looks at."""
        self._dtype = head.samples.dtype
        quiet = analysis.finite(head.samples[analysis.stillest(head.samples, head.info.rate_hz)])
        self._cycles = analysis.find_tones(quiet, apart=2 / min(self.edge, len(quiet)))
        level, self._phasors = analysis.fit_tones(quiet, self._cycles)
        self._magnitudes = np.abs(self._phasors)
        noise = quiet - level - analysis.tones(self._phasors, self._cycles, len(quiet))
        self._level = analysis.fit_tones(self._edge_of(head.samples), self._cycles)[0]
        # Amplitudes and converter counts are never negative.
        self._lowest = -np.inf if (head.samples < 0).any() else 0.0
        self._rng = np.random.default_rng(0)
        self._hop = max(1, len(quiet) // 2)
        # Vorbis's window: smooth at both ends, and two of them overlapped keep the power even.
        self._window = np.sin(np.pi / 2 * _rise(self._hop))[:, None]
        taper = np.concatenate([self._window, self._window[::-1]])
        self._spectrum = np.fft.rfft(np.sqrt(2) * noise[: len(taper)] * taper, axis=0)
        self._ready = noise[:0]
        self._fading = self._grain()[self._hop :]

    def play(self, count: int) -> Samples:
        return self._finished(self._advance(count, self._level, self._phasors))

    def lead_into(self, recording: Samples, count: int) -> Samples:
        """The next `count` samples, which end just as `recording` would have been preceded."""
        edge = self._edge_of(recording)
        level, phasors = analysis.fit_tones(edge, self._cycles)
        lead = self._advance(count, level, self._turned(phasors, -count))
        misfit = edge - self._advance(len(edge), self._level, self._phasors)
        return self._finished(lead + _dying_away(misfit[::-1], count)[::-1])

    def follow(self, tail: Samples, count: int) -> Samples:
        """`count` samples that carry on from `tail`, at its level and in its phase."""
        tail = analysis.finite(tail)
        self._level, self._phasors = analysis.fit_tones(tail, self._cycles)
        misfit = tail - self._advance(len(tail), self._level, self._phasors)
        settled = self._magnitudes * np.exp(1j * np.angle(self._phasors))
        after = self._advance(count, self._level, settled)
        return self._finished(after + _dying_away(misfit, count))

    def _edge_of(self, recording: Samples) -> Samples:
        return analysis.finite(recording[: self.edge])

    def _advance(self, count: int, level: Vector, phasors: Phasors) -> Samples:
        """Play on, gliding to `level` and to the tones that would have `phasors` now."""
        samples = self._next_noise(count) + self._level
        if level is self._level and phasors is self._phasors:
            samples += analysis.tones(phasors, self._cycles, count)
        else:
            rise = _rise(count)[:, None]
            samples += rise * (level - self._level)
            for cycles, old, new in zip(self._cycles, self._phasors, phasors, strict=True):
                turn = rise * np.angle(new * old.conj()) + np.angle(old)
                size = np.abs(old) + rise * (np.abs(new) - np.abs(old))
                samples += size * np.cos(2 * np.pi * cycles * np.arange(count)[:, None] + turn)
        self._level, self._phasors = level, self._turned(phasors, count)
        return samples

    def _turned(self, phasors: Phasors, count: int) -> Phasors:
        return np.asarray(phasors * np.exp(2j * np.pi * self._cycles * count)[:, None])

    def _next_noise(self, count: int) -> Samples:
        parts = [self._ready]
        for _ in range(len(self._ready), count, self._hop):
            grain = self._grain()
            parts.append(self._fading * self._window[::-1] + grain[: self._hop] * self._window)
            self._fading = grain[self._hop :]
        noise = np.concatenate(parts)
        self._ready = noise[count:]
        return noise[:count]

    def _grain(self) -> Samples:
        turns = np.exp(2j * np.pi * self._rng.random((len(self._spectrum), 1)))
        return np.fft.irfft(self._spectrum * turns, 2 * self._hop, axis=0)

    def _finished(self, samples: Samples) -> Samples:
        return np.asarray(np.maximum(samples, self._lowest), self._dtype)


def _rise(count: int) -> Vector:
    return np.asarray(np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2)


def _dying_away(misfit: Samples, count: int) -> Samples:
    """What was still sounding at the recording's edge rings on, and fades."""
    return analysis.predict(misfit, count) * _rise(count)[::-1, None]
