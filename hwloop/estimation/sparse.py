"""The few taps of a weak echo, by sparse Bayesian learning (Tipping and Faul, 2003).

The entries of each tap are taken as Gaussian, with the variance that makes the data likeliest. A
tap that is barely seen is therefore shrunk, and so is a direction that little energy was sent in.
Scores are logarithms of likelihood, over that of noise alone.
"""

from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.estimation.evidence import Evidence

TAP_COST = 4.0
"""The score that a tap must add. Noise gives one delay as much about once in 500 times."""

_VARIANCES = 2.0 ** np.arange(-3, 22, 0.5)
_SETTLED, _MOST_STEPS = 0.3, 200


@dataclass(frozen=True, eq=False)
class Taps:
    """`values`, (unknowns, beams), with what each chosen delay adds to the `score`."""

    values: Samples
    worth: dict[int, float]
    score: float


def fit_taps(evidence: Evidence, correlation: Samples) -> Taps:
    """Add, drop or rescale one tap at a time, whichever gains most."""
    count = len(evidence.delays)
    grid = np.append(0, _VARIANCES / evidence.grams[0].diagonal().real.max())
    levels, score = np.zeros(count, int), 0.0
    for step in range(_MOST_STEPS + 1):
        values, scores = _given_the_others(evidence, correlation, grid[levels], grid)
        scores[:, 1:] -= TAP_COST
        present = scores[np.arange(count), levels]
        gains = scores.max(axis=1) - present
        if gains.max() < _SETTLED or step == _MOST_STEPS:
            break
        levels[gains.argmax()] = scores[gains.argmax()].argmax()
        score += gains.max()
    chosen = np.flatnonzero(levels)
    return Taps(values, {evidence.delays[each]: present[each] + TAP_COST for each in chosen}, score)


def _given_the_others(
    evidence: Evidence, correlation: Samples, variances: np.ndarray, grid: np.ndarray
) -> tuple[Samples, np.ndarray]:
    """The mean of the taps, and each delay's score at each variance in `grid`."""
    count, chosen = len(variances), np.flatnonzero(variances)
    tx = len(correlation) // count
    rows = (tx * chosen[:, None] + np.arange(tx)).ravel()
    values, scores = np.zeros_like(correlation), np.zeros((count, len(grid)))
    for band, gram in zip(evidence.whitener.bands, evidence.grams, strict=True):
        matched = correlation[:, band.beams]
        prior = np.diag(np.repeat(1 / variances[chosen], tx))
        covariance = np.linalg.inv(gram[np.ix_(rows, rows)] + prior)
        values[rows, band.beams] = mean = covariance @ matched[rows]

        # What is still to be learnt of each tap, and what is still unexplained there.
        across = gram[:, rows].reshape(count, tx, len(rows))
        precision = gram[:tx, :tx] - across @ covariance @ across.conj().swapaxes(1, 2)
        left = matched.reshape(count, tx, -1) - across @ mean
        for place, index in enumerate(chosen):
            own = slice(place * tx, (place + 1) * tx)
            inverse = np.linalg.inv(covariance[own, own])
            precision[index], left[index] = inverse - prior[own, own], inverse @ mean[own]

        strengths, directions = np.linalg.eigh(precision)
        energies = np.sum(np.abs(directions.conj().swapaxes(1, 2) @ left) ** 2, axis=2)
        spread = 1 + np.maximum(strengths, 0)[..., None] * grid
        scores += np.sum(energies[..., None] * grid / spread - left.shape[2] * np.log(spread), 1)
    return values, scores
