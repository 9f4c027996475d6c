"""Give every capture's response the same timing and phase, and find how they still differ.

Neither timing nor phase repeats from one capture to the next. Fitting them by least squares would
take some of the clutter for them. So the clutter's components are fitted in turn with them, and
timing and phase are read from what those components cannot explain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples, power
from hwloop.receiver.room.scatter import Scatter, energies, flatten
from hwloop.receiver.room.shifting import ramp

_ABOVE_THE_NOISE = 1.6
"""A component must have this many times the power of the strongest that the noise shows."""

_MOST_COMPONENTS = 96
_LEAPS, _MOST_TURNS, _SETTLED = 3, 15, 0.03
_STEADY_SHARE, _STEADY_RADIANS = 0.95, 1e-3
_PRICE_OF_FRACTIONS = 3.0
"""The log-likelihood, in each capture, that timings between samples must gain to be believed."""

_FINE_STEPS = (0.25, 0.03, 0.003)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Each capture's response is `phasors` times the `aligned` one, `delays` samples later.

    `mixing`, (components, captures), turns deviations from the mean into the components that
    were found. `cost` is the negative log-likelihood of one capture, and `surprise` is the
    logarithm of the energy that the known components alone leave in the deviations.
    """

    delays: NDArray[np.floating]
    phasors: Samples
    aligned: Samples
    mixing: Samples
    cost: float
    surprise: float

    @property
    def mean(self) -> Samples:
        return self.aligned.mean(axis=0)

    @property
    def components(self) -> Samples:
        return np.tensordot(self.mixing, self.aligned - self.mean, axes=1)

    @property
    def steady_phase(self) -> bool:
        """Whether every capture had the same phase, as far as the noise lets that be seen."""
        angles = np.angle(self.phasors * self.phasors.sum().conjugate())
        return bool(np.abs(angles).max() < _STEADY_RADIANS + 4 / np.sqrt(power(self.mean)))

    @property
    def whole_samples(self) -> bool:
        return bool(np.all(self.delays == np.round(self.delays)))


def align_roughly(spectra: Samples, noise: Samples, reach: int) -> Alignment:
    """By least squares, and to whole samples."""
    fitter = _Fitter(spectra, noise, reach, spectra[:0])
    return fitter.refine(fitter.start(), fractions=False, learn=False)


def align(spectra: Samples, noise: Samples, reach: int, known: Samples | None = None) -> Alignment:
    """Align weighted `spectra`, (captures, frequencies, pairs), by up to `reach` samples.

    `noise` has a sample of each one's error. `known` are components that need not be learnt.
    """
    fitter = _Fitter(spectra, noise, reach, spectra[:0] if known is None else known)
    first = fitter.start()
    whole = fitter.refine(first, fractions=False, learn=False)
    best = fitter.refine(whole, fractions=False, learn=True)
    if energies(whole.mean) < _STEADY_SHARE * energies(spectra).mean():
        # With no steady echo to go by, matching the mean may have spoilt the timings.
        best = min(best, fitter.refine(first, fractions=False, learn=True), key=lambda a: a.cost)
    # Timings between samples would have shown as a component.
    if not len(best.mixing):
        return best
    fine = fitter.refine(whole, fractions=True, learn=False)
    fine = fitter.refine(fine, fractions=True, learn=True)
    return fine if fine.cost < best.cost - _PRICE_OF_FRACTIONS else best


def register(
    spectra: Samples, mean: Samples, scatter: Scatter, reach: int, *, fractions: bool
) -> tuple[NDArray[np.floating], Samples]:
    """The likeliest delay and phasor of each of `spectra`, given their `mean` and `scatter`."""
    templates = np.concatenate([scatter.solve(mean)[None], scatter.explaining])
    products = spectra.swapaxes(0, 1) @ templates.conj().transpose(1, 2, 0)
    products = np.ascontiguousarray(products.transpose(1, 2, 0))

    def match(turned: Samples, delays: NDArray[np.floating]) -> NDArray[np.floating]:
        outputs = turned @ ramp(-delays, spectra.shape[1]).T
        return 2 * np.abs(outputs[:, 0]) + np.sum(np.abs(outputs[:, 1:]) ** 2, axis=1)

    grid = np.arange(-reach, reach + 0.01, _FINE_STEPS[0] if fractions else 1)
    delays = grid[match(products, grid).argmax(axis=1)]
    for step in _FINE_STEPS if fractions else ():
        turned = products * ramp(-delays, spectra.shape[1])[:, None]
        delays = delays + step * vertex(*match(turned, step * np.array([-1.0, 0, 1])).T)
    outputs = np.sum(products[:, 0] * ramp(-delays, spectra.shape[1]), axis=1)
    return delays, np.exp(1j * np.angle(outputs))


def vertex(below: np.ndarray, here: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Where a parabola through three equally spaced values peaks, in steps from the middle."""
    return np.clip((above - below) / np.maximum(2 * (2 * here - above - below), 1e-300), -1, 1)


def undo(spectra: Samples, delays: NDArray[np.floating], phasors: Samples) -> Samples:
    return spectra * (ramp(-delays, spectra.shape[1]) * phasors.conj()[:, None])[..., None]


class _Fitter:
    def __init__(self, spectra: Samples, noise: Samples, reach: int, known: Samples) -> None:
        self._spectra, self._reach, self._known = spectra, reach, Scatter(known)
        powers = _principal(noise)[0]
        self._edge, self._noise_power = _ABOVE_THE_NOISE * powers[-1], powers.mean()

    def start(self) -> Alignment:
        """Keep the timings, and take the phases from the strongest pattern in the captures."""
        pattern = _principal(self._known.whiten(self._spectra))[1][:, -1]
        phasors = np.exp(1j * (np.angle(pattern) - np.angle(pattern.sum())))
        return self._judged(np.zeros(len(pattern)), phasors, learn=False)[0]

    def refine(self, start: Alignment, *, fractions: bool, learn: bool) -> Alignment:
        best, scatter = self._judged(start.delays, start.phasors, learn=learn)
        for _ in range(_LEAPS if len(best.mixing) else 0):
            leap = self._judged(*_by_circularity(best, scatter, fractions), learn=True)
            if leap[0].cost >= best.cost:
                break
            best, scatter = leap
        for _ in range(_MOST_TURNS):
            found = register(self._spectra, best.mean, scatter, self._reach, fractions=fractions)
            before, (best, scatter) = best, self._judged(*found, learn=learn)
            if abs(before.cost - best.cost) < _SETTLED:
                break
        return best

    def _judged(
        self, delays: NDArray[np.floating], phasors: Samples, *, learn: bool
    ) -> tuple[Alignment, Scatter]:
        aligned = undo(self._spectra, delays, phasors)
        deviations, count = aligned - aligned.mean(axis=0), len(aligned)
        scatter, mixing = self._known, np.zeros((0, count), complex)
        unknown = self._known.whiten(deviations)
        if learn:
            powers, vectors = _principal(unknown)
            clear = np.flatnonzero(powers > self._edge)[::-1][: min(_MOST_COMPONENTS, count // 2)]
            sizes = np.sqrt((1 - self._noise_power / powers[clear]) / count)
            mixing = sizes[:, None] * vectors[:, clear].conj().T
            learnt = np.tensordot(mixing, deviations, axes=1)
            scatter = Scatter(np.concatenate([self._known.components, learnt]))
        cost = float(energies(scatter.whiten(deviations)).mean()) + scatter.log_determinant
        # Each component that is learnt also takes up some noise, which is no credit to it.
        cost += len(mixing) * self._noise_power
        return Alignment(
            delays, phasors, aligned, mixing, cost, float(np.log1p(power(unknown)))
        ), scatter


def _by_circularity(
    alignment: Alignment, scatter: Scatter, fractions: bool
) -> tuple[NDArray[np.floating], Samples]:
    """Better delays and phasors, in one step that turns would take very many to make.

    An error of phase or timing adds a real multiple of a known spectrum, while clutter adds complex
    multiples of its own. So weights that pass that spectrum, and whose output has no imaginary
    part in any capture, must reject the clutter. The real part of their output is the error.
    """
    mean = alignment.mean
    slope = -2j * np.pi * np.fft.fftfreq(len(mean))[:, None] * mean
    errors = flatten(np.array([1j * mean, slope][: 1 + fractions]))
    basis = np.linalg.qr(np.concatenate([errors, flatten(scatter.components)]).T)[0].conj()

    def parts(spectra: Samples) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        values = spectra @ basis
        return np.hstack([values.real, values.imag]), np.hstack([values.imag, -values.real])

    real, imaginary = parts(flatten(alignment.aligned - mean))
    passes = np.vstack(parts(errors))
    normal = imaginary.T @ imaginary + len(real) / 4 * np.eye(real.shape[1])
    toward = np.linalg.solve(normal, passes.T)
    found = real @ toward @ np.linalg.pinv(passes @ toward)[:, : len(errors)]
    delays = alignment.delays + (found[:, 1] if fractions else 0)
    return delays, alignment.phasors * np.exp(1j * found[:, 0])


def _principal(spectra: Samples) -> tuple[NDArray[np.floating], Samples]:
    """The powers of the principal components, weakest first, and each one's share by capture."""
    flat = flatten(spectra)
    if len(flat) > flat.shape[1]:
        left, values, _ = np.linalg.svd(flat, full_matrices=False)
        return values[::-1] ** 2 / len(flat), left[:, ::-1]
    return np.linalg.eigh(flat @ flat.conj().T / len(flat))
