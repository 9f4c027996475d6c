"""A board's state, and the buffers through which clients stream."""

import errno
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from firmware_config import Profile
from sim.iiod.adrv9009 import Adrv9009
from sim.iiod.air import Air
from sim.iiod.cells import Cell, Computed
from sim.iiod.dac import Dacs
from sim.iiod.devices import make_chips, make_devices
from sim.iiod.faults import Defects
from sim.iiod.registers import OVERFLOW, UNDERFLOW, Registers
from sim.iiod.tree import Device
from sim.iiod.wire import Command, Refusal
from sim.world import World

MAX_KERNEL_BLOCKS = 16
TARGET_AWAY_ATTRIBUTE = "hwloop_target_away"


@dataclass
class _Buffer:
    """`waiting` holds the kernel's blocks that were filled before the latest change."""

    owner: object
    enabled: list[int]
    samples: int
    cyclic: bool
    blocks: int
    transfers: int = 0
    waiting: deque[bytes] = field(default_factory=deque)

    @property
    def size(self) -> int:
        return 2 * len(self.enabled) * self.samples


class Hardware:
    """Carries out commands, one at a time. A buffer belongs to the connection that opened it.

    `bursts` counts the transmit buffers opened or loaded with a powered path above its lowest gain.
    """

    def __init__(
        self,
        world: World,
        profile: Profile,
        seed: int,
        chip_phases: bool,
        movable_target: bool = True,
        defects: Callable[[], Defects] = Defects,
    ) -> None:
        self.profile = profile
        self.dacs = Dacs(profile)
        chips = make_chips(profile)
        self._chips, self._defects = {chip.name: chip for chip in chips}, defects
        self.devices = make_devices(profile, chips, self.dacs)
        self.air = Air(world, profile, chips, self.dacs, seed, chip_phases)
        self.buffers: dict[str, _Buffer] = {}
        self.bursts = 0
        self._kernel_blocks = {profile.rx_device: 4, profile.tx_devices[0]: 4}
        if movable_target:
            self.device(chips[0].name).cells["debug"][TARGET_AWAY_ATTRIBUTE] = Computed(
                lambda: str(int(self.air.front.target_away)), self._write_target_away
            )

    def device(self, key: str) -> Device:
        """The device with this id or name."""
        for identifier, device in self.devices.items():
            if key in (identifier, device.name):
                return device
        raise Refusal(errno.ENODEV)

    def read(self, command: Command) -> str:
        return self._cell(command).read()

    def write(self, command: Command) -> None:
        cell = self._cell(command)
        # Selecting a register or clearing a flag changes no sample.
        if not isinstance(cell, Registers):
            self._before_change()
        if command.attribute not in self._defects().ignored:
            cell.write(command.value)

    def set_target_away(self, away: bool) -> None:
        self._before_change()
        self.air.front.set_target_away(away)

    def set_kernel_blocks(self, command: Command) -> None:
        if command.device not in self._kernel_blocks or not 1 <= command.size <= MAX_KERNEL_BLOCKS:
            raise Refusal
        self._kernel_blocks[command.device] = command.size

    def open(self, command: Command, owner: object) -> None:
        converters = 2 * self.profile.antennas
        if command.device not in self._kernel_blocks or not 0 < command.mask < 2**converters:
            raise Refusal
        if command.device in self.buffers:
            raise Refusal(errno.EBUSY)
        enabled = [index for index in range(converters) if command.mask >> index & 1]
        blocks = self._kernel_blocks[command.device]
        buffer = _Buffer(owner, enabled, command.size, command.cyclic, blocks)
        if buffer.size > self.profile.block_bytes:
            raise Refusal(errno.ENOMEM)
        if not buffer.size or buffer.size % self.profile.align_bytes:
            raise Refusal
        if command.device != self.profile.rx_device:
            self._before_change()
            self.dacs.open(enabled)
            self._count_burst()
        self.buffers[command.device] = buffer

    def check_push(self, command: Command, owner: object) -> None:
        """Refuse a WRITEBUF before its data is read."""
        buffer = self._buffer(command, owner, self.profile.tx_devices[0])
        if buffer.cyclic and buffer.transfers:
            raise Refusal(errno.EBUSY)

    def push(self, command: Command, data: bytes) -> None:
        buffer = self.buffers[command.device]
        self._before_change()
        self.dacs.load(buffer.enabled, data)
        buffer.transfers += 1
        self._count_burst()

    def pull(self, command: Command, owner: object) -> tuple[str, bytes]:
        """The mask and the oldest block of the receive buffer."""
        buffer = self._buffer(command, owner, self.profile.rx_device)
        block = buffer.waiting.popleft() if buffer.waiting else self._fill(buffer)
        words = -(-len(self.device(command.device).channels) // 32)
        mask = sum(1 << index for index in buffer.enabled)
        return f"{mask:0{8 * words}x}", block[: command.size]

    def close(self, device: str, owner: object) -> None:
        if device not in self.buffers or self.buffers[device].owner is not owner:
            raise Refusal(errno.EBADF)
        if device != self.profile.rx_device:
            self._before_change()
            self.dacs.close()
        del self.buffers[device]

    def disconnect(self, owner: object) -> None:
        for device in [name for name, buffer in self.buffers.items() if buffer.owner is owner]:
            self.close(device, owner)

    def _cell(self, command: Command) -> Cell:
        device = self.device(command.device)
        cell, chip = device.cell(command), self._chips.get(device.name)
        if isinstance(chip, Adrv9009):
            chip.link = self._defects().converter_link
        if chip is not None:
            chip.admit(command)
        return cell

    def _flag(self, device: str, mask: int) -> None:
        registers = self.device(device).cells["debug"]["direct_reg_access"]
        assert isinstance(registers, Registers)
        registers.flag(mask)

    def _write_target_away(self, text: str) -> None:
        if text not in ("0", "1"):
            raise Refusal
        self.set_target_away(text == "1")

    def _count_burst(self) -> None:
        raised = self.air.tx_gains_db() > self.profile.tx_gain.lowest_db
        self.bursts += bool((raised & self.air.powered()).any())

    def _buffer(self, command: Command, owner: object, device: str) -> _Buffer:
        buffer = self.buffers.get(command.device)
        if buffer is None or buffer.owner is not owner or command.device != device:
            raise Refusal(errno.EBADF)
        if not 0 < command.size <= buffer.size or command.size % (2 * len(buffer.enabled)):
            raise Refusal
        return buffer

    def _fill(self, buffer: _Buffer) -> bytes:
        # Only the blocks queued when the buffer opened follow one another without a gap.
        defects, contiguous = self._defects(), 0 < buffer.transfers < buffer.blocks
        lost, cut = defects.lost_samples, round(defects.lost_at * buffer.samples)
        words = self.air.receive(buffer.samples + lost, contiguous)
        if lost:
            words = np.delete(words, slice(cut, cut + lost), axis=0)
        if lost or buffer.transfers >= buffer.blocks:
            self._flag(self.profile.rx_device, OVERFLOW)
        buffer.transfers += 1
        sending = self.buffers.get(self.profile.tx_devices[0])
        if sending and not sending.cyclic:
            self.dacs.run_dry()
            self._flag(self.profile.tx_devices[0], UNDERFLOW)
            self.air.changed()
        if len(buffer.enabled) < words.shape[1]:
            words = words[:, buffer.enabled]
        return words.tobytes()

    def _before_change(self) -> None:
        """A real kernel has filled its blocks by now; here they are filled at the last moment."""
        if buffer := self.buffers.get(self.profile.rx_device):
            while len(buffer.waiting) < buffer.blocks:
                buffer.waiting.append(self._fill(buffer))
        self.air.changed()
