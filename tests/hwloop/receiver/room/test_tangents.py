"""Products of the factors agree with those of the tangents written out in full."""

import numpy as np

from hwloop.receiver.room.scatter import Scatter
from hwloop.receiver.room.tangents import Tangents


def test_against_dense_tangents():
    rng = np.random.default_rng(0)

    def random(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j]

    dense, shapes, matrices, clutter = random(2, 7, 4), random(3, 7), random(4, 4), random(2, 7, 4)
    tangents = Tangents(dense, shapes[:2], np.array([1, 0, 1]), matrices[:3])
    tangents = tangents.joined(shapes[2:], matrices[3:])
    pairs = zip(shapes[[1, 0, 1, 2, 2]], [*matrices, 1j * matrices[3]], strict=True)
    full = np.array([*dense, *(np.outer(*pair) for pair in pairs)]).reshape(7, -1)
    inverse = np.linalg.inv(0.3 * np.eye(28) + sum(np.outer(c, c.conj()) for c in clutter))
    scatter, spectrum, weights = Scatter(clutter, 0.3), random(7, 4), rng.normal(size=7)

    weighted = full.conj() @ inverse
    np.testing.assert_allclose(tangents.normal(scatter), (weighted @ full.T).real, atol=1e-9)
    gradient = (weighted @ spectrum.ravel()).real
    np.testing.assert_allclose(tangents.gradient(spectrum, scatter), gradient)
    np.testing.assert_allclose(tangents.combined(weights).ravel(), weights @ full)
