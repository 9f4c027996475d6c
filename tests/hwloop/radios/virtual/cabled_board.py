"""A board with cables on its ports, written from the `Radio` protocol alone.

It shares no code with the simulator: its delay and its filter are plain convolutions.
"""

from dataclasses import dataclass, field

import numpy as np

from hwloop.radios.protocol import Capture, RadioInfo


@dataclass
class CabledBoard:
    """`wiring` (rx, tx) is each cable's complex gain. `delay` is in samples; None draws one at
    every `play`, with a new phase. `snr_db` is that of a chip at half scale through `level`.
    """

    wiring: np.ndarray = field(default_factory=lambda: np.eye(1))
    level: float = 0.4
    delay: float | None = 37.0
    taps: tuple = (1.0,)
    dc: complex = 0.0
    offset_hz: float = 0.0
    snr_db: float = 55.0
    saturation: float | None = None
    max_samples: int = 2**20
    rx_gain_db: float = 30.0
    step_error: float = 1.0
    dropped: int = 0
    mirrored: bool = False
    seed: int = 0

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)
        self.noise = 0.5 * self.level * 10 ** (-self.snr_db / 20) * 2
        self.loop, self.plays = None, 0

    @property
    def info(self):
        rx, tx = self.wiring.shape
        gains = (-30.0, self.rx_gain_db, (0.0, 70.0))
        return RadioInfo("test:", "cabled", tx, rx, 3e9, 6e6, 4, self.max_samples, *gains, "t")

    def play(self, frame):
        assert frame.shape[0] == self.wiring.shape[1] and frame.shape[1] <= self.max_samples
        frame = np.round(frame * 2048) / 2048
        if self.saturation:
            frame = frame / np.sqrt(1 + np.abs(frame / self.saturation) ** 2)
        delay, phase = self.delay, 1.0
        if delay is None:
            delay, phase = self.rng.uniform(0, 100), np.exp(1j * self.rng.uniform(0, 6.3))
        lags = np.arange(-64, 65) - delay % 1
        kernel = phase * np.convolve(np.sinc(lags) * np.cos(np.pi * lags / 132) ** 2, self.taps)
        looped = np.hstack([frame[:, 1 - len(kernel) :], frame])
        self.loop = np.array([np.convolve(row, kernel, "valid") for row in looped])
        self.plays += 1

    def capture(self, count):
        assert count <= self.max_samples
        shape = (len(self.wiring), 2 * count)
        samples = self.rng.standard_normal(shape, np.float32).view(np.complex64)
        samples *= self.noise / 2**0.5
        if self.loop is not None:
            times = self.rng.integers(10**7) + np.arange(count)
            times[count // 2 :] += self.dropped
            heard = (self.level * self.wiring @ self.loop).astype(np.complex64)
            heard = heard.take(times % heard.shape[1], axis=1)
            if self.offset_hz:
                heard *= np.exp(2j * np.pi * self.offset_hz / 6e6 * times)
            samples += 1j * heard.conj() if self.mirrored else heard
        gain = 10 ** (self.step_error * (self.rx_gain_db - 30) / 20)
        counts = np.rint((samples * gain + self.dc).view(np.float32) * 2048)
        clipped = np.mean(np.abs(counts) >= 2047)
        return Capture((counts.clip(-2047, 2047) / 2048).view(np.complex64), float(clipped), 12)

    def set_rx_gain(self, gain_db):
        self.rx_gain_db = float(np.clip(round(gain_db), 0, 70))

    def mute(self):
        self.loop = None
