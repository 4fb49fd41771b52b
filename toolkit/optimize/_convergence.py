"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021).

Draws are (chains, draws, quantities), and each quantity gets one value.
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from toolkit._core import FloatArray


def r_hat(draws: FloatArray) -> FloatArray:
    """Return the worse of R-hat for the bulk and for the tails."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    ratios = []
    for values in (halves, folded):
        within, total = _variances(_normal_scores(values))
        ratios.append(np.sqrt(total / within))
    return np.maximum(*ratios)


def effective_sample_size(draws: FloatArray) -> FloatArray:
    """Return the number of independent draws that the chains are worth."""
    scores = _normal_scores(_split(draws))
    chains, length = scores.shape[:2]
    spectra = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length, axis=1)
    autocovariance = np.fft.irfft((np.abs(spectra) ** 2).mean(axis=0), axis=0)[:length] / length
    within, total = _variances(scores)
    correlations = 1.0 - (within - autocovariance) / total
    correlations[0] = 1.0
    # Geyer's rule: sum pairs of lags for as long as they stay positive and fall.
    pairs = correlations[: length - 1 : 2] + correlations[1::2]
    time = 2.0 * np.maximum(np.minimum.accumulate(pairs, axis=0), 0.0).sum(axis=0) - 1.0
    return chains * length / np.maximum(time, 1.0 / np.log10(chains * length))


def _split(draws: FloatArray) -> FloatArray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: FloatArray) -> FloatArray:
    ranks = rankdata(draws.reshape(-1, draws.shape[-1]), axis=0)
    return ndtri((ranks - 0.375) / (len(ranks) + 0.25)).reshape(draws.shape)


def _variances(draws: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the variance within chains and that of all, both kept above zero."""
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    total = within * (length - 1) / length + draws.mean(axis=1).var(axis=0, ddof=1)
    return np.maximum(within, 1e-30), np.maximum(total, 1e-30)
