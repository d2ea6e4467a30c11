"""Shadowing that is correlated in space: a field for each station, which users sample where they are."""

import numpy as np

from hetsnet_env.support.arrays import Floats

_WAVES = 32  # in a field; the correlation is exact over episodes with any number


def draw_fields(rng: np.random.Generator, count: int, num_sbs: int) -> Floats:
    """`[waves, 4, B, 1, N]`: the amplitude, phase and wave vector of each plane wave in each field.

    Rayleigh amplitudes make the sum normal, and the wave numbers follow the spectrum of exp(-distance).
    """
    size, phase, length, angle = rng.random((count, 1, num_sbs, _WAVES, 4)).transpose(4, 3, 0, 1, 2)
    amplitude = np.sqrt(-2 * np.log1p(-size) / _WAVES)
    length, angle = np.sqrt((1 - length) ** -2 - 1), 2 * np.pi * angle
    return np.stack([amplitude, 2 * np.pi * phase, length * np.cos(angle), length * np.sin(angle)], axis=1)


def sample_fields(fields: Floats, x: Floats, y: Floats) -> Floats:
    """`[B, M, N]`: standard normal values, which for points d apart correlate as exp(-d)."""
    total = np.zeros(x.shape)
    for amplitude, phase, along_x, along_y in fields:
        total += amplitude * np.cos(along_x * x + along_y * y + phase)
    return total
