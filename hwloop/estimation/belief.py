"""The paths that were believed before any capture, as an explanation of the evidence."""

from dataclasses import dataclass, replace

import numpy as np

from designer import Path, Problem, Sphere
from hwloop.core.arrays import Samples, power
from hwloop.estimation.evidence import Evidence
from hwloop.estimation.sparse import Taps, fit_taps
from hwloop.receiver.sync.origin import main_delay

_CLEARLY_BETTER, _OVERRULED = 10.0, 4.0
_LEAST_SHARE = 0.5
_LEAST_DOUBT = 0.1
"""No coefficients are believed to better than this share of their norm."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """Believed `paths`, scaled by their coefficients, and the `taps` that the data add to them.

    Delay 0 is `shift` samples after the evidence's. The `score` is as for `Taps`.
    """

    shift: int
    paths: tuple[Path, ...]
    taps: Taps
    score: float


def explain(evidence: Evidence, believed: Problem, free: Explanation) -> Explanation | None:
    """The evidence by the `believed` paths; None if they are far from the `free` explanation."""
    paths, energy = believed.paths, free.taps.score
    shift, explained = _best_shift(evidence, paths, free.shift)
    if explained < _LEAST_SHARE * energy:
        return None
    gram, matched = evidence.normal_equations(paths, shift)
    sizes, priors = _priors(believed)
    scale = explained / (sizes**2 @ gram.diagonal().real)
    templates = evidence.templates(paths)

    def added_to(coefficients: Samples) -> Taps:
        echo = np.tensordot(coefficients, templates, 1)
        return fit_taps(evidence, evidence.correlation(shift) - evidence.response(echo))

    # A path that nobody expected leaks into the coefficients of those that were.
    unexpected = added_to(_posterior(gram, matched, scale * priors[-1])[0]).values
    leaked = np.tensordot(templates.conj(), evidence.response(unexpected), 2)
    matched = matched - leaked
    kept = ~_vanished(gram, matched, sizes * np.sqrt(scale))
    if not kept[0] or not scale:
        return None
    coefficients, score = max(
        (_posterior(gram, matched, scale * prior * np.outer(kept, kept)) for prior in priors),
        key=lambda pair: pair[1],
    )
    taps = added_to(coefficients)
    score += 2 * np.vdot(coefficients, leaked).real + taps.score
    scaled = (
        replace(p, matrix=p.matrix * c) for p, c in zip(paths, coefficients, strict=True) if c
    )
    return Explanation(shift, tuple(scaled), taps, score)


def _best_shift(evidence: Evidence, paths: tuple[Path, ...], first: int) -> tuple[int, float]:
    """The direct path is the `first` arrival, unless the paths clearly fit better earlier."""
    per_chip, flat = evidence.per_chip, evidence.templates(paths).reshape(len(paths), -1).conj()
    covariance = evidence.project(paths)[1]
    options = []
    for delay in {0, *(main_delay(path) for path in paths)} & set(range(evidence.reach)):
        for shift in range(first - (delay + 1) * per_chip + 1, first - (delay - 1) * per_chip):
            matched = flat @ evidence.correlation(shift).ravel()
            explained = float(np.vdot(matched, covariance @ matched).real)
            options.append((explained - _CLEARLY_BETTER * bool(delay), shift, explained))
    return max(options)[1:]


def _priors(believed: Problem) -> tuple[np.ndarray, list[Samples]]:
    """Each coefficient's expected size, and their covariance if the set is right and if not."""
    known, count = believed.uncertainty, len(believed.paths)
    if isinstance(known, Sphere):
        center = known.center
        doubt = max(known.radius**2, _LEAST_DOUBT**2 * power(center)) / count
        sizes, right = np.abs(center), np.outer(center, center.conj()) + doubt * np.eye(count)
    else:
        sizes = (known.lower + known.upper) / 2
        right = np.diag(sizes**2)
    return sizes, [right, np.eye(count) * np.mean(sizes**2)]


def _vanished(gram: Samples, matched: Samples, expected: np.ndarray) -> np.ndarray:
    """Whether each coefficient is lost in the noise, where its expected size would not be."""
    covariance = np.linalg.pinv(gram, 1e-10, hermitian=True)
    sizes, limit = np.abs(covariance @ matched), _OVERRULED * covariance.diagonal().real
    return (sizes**2 < limit) & ((expected - sizes) ** 2 - sizes**2 > limit)


def _posterior(gram: Samples, matched: Samples, prior: Samples) -> tuple[Samples, float]:
    """The mean of coefficients whose covariance was `prior`, and its score."""
    spread = np.eye(len(gram)) + prior @ gram
    mean = np.linalg.solve(spread, prior @ matched)
    return mean, float(np.vdot(matched, mean).real - np.linalg.slogdet(spread)[1])
