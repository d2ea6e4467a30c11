"""Rayleigh fading with Jakes's Doppler spectrum, as a sum of sinusoids."""

from copy import deepcopy

import numpy as np

from hetsnet_env.support.arrays import Floats

_WAVES = 32  # for each link; at any lag, the power correlation is within about 1 / _WAVES of J0 squared
_SLOTS_AHEAD = 8
_LINKS_AT_ONCE = 2**12


class JakesFading:
    """The fading power of each link, slot by slot.

    A link's coefficient is a sum of waves with complex normal amplitudes, so it is exactly Rayleigh.
    Each wave arrives from a random angle within its own share of the half circle, which gives its Doppler
    shift. Storing the waves would take much memory. They are therefore drawn again from the same random
    state every few slots, and only the powers of those slots are kept.

    Args:
        first: `[B, M, N]`, the fading power in the first slot. The waves are shifted to add up to it.
        doppler_per_slot: The largest Doppler shift, in cycles a slot.
        rng: The source of the waves.
    """

    def __init__(self, first: Floats, doppler_per_slot: float, rng: np.random.Generator) -> None:
        self._shape, self._first = first.shape, np.sqrt(first).reshape(-1, first.shape[-1])
        self._doppler_per_slot, self._streams = doppler_per_slot, rng.spawn(2)
        self._slot, self._ahead = 0, np.empty((*self._first.shape, _SLOTS_AHEAD))

    def advance(self) -> Floats:
        """`[B, M, N]`: the fading power in the next slot."""
        if (at := self._slot % _SLOTS_AHEAD) == 0:
            self._look_ahead(self._slot + 1 + np.arange(_SLOTS_AHEAD))
        self._slot += 1
        return self._ahead[..., at].reshape(self._shape).copy()

    def _look_ahead(self, slots: np.ndarray) -> None:
        """Users are drawn in order, so an episode does not depend on the size of the batch."""
        angle_rng, amplitude_rng = deepcopy(self._streams)
        step = max(1, _LINKS_AT_ONCE // self._shape[-1])
        for start in range(0, len(self._first), step):
            first = self._first[start : start + step]
            angles = np.pi * (np.arange(_WAVES) + angle_rng.random((len(first), _WAVES))) / _WAVES
            phases = 2 * np.pi * self._doppler_per_slot * np.cos(angles)[..., None] * slots
            normal = amplitude_rng.standard_normal((*first.shape, 2 * _WAVES))
            amplitudes = normal.view(complex) / np.sqrt(2 * _WAVES)
            amplitudes += (first - amplitudes.sum(axis=-1))[..., None] / _WAVES
            coefficients = amplitudes @ np.exp(1j * phases)
            self._ahead[start : start + step] = coefficients.real**2 + coefficients.imag**2
