"""A mean response, and an account of it as the background and a few paths."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.shifting import ramp

_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Scene:
    """What is to be split. All are weighted spectra, (..., frequencies, pairs).

    The background is the sum of the `parts`, which each have a phase of their own. `scatter` is
    the error of `mean`. `pulse`, (frequencies,), is the shape of one path.
    """

    mean: Samples
    parts: Samples
    scatter: Scatter
    pulse: Samples
    rx: int


@dataclass(frozen=True, eq=False)
class Split:
    """The background's `phases`, one a part, its `delay` and its `level` in nepers; and the paths.

    A path is the pulse at its entry of `delays`, times the outer product of its `received` and
    `sent` vectors. A lower `score` is a better account of the scene. `clutter` is how much of
    each component of the scatter it holds. `doubt` is the covariance of the errors in the phases,
    the delay and the level. The paths are `apart` from the background if they hardly add to that.
    """

    phases: NDArray[np.floating]
    delay: float
    level: float
    delays: NDArray[np.floating]
    received: Samples
    sent: Samples
    score: float = np.inf
    clutter: Samples = field(default_factory=lambda: np.zeros(0))
    doubt: NDArray[np.floating] = field(default_factory=lambda: np.zeros(0))
    apart: bool = False

    @classmethod
    def of(cls, scene: Scene, phases: NDArray[np.floating], delay: float) -> "Split":
        tx = scene.mean.shape[1] // scene.rx
        received, sent = (np.zeros((0, count), complex) for count in (scene.rx, tx))
        return cls(phases, delay, 0.0, np.zeros(0), received, sent)

    @property
    def unknowns(self) -> NDArray[np.floating]:
        """The background's, in the order of `doubt`."""
        return np.append(self.phases, [self.delay, self.level])

    def background(self, scene: Scene) -> Samples:
        """Each of its parts."""
        gains = np.exp(self.level + 1j * self.phases)
        return scene.parts * np.outer(gains, ramp(self.delay, len(scene.pulse)))[..., None]

    @property
    def matrices(self) -> Samples:
        return flatten(self.received[:, :, None] * self.sent[:, None, :])

    def pulses(self, scene: Scene) -> Samples:
        return scene.pulse * ramp(self.delays, len(scene.pulse))

    def paths(self, scene: Scene) -> Samples:
        return self.pulses(scene)[..., None] * self.matrices[:, None]

    def rest(self, scene: Scene) -> Samples:
        paths = self.pulses(scene).T @ self.matrices
        return scene.mean - self.background(scene).sum(axis=0) - paths

    def with_paths_like(self, other: "Split", scene: Scene) -> "Split":
        """With `other`'s paths, as far behind the background, and fitted again at the receivers.

        Their beams, phase and pulse may all differ, since a path's delay and `sent` do not.
        """
        sent = other.sent / np.linalg.norm(other.sent, axis=1, keepdims=True)
        guess = replace(self, delays=other.delays - other.delay + self.delay, sent=sent)
        shapes = flatten(guess.pulses(scene)[:, :, None] * sent[:, None, :])
        rest = scene.mean - self.background(scene).sum(axis=0)
        by_rx = flatten(rest.reshape(len(rest), scene.rx, -1).swapaxes(0, 1))
        gram = shapes.conj() @ shapes.T
        gram += _RIDGE * np.diag(gram.diagonal())
        return replace(guess, received=np.linalg.solve(gram, shapes.conj() @ by_rx.T))
