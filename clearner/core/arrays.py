"""Linear algebra on batches of data sets.

Draws are on the first axis and rows on the last: a design is (draws, columns, rows), an outcome is (draws, rows).
One data set is a batch of one. A draw that cannot be fitted carries NaN, which the rest of its batch never sees.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]

CACHED_ROWS = 8192  # long tables are multiplied in pieces that stay in the processor's cache
COLLINEAR = 1e-11  # the share of a column's variance that the earlier columns must leave unexplained
FEW_COLUMNS = 6  # up to so many, a dot product for each pair is quicker than a matrix product


def expit(eta: Array) -> Array:
    return 1 / (1 + np.exp(-eta))


def logit(p: Array) -> Array:
    return np.log(p / (1 - p))


def predict(beta: Array, x: Array) -> Array:
    """Xβ: (draws, rows)."""
    return (beta[:, None, :] @ x)[:, 0]


def project(x: Array, v: Array) -> Array:
    """Xᵀv: (draws, columns)."""
    return np.matvec(x, v)


def pieces(rows: int) -> list[slice]:
    return [slice(start, start + CACHED_ROWS) for start in range(0, rows, CACHED_ROWS)]


def gram(x: Array, w: Array) -> Array:
    """XᵀWX: (draws, columns, columns)."""
    draws, columns, rows = x.shape
    total = np.zeros((draws, columns, columns))
    for piece in pieces(rows):
        if w[:, piece].any():  # a fold's treated rows lie together, so an arm has no weight in half of the pieces
            total += inner(x[..., piece] * w[:, None, piece], x[..., piece])
    return total


def inner(u: Array, v: Array) -> Array:
    """UᵀV, where that is symmetric: (draws, columns, columns)."""
    draws, columns, _ = u.shape
    if columns > FEW_COLUMNS:
        return u @ v.mT
    total = np.empty((draws, columns, columns))
    for j in range(columns):
        total[:, j, j:] = total[:, j:, j] = np.vecdot(u[:, j, None], v[:, j:])
    return total


def solve(matrix: Array, vector: Array) -> Array:
    """M⁻¹v for a positive semi-definite M. The ridge keeps one singular draw from raising for the whole batch."""
    ridge = 1e-14 * np.einsum("dii->d", matrix) + 1e-200
    return np.linalg.solve(matrix + ridge[:, None, None] * np.eye(matrix.shape[-1]), vector[..., None])[..., 0]


def invert(matrix: Array) -> tuple[Array, Mask]:
    """The pseudo-inverse of each Gram matrix, and which of them were singular."""
    size = np.einsum("dii->d", matrix) + 1e-100
    inverse = np.linalg.inv(matrix + 1e-15 * size[:, None, None] * np.eye(matrix.shape[-1]))
    singular = np.abs(inverse).max((1, 2)) * size > 1e11
    if singular.any():
        inverse[singular] = np.linalg.pinv(matrix[singular], rcond=1e-11, hermitian=True)
    return inverse, singular


def whiten(x: Array, intercept: bool) -> Array:
    """A design that spans the same linear models as `x`, with orthogonal columns of mean square one.

    Unpenalised fits do not change, whatever the units of `x`, and their equations become well conditioned.
    """
    draws, columns, rows = x.shape
    z = np.empty((draws, columns + 1 if intercept else columns, rows))
    if intercept:  # a long table is centred in place, since a fresh copy of it is slow to allocate
        z[:, 0] = 1
        x = np.subtract(x, x.mean(-1, keepdims=True), out=z[:, 1:] if rows > CACHED_ROWS else None)
    transform, covariates = whitening(x), z[:, 1:] if intercept else z
    for piece in pieces(rows):
        np.matmul(transform, x[..., piece], out=covariates[..., piece])
    return z


def whitening(x: Array) -> Array:
    """T, for which the columns of T·x are orthogonal, with mean square one."""
    columns, rows = x.shape[1:]
    moments = inner(x, x) / rows
    scale = np.sqrt(np.einsum("dii->di", moments))
    scale[scale == 0] = 1
    correlation = moments / scale[:, :, None] / scale[:, None, :] + 1e-13 * np.eye(columns)
    return np.linalg.inv(np.linalg.cholesky(correlation)) / scale[:, None, :]


def keep_scratch_memory() -> None:
    """Stop glibc from returning each batch's temporaries to the system, which costs a third of a study's time.

    Its allocator keeps up to twice the largest block (of at most 32 MiB) that it has seen freed. The block is never
    touched, so this costs nothing, and with another allocator it does nothing.
    """
    np.empty(30 * 2**20, np.uint8)


def independent_columns(x: Array, intercept: bool) -> Mask:
    """The columns of one design that the earlier ones do not explain, by elimination on their correlations."""
    centre = x.mean(-1, keepdims=True) if intercept else 0.0
    moments = np.zeros((len(x), len(x)))
    for part in pieces(x.shape[-1]):
        piece = x[:, part] - centre
        moments += piece @ piece.T
    scale = np.sqrt(np.diag(moments)) + 1e-150
    left, independent = moments / np.outer(scale, scale), np.zeros(len(x), bool)
    for j in range(len(x)):
        if left[j, j] > COLLINEAR:
            independent[j] = True
            left[j:, j:] -= np.outer(left[j:, j], left[j, j:] / left[j, j])
    return independent
