"""How uneven the weights are."""

from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array


class Weights(NamedTuple):
    """Of one arm, or of one arm in each of many draws."""

    effective_size: Array  # Kish's: equally weighted rows that would give the same variance
    largest_weight: Array
    largest_share: Array


def describe_weights(h: Array) -> Weights:
    size = np.abs(h)
    total, largest = size.sum(-1), size.max(-1)
    return Weights(total**2 / np.vecdot(h, h), largest, largest / total)


@np.errstate(all="ignore")  # failed draws carry NaN
def describe_worst(arms: list[Array]) -> Weights:
    """From each arm's weights h. With two arms, each measure is the worse of the two."""
    size, largest, share = zip(*map(describe_weights, arms), strict=True)
    return Weights(np.min(size, axis=0), np.max(largest, axis=0), np.max(share, axis=0))
