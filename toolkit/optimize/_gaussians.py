"""Linear problems with Gaussian priors: what their evidence and their resolution need."""

import math

import numpy as np

from toolkit._core import FloatArray, kernel


@kernel
def _eliminate(
    jacobian: FloatArray, precisions: FloatArray, vectors: FloatArray, log_determinants: FloatArray
) -> None:
    """Apply the inverse Cholesky factor in place. Unlike BLAS, this rounds alike on any threads."""
    size = jacobian.shape[1]
    curvature, system = np.zeros((size, size)), np.empty((size, size))
    for datum in range(len(jacobian)):
        for a in range(size):
            slope = jacobian[datum, a]
            for b in range(size):
                curvature[a, b] += slope * jacobian[datum, b]
    for case in range(len(precisions)):
        for a in range(size):
            for b in range(a, size):
                system[a, b] = curvature[a, b]
            system[a, a] += precisions[case, a]
        for a in range(size):
            pivot = max(system[a, a], precisions[case, a])  # only rounding can make it less
            log_determinants[case] += math.log(pivot)
            for b in range(a + 1, size):
                factor = system[a, b] / pivot
                for c in range(np.uint64(b), np.uint64(size)):  # unsigned, so that it vectorises
                    system[b, c] -= factor * system[a, c]
                for v in range(vectors.shape[2]):
                    vectors[case, b, v] -= factor * vectors[case, a, v]
            for v in range(vectors.shape[2]):
                vectors[case, a, v] /= math.sqrt(pivot)


def quadratic_forms(
    jacobian: FloatArray, precisions: FloatArray, vectors: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return ln det H and each vᵀH⁻¹v, where H = JᵀJ + diag(precisions) for each row of those.

    The vectors are (cases, parameters, vectors), and their forms (cases, vectors).
    """
    solved, log_determinants = np.array(vectors, order="C"), np.zeros(len(precisions))
    jacobian, precisions = np.ascontiguousarray(jacobian), np.ascontiguousarray(precisions)
    _eliminate(jacobian, precisions, solved, log_determinants)
    return log_determinants, (solved**2).sum(axis=1)
