"""Check that each transmitter reaches its own receiver, once, and name what is wrong if not."""

import numpy as np

from hwloop.core.arrays import Samples, decibels
from hwloop.core.errors import RadioError
from hwloop.radios.virtual.searching import Shares

_HEARD = 0.08
"""The share of a reference that is 11 dB below the noise; chance gives it 1e-9 of the time."""

_CLEARLY_HEARD = 0.3
_SECOND, _SECOND_HEARD = 0.1, 0.03
_ECHO_CHIPS = (3, 64)
_ONLY_LEAKAGE = 0.01
_WIRE = "Cable each transmitter to the receiver of the same number, through an attenuator"


class CableError(RadioError):
    """What came back cannot stand for what the transmitters sent."""


class TooWeak(CableError):
    """More gain might cure it."""


def check_wiring(shares: Shares, samples: Samples, samples_per_chip: int) -> None:
    """Raise `CableError` unless each row of `samples` is its own transmitter's, and no other's."""
    peaks, ports = shares.max(axis=2), range(len(shares))
    sources = [np.flatnonzero(row > max(_HEARD, _SECOND * row.max())).tolist() for row in peaks]
    strays = [port for port in ports if sources[port] != [port]]
    powers = np.var(samples[:, :65536], axis=1)
    swapped = sorted(sources) == [[port] for port in ports]
    cut = [
        port for port in strays if not sources[port] or powers[port] < _ONLY_LEAKAGE * max(powers)
    ]
    wrong = [port for port in strays if swapped or port not in cut]
    heard = ", and ".join(f"RX{port + 1} hears {_named('TX', sources[port])}" for port in wrong)
    if any(len(sources[port]) > 1 for port in wrong):
        raise CableError(f"the loop is not one cable a port: {heard}. {_WIRE}")
    if wrong:
        raise CableError(f"the cables are crossed: {heard}. {_WIRE}")
    if cut:
        cables = " and ".join(f"from TX{port + 1} to RX{port + 1}" for port in cut)
        raise TooWeak(
            f"no signal found on {_named('RX', cut)}: check the cabling {cables}, the"
            " attenuation and the gains"
        )
    for port in ports:
        _check_one_path(shares[port, port], port, samples_per_chip)


def check_not_mirrored(shares: Shares) -> None:
    """`shares` are those of the conjugate samples, where a swap of I and Q brings them back."""
    if ports := np.flatnonzero(shares.max(axis=(1, 2)) > _CLEARLY_HEARD).tolist():
        raise CableError(f"I and Q are swapped on {_named('RX', ports)}, or on what feeds it")


def _check_one_path(shares: Shares, port: int, samples_per_chip: int) -> None:
    nearest, farthest = (chips * samples_per_chip for chips in _ECHO_CHIPS)
    lags = np.r_[-farthest:-nearest, nearest:farthest]
    others = shares.take(shares.argmax() + lags, mode="wrap")
    if others.max() > max(_SECOND_HEARD, _SECOND * shares.max()):
        raise CableError(
            f"the loop is not a cable: RX{port + 1} hears TX{port + 1} along two paths,"
            f" {abs(lags[others.argmax()]) / samples_per_chip:.0f} chips and"
            f" {decibels(shares.max() / others.max()):.0f} dB apart. {_WIRE}"
        )


def _named(kind: str, ports: list[int]) -> str:
    return " and ".join(f"{kind}{port + 1}" for port in ports)
