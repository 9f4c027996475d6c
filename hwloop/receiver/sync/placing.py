"""Find a recorded background's timing and phase in a response that also holds the target.

The target may lie on top of any of the background's taps. Its direct path has rank one whatever
the array's gains, so the background is fitted to what no matrix of rank one can explain there.
With a single antenna on either side that leaves only the other taps.
"""

import numpy as np

from hwloop.core.arrays import Samples, power
from hwloop.receiver.sync.chips import moving_average

_LEVEL_TOLERANCE, _LARGEST_MISFIT = 0.2, 0.3
_TAPS_TRIED = 3
_LEAST_EVIDENCE = 1e-4
"""The share of the background's energy that a target on top must leave to be seen."""

_PHASES = np.exp(2j * np.pi * np.arange(72) / 72)
_ALTERNATIONS, _NEWTON_STEPS = 20, 4
_RIDGE = 1e-3


def place(
    seen: Samples, recorded: Samples, samples_per_chip: int, channels_per_chip: int | None
) -> tuple[int, Samples] | None:
    """The shift, in samples, and the gains, (rx, tx), at which `recorded` lies in `seen`."""
    margin = ((len(recorded) + samples_per_chip,) * 2, (0, 0), (0, 0))
    seen, recorded = (
        moving_average(np.pad(response, margin), samples_per_chip, axis=0)
        for response in (seen, recorded)
    )
    powers = np.array([power(tap) for tap in recorded])
    taps = np.arange(powers.argmax() % samples_per_chip, len(powers), samples_per_chip)
    taps = taps[powers[taps] > 1e-3 * powers.max()]
    template = recorded[taps]

    shifts = np.arange(-taps[0], len(seen) - taps[-1])
    observed = seen[shifts[:, None] + taps]
    strong = _energies(observed) > 0.1 * power(template)
    if not strong.any():
        return None
    shifts, observed = shifts[strong], observed[strong]
    blocks = _chip_blocks(template.shape[1:], channels_per_chip)
    # The front end spreads the target over the neighbouring chips too.
    likeliest = taps[np.argsort(-powers[taps])[:_TAPS_TRIED]]
    covers = [np.zeros(len(taps), bool), *(abs(taps - likeliest[:, None]) <= samples_per_chip)]
    fits = [
        _fit(observed, blocks[:, None] * template, covered)
        for covered in np.unique(covers, axis=0)
        if power(_without_target(template, covered)) > _LEAST_EVIDENCE * power(template)
    ]
    weights, misfits = min(fits, key=lambda fit: fit[1].min())
    best = misfits.argmin()
    if misfits[best] > _LARGEST_MISFIT:
        return None
    return int(shifts[best]), np.tensordot(weights[best], blocks, axes=1)


def _chip_blocks(shape: tuple[int, ...], channels_per_chip: int | None) -> np.ndarray:
    """Masks, (blocks, rx, tx), of the antenna pairs that share both chips."""
    rx_chip, tx_chip = np.indices(shape) // (channels_per_chip or max(shape))
    labels = rx_chip * shape[1] + tx_chip
    return labels == np.unique(labels)[:, None, None]


def _fit(observed: Samples, parts: Samples, covered: np.ndarray) -> tuple[Samples, np.ndarray]:
    """Weights (shifts, blocks) on `parts`, and each shift's misfit: infinite if implausible.

    `observed` is (shifts, taps, rx, tx), `parts` is (blocks, taps, rx, tx), and the target may lie
    on the `covered` taps.
    """

    def rest(weights: Samples) -> Samples:
        return observed - np.tensordot(weights, parts, axes=1)

    if len(parts) == 1:
        # In a small array two gains can each leave rank one. The right one has modulus 1.
        trials = observed[:, None] - _PHASES[:, None, None, None] * parts
        weights = _PHASES[_energies(_without_target(trials, covered)).argmin(axis=1), None]
    else:
        weights = np.zeros((len(observed), len(parts)), complex)
        for _ in range(_ALTERNATIONS):
            unexplained = _without_target(rest(weights), covered) if weights.any() else observed
            matched = np.einsum("bdrt,sdrt->sb", parts.conj(), unexplained)
            weights = weights + matched / np.maximum(_energies(parts), np.finfo(float).tiny)
    for _ in range(_NEWTON_STEPS):
        weights = weights + _newton_step(rest(weights), parts, covered)

    fitted = _energies(np.tensordot(weights, parts, axes=1))
    errors = np.sqrt(fitted / power(parts)) - 1
    plausible = np.abs(errors) < _LEVEL_TOLERANCE
    if min(parts.shape[2:]) == 1:
        # The flank of a stronger echo also passes through the recorded level.
        plausible &= (fitted >= np.append(0, fitted[:-1])) & (fitted >= np.append(fitted[1:], 0))
    evidence = power(_without_target(parts.sum(axis=0), covered))
    misfits = _energies(_without_target(rest(weights), covered)) / evidence + errors**2
    return weights, np.where(plausible, misfits, np.inf)


def _newton_step(rest: Samples, parts: Samples, covered: np.ndarray) -> Samples:
    """Fit `parts` to `rest` in the directions that no small change of the target can reach."""
    left, _, right = np.linalg.svd(rest[:, None, covered])
    rows, columns = left[..., 1:], right[..., 1:, :]
    free = np.repeat(parts[None], len(rest), axis=0)
    free[:, :, covered] = rows @ rows.conj().mT @ parts[:, covered] @ columns.conj().mT @ columns
    flat = free.reshape(len(rest), len(parts), -1)
    gram = flat.conj() @ flat.mT + _RIDGE * power(parts) / len(parts) * np.eye(len(parts))
    return np.linalg.solve(gram, flat.conj() @ rest.reshape(len(rest), -1, 1))[..., 0]


def _without_target(responses: Samples, covered: np.ndarray) -> Samples:
    left, values, right = np.linalg.svd(responses[..., covered, :, :])
    rest = responses.copy()
    rest[..., covered, :, :] -= values[..., :1, None] * left[..., :1] * right[..., :1, :]
    return rest


def _energies(responses: Samples) -> np.ndarray:
    return np.sum(np.abs(responses) ** 2, axis=(-3, -2, -1))
