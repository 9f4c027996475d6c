"""What the hardware cost a design: the scene on captured rows, against the scene on exact ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples, decibels
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.chips import average_to_chips
from sim.front_end import FrontEnd
from sim.levels import CHIP_AMPLITUDE
from sim.transmission import Transmission
from sim.world import World


@dataclass(frozen=True)
class Cost:
    """`noise_db` is the part of `loss_db` that is due to noise from the cable.

    There is no loss where the scene has no target.
    """

    evm_percent: float
    loss_db: float | None = None
    noise_db: float = 0.0


def evm_percent(sent: Samples, captured: Samples) -> float | None:
    """The RMS error of the chips `captured` (tx, periods, chips) over the RMS of those `sent`.

    One complex gain is fitted first, and silent chips are left out.
    """
    playing = sent != 0
    wanted, got = sent[playing].astype(complex), captured.swapaxes(0, 1)[:, playing]
    if not (wanted.size and (match := np.vdot(wanted, got.mean(axis=0)))):
        return None
    errors = got * (np.vdot(wanted, wanted) / match) - wanted
    return float(100 * np.sqrt(_power(errors) / _power(wanted)))


def costs(world: World, stage: Stage, captured: Samples, noise: Samples) -> list[Cost]:
    """One for each code of `stage`, from `captured` (tx, periods, samples) periods of its frame.

    `noise` (rx, count) is the scene with nothing playing. A chip of modulus 1 is 1 in both.
    """
    frame, per_chip = stage.frame, stage.samples_per_chip
    exact = np.repeat(frame.chips, per_chip, axis=1).astype(np.complex64)[:, None]
    silent = replace(world, noise_power=0.0, interferers=(), recordings={})
    # The two echoes differ in length, so the scene must hold still for both.
    silent = replace(silent, doppler_hz=(0.0,), drift=0.0, channel_speed=0.0)
    ideal, real = (_echoes(silent, rows, per_chip) for rows in (exact, captured))
    chips = average_to_chips(captured, per_chip)
    quiet_end = frame.quiet_start + frame.quiet_length
    found = []
    for code, weights in enumerate(stage.filters):
        window, starts = weights.shape[1], frame.pulse_starts[code]
        kernel = np.repeat(weights, per_chip, axis=1).conj().astype(np.complex64)
        pulses = starts * per_chip + _timing(ideal.target[:, 0], kernel, starts * per_chip, stage)
        quiet = np.arange(frame.quiet_start, quiet_end - window, max(1, window // 4)) * per_chip
        quiet += pulses[0] - starts[0] * per_chip
        floor = _power(_outputs(noise[:, None], kernel, np.arange(0, noise.shape[1], 8 * per_chip)))
        ideal_db, _ = ideal.sinr_db(kernel, pulses, quiet, floor)
        real_db, noise_db = real.sinr_db(kernel, pulses, quiet, floor)
        places = (starts[:, None] + np.arange(stage.code(code).shape[1])).ravel()
        evm = evm_percent(frame.chips[:, places], chips[..., places]) or 0.0
        loss_db = ideal_db - real_db
        found.append(Cost(evm, loss_db, noise_db) if np.isfinite(loss_db) else Cost(evm))
    return found


@dataclass(frozen=True, eq=False)
class _Echoes:
    """Each shaped (rx, periods, samples): the `target`'s, and that of the `whole` scene.

    `mean` is the mean period as it leaves, for the scatterers of `world` that vary.
    """

    target: Samples
    whole: Samples
    world: World
    mean: Transmission

    def sinr_db(
        self, kernel: Samples, pulses: np.ndarray, quiet: np.ndarray, floor: float
    ) -> tuple[float, float]:
        """As the receiver defines it, and what noise in the rows takes from it."""
        target = _power(_outputs(self.target, kernel, pulses))
        target -= _power(_outputs(self.target, kernel, quiet))
        deviations = np.sqrt([each.power for each in self.world.clutter]).astype(complex)
        paths = [path for path in self.world.clutter_paths(deviations) if path.matrix.any()]
        for path in paths:
            floor += _power(_outputs(self.mean.along(path)[:, None], kernel, pulses))
        unwanted = floor + _power(_outputs(self.whole, kernel, quiet))
        return decibels(target / unwanted), decibels(unwanted / floor)


def _echoes(world: World, rows: Samples, per_chip: int) -> _Echoes:
    def heard(away: bool) -> Samples:
        front = FrontEnd(world)
        front.tune(per_chip)
        front.set_target_away(away)
        front.play(CHIP_AMPLITUDE * rows.reshape(len(rows), -1))
        samples = front.capture(rows[0].size, contiguous=True) / np.float32(front.truth.adc_scale)
        return samples.reshape(world.rx, *rows.shape[1:])

    whole, gains = heard(False), (np.ones(world.tx, complex), np.ones(world.rx, complex))
    mean = Transmission(world, per_chip, rows.mean(axis=1), *gains)
    return _Echoes(whole - heard(True), whole, world, mean)


def _timing(echo: Samples, kernel: Samples, starts: np.ndarray, stage: Stage) -> int:
    """The delay of `echo` (rx, samples) at which the filter gives most, over all the pulses."""
    size = echo.shape[1]
    outputs = fft.ifft((fft.fft(echo) * fft.fft(kernel.conj(), size).conj()).sum(axis=0))
    pairs = zip(starts, stage.frame.pulse_signs, strict=True)
    return int(np.abs(sum(sign * np.roll(outputs, -start) for start, sign in pairs)).argmax())


def _outputs(echo: Samples, kernel: Samples, starts: np.ndarray) -> Samples:
    """The filter on the windows at `starts`, in each period of `echo`: (periods, starts)."""
    windows = echo.take(starts[:, None] + np.arange(kernel.shape[1]), axis=2, mode="wrap")
    return np.tensordot(windows, kernel, axes=([0, 3], [0, 1]))


def _power(values: Samples) -> float:
    return float(np.mean(np.abs(values) ** 2, dtype=float))
