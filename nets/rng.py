"""Random numbers for kernels. The state is an explicit array, so threads and workers never share one."""

import numpy as np

from nets.jit import Array, inline, signed


def stream(seed: int) -> Array:
    return np.array([seed % 2**64], dtype=np.uint64)


@inline
def scramble(value: int) -> int:
    """SplitMix64's mixing function, cut to 62 bits."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))


@inline
def below(rng: Array, limit: int) -> int:
    """A whole number from 0 to limit - 1, for a limit under 2**31."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return ((scramble(rng[0]) >> 31) * limit) >> 31


@inline
def uniform(rng: Array) -> float:
    """A number strictly between 0 and 1."""
    return (below(rng, 2**30) + 0.5) / 2**30
