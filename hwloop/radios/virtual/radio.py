"""A cabled radio and a simulated channel, joined into one `Radio`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.radios.protocol import Capture, Radio, RadioInfo
from hwloop.radios.virtual.cables import Cables
from hwloop.radios.virtual.figures import KEY
from hwloop.radios.virtual.level import Level
from hwloop.radios.virtual.loss import costs, evm_percent
from hwloop.radios.virtual.reel import REFERENCE_CHIPS
from hwloop.radios.virtual.scene import Scene
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.chips import average_to_chips
from sim.wire.messages import max_samples
from sim.world import World

_VALUES_KEPT, _VALUES_FOR_EVM = 2**21, 2**17
_SCENE_PEAK = 0.5
"""The simulator scales a scene to stay below this."""


class VirtualRadio:
    """The array of `world`, on a `radio` whose every transmitter is cabled to its own receiver.

    A chip of modulus 1 is played `backoff_db` below full scale. With `auto_gain`, the RX gain is
    kept where the real ADCs work well, since the caller sees only the scene's samples.
    """

    def __init__(
        self, radio: Radio, world: World, backoff_db: float, auto_gain: bool = False, seed: int = 0
    ) -> None:
        info = radio.info
        self._radio, self._auto_gain = radio, auto_gain
        self._scene = Scene(world, info.samples_per_chip, seed)
        ports = min(info.tx, info.rx, world.tx)
        self._cables = Cables(radio, ports, 10 ** (-backoff_db / 20), auto_gain)
        self._level = Level()
        self._frame: Samples | None = None
        self._kept: list[Samples] = []
        self._designs: dict[str, dict[str, Any]] = {}
        self._evm_percent: float | None = None
        self._scale_at_0_db = 10 ** (-info.rx_gain_db / 20)

    @property
    def info(self) -> RadioInfo:
        info, world, cables = self._radio.info, self._scene.world, self._cables
        figures = {
            "ports": cables.ports,
            "turns": math.ceil(world.tx / cables.ports),
            "cable_snr_db": list(cables.snr_db),
            "evm_percent": self._evm_percent,
            "designs": self._designs,
        }
        return replace(
            info,
            tx=world.tx,
            rx=world.rx,
            max_samples=max_samples(world.tx, world.rx),
            tuning=f"virtual-{info.tuning}",
            channels_per_chip=None,
            settings={**info.settings, "adc_bits": None, KEY: figures},
            clean_scene=self._scene.clean,
            unit_amplitude=self._scene.unit_amplitude * self._scale_at_0_db,
        )

    def play(self, frame: Samples) -> None:
        frame, info = np.array(frame, np.complex64), self.info
        if frame.ndim != 2 or len(frame) != info.tx or not frame.size:
            raise InputError(f"a frame must be shaped ({info.tx}, samples), not {frame.shape}")
        if not np.isfinite(frame).all():
            raise InputError("the frame holds NaN or infinity")
        # Every period costs a reference, so a very short one is repeated.
        frame = np.tile(frame, math.ceil(REFERENCE_CHIPS * info.samples_per_chip / frame.shape[1]))
        self._frame, self._kept = None, []
        self._cables.play(frame)
        self._frame = frame

    def capture(self, count: int) -> Capture:
        if not 1 <= count <= (most := self.info.max_samples):
            raise InputError(f"a capture must have from 1 to {most} samples, not {count}")
        rows, clipped = (None, 0.0) if self._frame is None else self._rows(self._frame, count)
        samples = self._scene.capture(rows, count)
        samples *= np.float32(self._scale_at_0_db * 10 ** (self._radio.info.rx_gain_db / 20))
        return Capture(samples, clipped)

    def set_rx_gain(self, gain_db: float) -> None:
        now_db, headroom_db = self._radio.info.rx_gain_db, self._cables.headroom_db
        if self._auto_gain and gain_db > now_db:
            gain_db = min(gain_db, now_db + headroom_db) if headroom_db > 3 else now_db
        self._radio.set_rx_gain(gain_db)
        if self._radio.info.rx_gain_db != now_db:
            self._kept = []

    def set_target_away(self, away: bool) -> None:
        self._scene.set_target_away(away)

    def mute(self) -> None:
        self._frame = None
        self._radio.mute()

    def assess(self, stage: Stage, names: Sequence[str]) -> None:
        """Put in `info` what the hardware cost each code of `stage`, which was just captured."""
        if not self._kept:
            return
        captured = np.concatenate(self._kept, axis=1)
        found = costs(self._scene.world, stage, captured, self._scene.listen())
        self._designs = {
            name: {"evm_percent": cost.evm_percent, "loss_db": cost.loss_db}
            for name, cost in zip(names, found, strict=True)
        }
        self._cables.warn_of_noise(found[0].noise_db)

    def _rows(self, frame: Samples, count: int) -> tuple[Samples | None, float]:
        """Enough captured periods for `count` samples, in which a chip of modulus 1 is 1."""
        returned = self._cables.take(math.ceil(count / frame.shape[1]))
        if not returned.amplitudes.all():
            return None, returned.clipped
        rows, info = returned.rows, self._radio.info
        unit = self._level.unit(returned.amplitudes, info.rx_gain_db, bool(returned.clipped))
        rows *= np.resize(1 / unit, len(rows)).astype(np.float32)[:, None, None]
        # The scene's samples fill their range about as far as the cable's fill the ADC's.
        self._scale_at_0_db = float(unit.max()) / _SCENE_PEAK * 10 ** (-info.rx_gain_db / 20)

        periods = (_VALUES_KEPT - sum(each.size for each in self._kept)) // frame.size
        if periods > 0 or not self._kept:
            self._kept.append(rows[:, : max(1, periods)].copy())
        few = rows[:, : math.ceil(_VALUES_FOR_EVM / frame.size)]
        self._evm_percent = evm_percent(
            *(average_to_chips(each, info.samples_per_chip) for each in (frame, few))
        )
        if not self._auto_gain or self._cables.headroom_db <= 3:
            self._cables.warn_of_noise()
        return rows, returned.clipped
