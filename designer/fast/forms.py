"""Ways to compute T(s) and Q(u) s, each the quickest for some problems.

All act on `signals` (batch, rank, span, length): the code in a basis of the transmit directions
that any path or clutter responds to. T sums over `rank`, the columns of the relaxation's factor.
A member holds the paths' coefficients u, and after them the clutter's, x.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from designer.cancelling import Cancelled, cancel_echoes, cancel_grams, gram_of
from designer.checks import Complex
from designer.fast.delays import Delays, Timing
from designer.fast.sources import Sources
from designer.problem import Problem

FEW_TERMS = 32


class Form(Protocol):
    size: int
    """How many numbers `forward` returns for one code."""

    count: int
    """How many coefficients a member has."""

    def forward(self, signals: Complex) -> Complex:
        """Whitened echoes, in the form's own layout."""

    def gram(self, white: Complex, unit_price: float) -> Cancelled:
        """T, and how the clutter's coefficients follow the paths'."""

    def backward(self, white: Complex, members: Complex) -> Complex:
        """Q(u) s, shaped as the signals were, for each of `members` (batch, count)."""

    def apply(self, signals: Complex, members: Complex) -> Complex:
        """The same, from the signals themselves."""


class EchoForm:
    """Each source's echo at each receiver. This suits any paths, clutter and noise."""

    def __init__(self, problem: Problem, groups: Sequence[Sources], receivers: int) -> None:
        self.noise, self.paths = problem.noise, len(problem.paths)
        ends = list(accumulate((group.count for group in groups), initial=0))
        self.groups = list(zip(groups, (slice(*pair) for pair in pairwise(ends)), strict=True))
        self.count = ends[-1]
        self.shape = (receivers, problem.window)
        self.size = self.count * receivers * problem.window

    def forward(self, signals: Complex) -> Complex:
        parts = [group.each(signals) for group, _ in self.groups]
        echoes = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        return self.noise.whiten(echoes).reshape(*signals.shape[:2], self.count, -1)

    def gram(self, white: Complex, unit_price: float) -> Cancelled:
        if self.count == self.paths:
            return Cancelled(_summed_gram(white))
        return cancel_echoes(_side_by_side(white), self.paths, unit_price)[0]

    def backward(self, white: Complex, members: Complex) -> Complex:
        total = members[:, None, None, :] @ white
        return self._pulls(total.reshape(*white.shape[:2], *self.shape), members)

    def apply(self, signals: Complex, members: Complex) -> Complex:
        parts = [group.total(signals, members[:, own]) for group, own in self.groups]
        return self._pulls(self.noise.whiten(sum(parts[1:], parts[0])), members)

    def mixed(self, white: Complex, members: Complex) -> Complex:
        """What the adjoint of `forward` turns into Q(u) s."""
        return members.conj()[:, None, :, None] * (members[:, None, None, :] @ white)

    def _pulls(self, total: Complex, members: Complex) -> Complex:
        filters = self.noise.whiten_adjoint(total)
        parts = [group.adjoint(filters, members[:, own]) for group, own in self.groups]
        return sum(parts[1:], parts[0])


class BeamForm:
    """One row of chips for each rank-one term of each source, for noise alike on every channel.

    The receivers then enter only through the overlaps of the terms' receive vectors. `owners`
    gives each term's source. The clutter comes last, and has one term a source.
    """

    def __init__(
        self,
        problem: Problem,
        timings: Sequence[Timing],
        owners: np.ndarray,
        receive: Complex,
        transmit: Complex,
    ) -> None:
        self.noise, self.owners, self.transmit = problem.noise, owners, transmit
        self.size, self.count = len(owners) * problem.window, len(timings)
        self.transmit_adjoint = transmit.conj().T.copy()
        self.receive, self.overlaps = receive, receive.conj() @ receive.T
        paths = len(problem.paths)
        self.membership = np.eye(paths, dtype=np.complex128)[owners[owners < paths]]
        self.delays = Delays([timings[k] for k in owners], problem.length, problem.window)

    def forward(self, signals: Complex) -> Complex:
        return self.noise.whiten(self.delays.forward(self.transmit @ signals))

    def gram(self, white: Complex, unit_price: float) -> Cancelled:
        terms = len(self.membership)
        if terms == len(self.owners):
            summed = _summed_gram(white) * self.overlaps
            return Cancelled(self.membership.T @ summed @ self.membership)
        products = gram_of(_side_by_side(white))
        products *= self.overlaps
        with_paths = products[..., :terms] @ self.membership
        paths = self.membership.T @ with_paths[:, :terms]
        return cancel_grams(paths, with_paths[:, terms:], products[:, terms:, terms:], unit_price)

    def backward(self, white: Complex, members: Complex) -> Complex:
        if len(self.owners) <= max(FEW_TERMS, 2 * self.receive.shape[1]):
            filters = self.noise.whiten_adjoint(self.mixed(white, members))
        else:
            receive = (members[:, self.owners, None] * self.receive)[:, None]
            filters = receive.conj() @ self.noise.whiten_adjoint(receive.mT @ white)
        return self.transmit_adjoint @ self.delays.adjoint(filters)

    def apply(self, signals: Complex, members: Complex) -> Complex:
        return self.backward(self.forward(signals), members)

    def mixed(self, white: Complex, members: Complex) -> Complex:
        """What the adjoint of `forward` turns into Q(u) s."""
        gains = members.take(self.owners, axis=1)[:, None, None]
        return (gains.mT.conj() * self.overlaps * gains) @ white


class TabulatedForm:
    """Another form with its `forward` as one matrix, for problems so small that calls cost most."""

    def __init__(self, form: EchoForm | BeamForm, span: int, length: int) -> None:
        self.size, self.count, self.gram, self._mixed = form.size, form.count, form.gram, form.mixed
        units = np.eye(span * length, dtype=np.complex128).reshape(1, -1, span, length)
        (white,) = form.forward(units)
        self._signal_shape, self._white_shape = (span, length), white.shape[1:]
        self._table = white.reshape(len(white), -1)
        self._adjoint = self._table.conj().T.copy()

    def forward(self, signals: Complex) -> Complex:
        white = signals.reshape(-1, len(self._table)) @ self._table
        return white.reshape(signals.shape[:2] + self._white_shape)

    def backward(self, white: Complex, members: Complex) -> Complex:
        pulls = self._mixed(white, members).reshape(-1, self.size) @ self._adjoint
        return pulls.reshape(white.shape[:2] + self._signal_shape)

    def apply(self, signals: Complex, members: Complex) -> Complex:
        return self.backward(self.forward(signals), members)


def _summed_gram(rows: Complex) -> Complex:
    products = rows.conj() @ rows.swapaxes(-1, -2)
    return products[:, 0] if rows.shape[1] == 1 else products.sum(1)


def _side_by_side(rows: Complex) -> Complex:
    """(batch, rank, rows, samples) as (batch, rows, rank * samples)."""
    return rows.swapaxes(1, 2).reshape(len(rows), rows.shape[2], -1)
