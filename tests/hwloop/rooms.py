"""A radio in a drawn room, written apart from the simulator, and the SINRs that are true in it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import designer
import hwloop

LIGHT = 299_792_458.0
CARRIER_HZ, CHIP_RATE_HZ, LENGTH = 5.8e9, 15e6, 16
_TRUTH_CHIPS = 129


@dataclass
class Echo:
    """`matrix` (rx, tx) at `delay` chips, times 1 plus `stray` times a draw in each capture."""

    matrix: np.ndarray
    delay: float
    stray: float = 0.0
    doppler_hz: float = 0.0


@dataclass
class Room:
    """A radio whose captures start at any sample and phase. The noise has power 1 a chip.

    Every echo is `late` by so many samples, and by up to `jitter` more in each capture.
    """

    antennas: int
    target: list
    others: list
    seed: int = 0
    late: float = 0.0
    jitter: float = 0.0
    gain: float = 1.0
    passband: float = 0.0
    samples_per_chip: int = 4
    target_present: bool = True
    playing: np.ndarray | None = field(default=None, init=False)

    def __post_init__(self):
        self._rng = np.random.default_rng([self.seed, 7])
        self.info = hwloop.RadioInfo(
            uri="room",
            board="room",
            tx=self.antennas,
            rx=self.antennas,
            carrier_hz=CARRIER_HZ,
            sample_rate_hz=self.samples_per_chip * CHIP_RATE_HZ,
            samples_per_chip=self.samples_per_chip,
            max_samples=2**22,
            tx_gain_db=0,
            rx_gain_db=0,
            rx_gain_range_db=(0, 0),
            tuning="room",
        )

    def play(self, frame):
        self.playing = np.fft.fft(frame) * 10 ** (6 / 20)

    def mute(self):
        self.playing = None

    def set_rx_gain(self, gain_db):
        pass

    def capture(self, count):
        rng, period = self._rng, self.playing.shape[1]
        late = self.late + self.jitter * rng.uniform()
        taken = (rng.integers(period) + np.arange(count)) % period
        still, moving = 0, 0
        for echo in self.others + self.target * self.target_present:
            draw = 1 + echo.stray * complex(*rng.normal(size=2)) / np.sqrt(2)
            spectra = draw * echo.matrix @ self.playing * self._response(echo, late, period)
            if echo.doppler_hz:
                cycles = echo.doppler_hz * np.arange(count) / self.info.sample_rate_hz
                turns = np.exp(2j * np.pi * (cycles + rng.uniform()))
                moving = moving + np.fft.ifft(spectra)[:, taken] * turns
            else:
                still = still + spectra
        heard = moving + (np.fft.ifft(still)[:, taken] if np.ndim(still) else 0)
        noise = rng.normal(0, np.sqrt(self.samples_per_chip / 2), (self.antennas, 2 * count))
        samples = self.gain * np.exp(2j * np.pi * rng.uniform()) * heard + noise.view(complex)
        return hwloop.Capture((1e-5 * samples).astype(np.complex64))

    def _response(self, echo, late, size):
        cycles = np.fft.fftfreq(size) * self.samples_per_chip
        response = np.exp(-2j * np.pi * cycles * (echo.delay + late / self.samples_per_chip))
        return response / (1 + 2j * cycles / self.passband) ** 2 if self.passband else response

    def scenario(self, **values):
        """What its user would believe: one path at broadside, and no clutter."""
        array = {"tx": self.antennas, "rx": self.antennas, "carrier_hz": CARRIER_HZ}
        return hwloop.parse_scenario(
            {
                "array": array,
                "waveform": {"length": LENGTH, "chip_rate_hz": CHIP_RATE_HZ},
                "target": {"angle_deg": 0},
                "noise": {"power": 1, "correlation": 0},
                "uncertainty": {
                    "kind": "sphere",
                    "magnitude": [1],
                    "phase_deg": [0],
                    "radius": 0.1,
                },
            }
        ).with_values(values)

    def calibration(self, out):
        """Its background, recorded with the target away."""
        present, self.target_present = self.target_present, False
        made = hwloop.calibrate(self.scenario(), background=True, radio=self, out=out)
        self.target_present = present
        return made.calibration

    def taps(self, echo, timing):
        """The echo of one chip, at delays from -16, if delay 0 begins at sample `timing`."""
        per_chip, size = self.samples_per_chip, _TRUTH_CHIPS * self.samples_per_chip
        spectrum = np.fft.fft(np.ones(per_chip), size) * self._response(
            echo, self.late - timing, size
        )
        chips = np.roll(np.fft.ifft(spectrum).reshape(-1, per_chip).mean(axis=1), 16)[:48]
        return self.gain * chips[:, None, None] * echo.matrix

    def timings(self, reach):
        """The samples, up to `reach` chips from the target, at which a chip may begin."""
        per_chip = self.samples_per_chip
        # A passband delays the echo too.
        near = round(self.target[0].delay * per_chip + self.late) + np.arange(-1, per_chip)
        nearest = max(near, key=lambda each: np.linalg.norm(self.taps(self.target[0], each)[16]))
        return nearest + np.arange(
            -reach * per_chip, reach * per_chip + 0.01, 0.05 if self.jitter else 1
        )

    def true_sinr_db(self, record):
        """The target over the noise and the straying clutter.

        A scenario's design is read at the sample nearest the target, and a learnt one at its best.
        """
        code, weights = record.code, record.filter

        def output(taps):
            total = 0
            for delay, tap in enumerate(taps, -16):
                first, end = max(0, delay), min(weights.shape[1], delay + code.shape[1])
                if first < end:
                    total += np.vdot(
                        weights[:, first:end], tap @ code[:, first - delay : end - delay]
                    )
            return total

        def sinr(timing):
            target = abs(output(sum(self.taps(echo, timing) for echo in self.target))) ** 2
            clutter = sum(abs(e.stray * output(self.taps(e, timing))) ** 2 for e in self.others)
            return target / (np.sum(np.abs(weights) ** 2) + clutter)

        return 10 * np.log10(max(map(sinr, self.timings(2 if record.measured else 0))))

    def informed_sinr_db(self):
        """What a design that knows the room achieves, at the best timing within half a chip.

        Its window is the shortest that holds every echo.
        """
        last = max(echo.delay for echo in self.target + self.others) - self.target[0].delay
        window, reached = LENGTH + int(np.ceil(last)) + 1, []
        for timing in replace(self, jitter=0).timings(0.5)[:-1]:
            taps = sum(self.taps(echo, timing) for echo in self.target)[
                12 : 16 + window - LENGTH + 3
            ]
            clutter = [
                designer.Clutter(self.taps(echo, timing)[8:32], -8, echo.stray**2)
                for echo in self.others
                if echo.stray
            ]
            problem = designer.Problem(
                [designer.Path(tap, delay) for delay, tap in enumerate(taps, -4)],
                designer.CorrelatedNoise(1, 0),
                designer.Sphere(np.ones(len(taps)), 0),
                LENGTH,
                window,
                clutter=clutter,
            )
            reached.append(designer.design(problem).worst_case_sinr_db)
        return max(reached)


def plane_wave(antennas, angle_deg):
    steering = np.exp(1j * np.pi * np.sin(np.radians(angle_deg)) * np.arange(antennas))
    return np.outer(steering, steering)


def chips(range_m):
    return 2 * range_m / LIGHT * CHIP_RATE_HZ


def drawn_room(seed, antennas, stray=None, **settings):
    """A target 3 to 10 m away, eight scatterers, and leakage 30 to 40 dB above the target.

    Echoes follow the radar equation. Each scatterer's is within 15 dB of the target's, whose power
    a chip is 0 to 15 dB above the noise. They stray by `stray`, or else by 0 to 30%.
    """
    rng = np.random.default_rng([seed, antennas])
    target_m, level = rng.uniform(3, 10), 10 ** (rng.uniform(0, 15) / 20)
    drawn_stray = rng.uniform(0, 0.3)

    def echo(range_m, rcs_dbsm, angle_deg, stray):
        size = np.clip(10 ** (rcs_dbsm / 20) * (target_m / range_m) ** 2, 10**-0.75, 10**0.75)
        phase = np.exp(-4j * np.pi * range_m * CARRIER_HZ / LIGHT)
        return Echo(level * size * phase * plane_wave(antennas, angle_deg), chips(range_m), stray)

    target = echo(target_m, 0, rng.uniform(-30, 30), 0)
    stray = drawn_stray if stray is None else stray
    others = [
        echo(rng.uniform(2, 15), rng.uniform(-10, 10), rng.uniform(-70, 70), stray)
        for _ in range(8)
    ]
    coupling = np.exp(2j * np.pi * rng.uniform(size=(antennas, antennas)))
    leakage = Echo(level * 10 ** (rng.uniform(30, 40) / 20) * coupling, 0.0)
    return Room(antennas, [target], [leakage, *others], seed, **{"late": rng.uniform()} | settings)


class Outcome(NamedTuple):
    """A loop's `best` score, the `true_db` SINR of that design, and what `informed_db` gets."""

    best: hwloop.Score
    true_db: float
    informed_db: float
    range_error_m: float | None


def loop_in(room, out, rounds=3):
    calibration = room.calibration(out)
    best = hwloop.loop(
        room.scenario(), rounds=rounds, calibration=calibration, radio=room, out=out
    ).best
    error_m = None if best.range_m is None else best.range_m - room.target[0].delay / chips(1)
    true_db = room.true_sinr_db(hwloop.load_design(best.design))
    return Outcome(best, true_db, room.informed_sinr_db(), error_m)
