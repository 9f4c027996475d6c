"""Several captures and a recorded background, as spectra that are weighted alike."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples, power
from hwloop.receiver.background import Background
from hwloop.receiver.room.aligning import Alignment, align, align_roughly
from hwloop.receiver.room.gathering import MARGIN_CHIPS, Weighting, gather
from hwloop.receiver.room.hearing import Heard
from hwloop.receiver.room.likenesses import can_hide
from hwloop.receiver.room.scatter import Scatter
from hwloop.receiver.room.shifting import arrival, ramp, window
from hwloop.receiver.room.split import Scene, Split
from hwloop.receiver.stage import Stage


class Batch:
    """`spectra` are the captures', and begin at their samples of `firsts`.

    After a new tuning, each of the `blocks` of antennas that share both transceivers has a phase
    of its own. The still background is the sum of its `parts`, one for each block. `hold` is the
    shape of an ideal chip.
    """

    def __init__(self, heard: Sequence[Heard], background: Background, stage: Stage) -> None:
        samples_per_chip, self._same_tuning = stage.samples_per_chip, stage.same_tuning
        self.can_hide = can_hide(background.response, samples_per_chip)
        channels_per_chip = None if stage.same_tuning else stage.channels_per_chip
        gathered = gather(heard, samples_per_chip, len(background.response))
        self._weighting = Weighting(gathered.noise)
        self.spectra = self._weighting.apply(gathered.responses)
        self._noise = self._weighting.apply(gathered.noise)
        self.firsts = np.array([each.start for each in heard]) + gathered.firsts
        self.background, self._samples_per_chip = background, samples_per_chip
        self._reach, self.length = MARGIN_CHIPS * samples_per_chip, self.spectra.shape[1]
        self.blocks = _chip_blocks(background.response.shape[1:], channels_per_chip)
        self.parts = self.weighted(self.blocks[:, None] * background.response)
        self.hold = fft.fft(np.ones(samples_per_chip), self.length) * self._weighting.by_frequency
        self.rough = align_roughly(self.spectra, self._noise, self._reach)

    def is_steady(self, alignment: Alignment) -> bool:
        return self._same_tuning and self.background.steady_phase and alignment.steady_phase

    def is_pinned(self, alignment: Alignment) -> bool:
        """Whether a great change in a background of one path must be a target at its range."""
        return self.can_hide and self.is_steady(alignment)

    def aligned(self, spectra: Samples, split: Split) -> Alignment:
        return align(spectra, self._noise, self._reach, self.components(split))

    def scene(self, alignment: Alignment, split: Split | None) -> Scene:
        """With the background's components as they lie in `split`, or else without them."""
        components = self.spectra[:0] if split is None else self.components(split)
        scatter = Scatter(components * np.sqrt(self.share), 1 / len(self.spectra) + self._recorded)
        return Scene(alignment.mean, self.parts, scatter, self.hold, self._weighting.shape[1])

    @cached_property
    def _recorded(self) -> float:
        """The noise in the background's own mean."""
        if not self.background.captures:
            return 1 / len(self.spectra)
        noise = self.weighted(self.background.held_out_noise)
        return power(noise) / noise.size / self.background.captures

    @property
    def share(self) -> float:
        return self.background.share_in_mean(len(self.spectra))

    def components(self, split: Split) -> Samples:
        weighted = self.weighted(self.background.components * self.gains(split))
        return weighted * ramp(split.delay, self.length)[:, None]

    def gains(self, split: Split) -> Samples:
        return np.tensordot(np.exp(split.level + 1j * split.phases), self.blocks, axes=1)

    def weighted(self, responses: Samples) -> Samples:
        return self._weighting.apply(window(responses, 0, self.length))

    def own_pulse(self) -> Samples:
        """The background's main shape in time, moved to where a held chip at delay 0 lies."""
        shape = np.linalg.svd(self.parts.sum(axis=0), full_matrices=False)[0][:, 0]
        return shape * ramp(-arrival(self.background.response, self._samples_per_chip), len(shape))


def _chip_blocks(shape: tuple[int, ...], channels_per_chip: int | None) -> np.ndarray:
    """Masks, (blocks, rx, tx), of the antenna pairs that share both transceivers."""
    rx_chip, tx_chip = np.indices(shape) // (channels_per_chip or max(shape))
    labels = rx_chip * shape[1] + tx_chip
    return labels == np.unique(labels)[:, None, None]
