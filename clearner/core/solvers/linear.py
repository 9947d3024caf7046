"""The linear C-Learner: least squares under one linear constraint, in closed form."""

import numpy as np

from clearner.core.arrays import Array
from clearner.core.problem import Rows


def least_squares(train: Rows, inverse_gram: Array) -> Array:
    """The ordinary fit: θ = G⁻¹Xᵀy, where G = XᵀX, both on the observed training rows."""
    return np.matvec(inverse_gram, np.matvec(train.x.mT, train.seen * train.y))


def constrain(theta: Array, inverse_gram: Array, evaluation: Rows) -> Array:
    """From the least-squares θ, the cheapest step to the plane Σ h·(y − xθ) = 0 (Section 4.2).

    θᶜ = θ + λ·G⁻¹v, where v = Xᵀh and λ = hᵀ(y − Xθ) / vᵀG⁻¹v on the evaluation rows. The paper prints the case in
    which those are the training rows.
    """
    v = np.matvec(evaluation.x.mT, evaluation.h)
    direction = np.matvec(inverse_gram, v)
    residual = np.vecdot(evaluation.h, evaluation.y) - np.vecdot(v, theta)
    lam = residual / np.vecdot(v, direction)
    return theta + lam[..., None] * direction
