"""The phases between a radio's transceivers, which are new at every tuning."""

import numpy as np

import designer
from hwloop.calibration.gains import paths_with_gains
from hwloop.core.arrays import Samples
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.origin import main_delay

_GOOD_FIT = 0.8
_SWEEPS, _PROBE = 5, 0.3


def find_chip_phases(
    fit: PilotFit, paths: tuple[designer.Path, ...], channels_per_chip: int
) -> tuple[Samples, Samples] | None:
    """The transceivers' (tx, rx) phasors with which `paths` explain `fit`; None if none do."""
    rx, tx = paths[0].matrix.shape
    tx_chip, rx_chip = np.arange(tx) // channels_per_chip, np.arange(rx) // channels_per_chip

    def phasors(phases: np.ndarray) -> tuple[Samples, Samples]:
        tx_phases, rx_phases = (np.append(0, part) for part in np.split(phases, [tx_chip[-1]]))
        return np.exp(1j * tx_phases[tx_chip]), np.exp(1j * rx_phases[rx_chip])

    def explained(phases: np.ndarray, origin: int) -> float:
        return fit.project(paths_with_gains(paths, *phasors(phases)), origin)[2]

    # If the direct path has faded, the capture was timed from one of the others.
    for delay in sorted(set(map(main_delay, paths))):
        phases = np.zeros(tx_chip[-1] + rx_chip[-1])
        for probe in np.tile(_PROBE * np.eye(len(phases)), (_SWEEPS, 1)):
            # Along each phase the energy is nearly a sinusoid, which three points locate.
            below, here, above = (explained(phases + sign * probe, -delay) for sign in (-1, 0, 1))
            sine = (above - below) / np.sin(_PROBE)
            cosine = (2 * here - above - below) / (1 - np.cos(_PROBE))
            phases += probe / _PROBE * np.arctan2(sine, cosine)
        if explained(phases, -delay) > _GOOD_FIT * fit.energy > 0:
            return phasors(phases)
    return None
