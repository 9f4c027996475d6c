"""What a batch of codes and filters give at the output, and the gradients of that.

A filter is held as a draft v. It is `C^H q`, where C whitens the noise and `q = (I + Z D Z^H)^-1 v`
roughly whitens the clutter Z. So its nulls follow the clutter as the code moves.
A gradient is `d/dRe + j d/dIm`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from designer.cancelling import cancel_echoes
from designer.checks import Complex, Real
from designer.fast.delays import Timing
from designer.fast.moving import doppler_of
from designer.fast.patches import heard_patches
from designer.fast.sources import MatrixSources, ResponseSources, Sources
from designer.output.profile import echo_span, nominal_of, padded, transform_size
from designer.problem import Problem
from designer.sets.region import Region


class Outputs(NamedTuple):
    filters: Complex
    """(batch, rx, window)"""

    paths: Complex
    """c, (batch, paths)."""

    profiles: Complex
    """r, (batch, lags), in the order of an FFT: lag 0 comes first."""

    unwanted: Real
    """N, (batch,): the power of the noise and the clutter."""

    gradients: Callable[[Complex, Complex, Real], tuple[Complex, Complex]]
    """From the gradients in c, r and N to those in the codes and the drafts."""


class Pairs:
    def __init__(self, problem: Problem, region: Region) -> None:
        self.problem, self.region, self.nominal = problem, region, nominal_of(problem, region)
        self.span, self.size = echo_span(problem), transform_size(problem)
        self.window = slice(-self.span.start, problem.window - self.span.start)
        timings = [
            Timing(path.delay - self.span.start, path.response, doppler_of(path))
            for path in problem.paths
        ]
        matrices = np.array([path.matrix for path in problem.paths])
        self.paths = MatrixSources(matrices, timings, problem.length, len(self.span))
        self.groups = _clutter_groups(problem)
        self.patches = sum(group.count for group in self.groups)
        self.easing = np.zeros(self.patches)
        if self.groups:
            # Phases without a pattern show how strong each patch is for a usual code.
            probe = np.exp(1j * np.arange(problem.tx * problem.length) ** 2)
            (clutter,) = self._clutter(probe.reshape(1, problem.tx, -1))
            self.easing = 1 / (1 + np.sqrt(1 + np.vecdot(clutter, clutter).real))

    def first_drafts(self, codes: Complex) -> Complex:
        """The drafts, (batch, rx * window), of each code's best filter with no limit."""
        count = len(self.nominal)
        echoes = self.paths.each(codes[:, None])[:, 0, ..., self.window]
        white = self.problem.noise.whiten(echoes).reshape(len(codes), count, -1)
        left = white
        grams: Complex = white.conj() @ white.mT
        if self.groups:
            clutter = self._clutter(codes)
            (grams, _), left = cancel_echoes(np.concatenate([white, clutter], 1), count, 1.0)
        # A little of the nominal echo is left for a code whose weakest echo is nothing.
        members = self.region.weakest(grams).members + 1e-3 * self.nominal
        drafts = (members[:, None] @ left)[:, 0]
        if self.groups:
            drafts += _mixed(self.easing * np.vecdot(clutter, drafts[:, None]), clutter)
        return drafts / (np.linalg.norm(drafts, axis=1, keepdims=True) + 1e-150) + 1e-30

    def __call__(self, codes: Complex, drafts: Complex) -> Outputs:
        noise, batch = self.problem.noise, len(codes)
        white, unwanted = drafts, np.zeros(batch)
        if self.groups:
            clutter = self._clutter(codes)
            ease = self._easer(clutter)
            white = ease(drafts)
            leaks = np.vecdot(clutter, white[:, None])
            unwanted = np.vecdot(leaks, leaks).real
        filters = noise.whiten_adjoint(white.reshape(batch, self.problem.rx, -1))
        wide = padded(filters, self.span)
        echoes = self.paths.each(codes[:, None]).reshape(batch, len(self.nominal), -1)
        echo_spectra = np.fft.fft((self.nominal @ echoes).reshape(wide.shape), self.size)
        filter_spectra = np.fft.fft(wide, self.size)

        def gradients(on_paths: Complex, on_lags: Complex, on_n: Real) -> tuple[Complex, Complex]:
            spectra, chips = np.fft.fft(on_lags)[:, None], len(self.span)
            on_echo = np.fft.ifft(spectra * filter_spectra)[..., :chips]
            on_codes = self.paths.adjoint(wide[:, None], on_paths.conj())[:, 0]
            on_codes += self.paths.adjoint(on_echo[:, None], self.nominal[None])[:, 0]
            on_filters = np.fft.ifft(spectra.conj() * echo_spectra)[..., :chips]
            on_filters += _mixed(on_paths.conj(), echoes).reshape(wide.shape)
            on_white = noise.whiten(on_filters[..., self.window]).reshape(batch, -1)
            on_white += 2 * on_n[:, None] * white
            if not self.groups:
                return on_codes, on_white
            on_leaks = 2 * on_n[:, None] * leaks
            on_drafts = ease(on_white + _mixed(on_leaks, clutter))
            on_leaks -= self.easing * np.vecdot(clutter, on_drafts[:, None])
            back = noise.whiten_adjoint(on_drafts.reshape(filters.shape))
            on_codes += self._pulls(filters, on_leaks) - self._pulls(back, self.easing * leaks)
            return on_codes, on_drafts

        return Outputs(
            filters,
            np.vecdot(wide.reshape(batch, 1, -1), echoes),
            np.fft.ifft((filter_spectra.conj() * echo_spectra).sum(1)),
            unwanted + np.vecdot(white, white).real,
            gradients,
        )

    def _clutter(self, codes: Complex) -> Complex:
        """Z, whitened, (batch, patches, rx * window)."""
        echoes = np.concatenate([group.each(codes[:, None])[:, 0] for group in self.groups], 1)
        return self.problem.noise.whiten(echoes).reshape(len(codes), self.patches, -1)

    def _easer(self, clutter: Complex) -> Callable[[Complex], Complex]:
        """Multiplies by `(I + Z D Z^H)^-1`, through the smaller of two equivalent systems."""
        rows = clutter * np.sqrt(self.easing)[:, None]
        if rows.shape[1] > rows.shape[2]:
            whole = rows.mT @ rows.conj() + np.eye(rows.shape[2])
            return lambda vectors: np.linalg.solve(whole, vectors[..., None])[..., 0]
        small = rows.conj() @ rows.mT + np.eye(rows.shape[1])

        def ease(vectors: Complex) -> Complex:
            sides = np.vecdot(rows, vectors[:, None])[..., None]
            return vectors - _mixed(np.linalg.solve(small, sides)[..., 0], rows)

        return ease

    def _pulls(self, filters: Complex, gains: Complex) -> Complex:
        pulls, first = [], 0
        for group in self.groups:
            pulls.append(group.adjoint(filters[:, None], gains[:, first : first + group.count]))
            first += group.count
        return sum(pulls[1:], pulls[0])[:, 0]


def _mixed(weights: Complex, rows: Complex) -> Complex:
    return (weights[:, None] @ rows)[:, 0]


def _clutter_groups(problem: Problem) -> list[Sources]:
    points, responses = heard_patches(problem)
    timing = (problem.length, problem.window)
    groups: list[Sources] = [ResponseSources(each.taps, each.delay, *timing) for each in responses]
    if merged := [each.merged() for each in points]:
        matrices = np.concatenate([each.taps[:, 0] for each in merged])
        timings = [Timing(each.delay) for each in merged for _ in each.taps]
        groups.append(MatrixSources(matrices, timings, *timing))
    return groups
