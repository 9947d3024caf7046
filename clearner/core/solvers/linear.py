"""The linear C-Learner: least squares under one linear constraint, in closed form."""

import numpy as np

from clearner.core.arrays import Array
from clearner.core.problem import Rows


def constrain(theta: Array, inverse_gram: Array, evaluation: Rows) -> Array:
    """From the least-squares θ, the cheapest step to the plane Σ h·(y − xθ) = 0 (Section 4.2).

    θᶜ = θ + λ·G⁻¹v, where G = XᵀX on the observed training rows. On the evaluation rows,
    v = Xᵀh and λ = hᵀ(y − Xθ) / vᵀG⁻¹v. The paper prints the case in which the two sets coincide.
    """
    v = np.matvec(evaluation.x.mT, evaluation.h)
    direction = np.matvec(inverse_gram, v)
    residual = np.vecdot(evaluation.h, evaluation.y) - np.vecdot(v, theta)
    lam = residual / np.vecdot(v, direction)
    return theta + lam[..., None] * direction
