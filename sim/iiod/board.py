"""An emulated board, and what a test can ask of it."""

import socket
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from firmware_config import load_profile
from firmware_config.identify import EMULATED_MODEL
from sim.front_end import FrontEnd
from sim.iiod.faults import Faults
from sim.iiod.hardware import Hardware
from sim.iiod.listener import Listener
from sim.iiod.session import Service, Session
from sim.iiod.tree import describe
from sim.iiod.wire import Command
from sim.world import Complex, World


class EmulatedBoard:
    """`world` behind the ports of `board`, a profile's name or file, for any libiio 0.x client.

    It serves inside a `with` block, at `uri`; port 0 takes a free one. The array is connected to
    the first ports, and antennas beyond the last port are left out. With `chip_phases`, each
    transceiver's phases are drawn anew whenever its LO or rate is set. `faults` injects
    faults. The properties tell the truth that a client cannot see.

    With `movable_target`, the first control device has the debug attribute `hwloop_target_away`,
    through which a client can take the target away. No real board has it.
    """

    def __init__(
        self,
        world: World,
        board: str | Path,
        *,
        seed: int = 0,
        host: str = "127.0.0.1",
        port: int = 0,
        chip_phases: bool = True,
        movable_target: bool = True,
    ) -> None:
        self.profile = load_profile(board)
        self._hardware = Hardware(
            world, self.profile, seed, chip_phases, movable_target, lambda: self.faults.defects
        )
        self._listener = Listener(host, port, self._serve)
        self.faults: Faults = Faults(self._listener.hang_up)
        facts = {"hw_model": EMULATED_MODEL + self.profile.name, "hw_serial": f"emulated-{seed}"}
        self._service = Service(
            self._hardware, describe(self._hardware.devices, facts), self.faults
        )
        self._lock = self._service.lock

    def __enter__(self) -> Self:
        self._listener.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._listener.hang_up()
        self.faults.clear()
        self._listener.close()

    def set_target_away(self, away: bool) -> None:
        """Carry the target out of the scene or back, as a person would. Queued blocks stay."""
        with self._lock:
            self._hardware.set_target_away(away)

    @property
    def uri(self) -> str:
        host = self._listener.host
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return f"ip:{f'[{host}]' if ':' in host else host}:{self._listener.port}"

    @property
    def transmitting(self) -> bool:
        """Whether a powered transmitter has a signal, or a bare carrier above its lowest gain."""
        with self._lock:
            raised = self.tx_gains_db > self.profile.tx_gain.lowest_db
            return bool((self._hardware.air.powered() & (raised | (self.dac_levels > 0))).any())

    @property
    def silent(self) -> bool:
        """Whether all is off: gains lowest, DACs and tone scales zero, and the carrier down."""
        with self._lock:
            return bool(
                (self.tx_gains_db == self.profile.tx_gain.lowest_db).all()
                and not self.dac_levels.any()
                and self._hardware.dacs.tones_zeroed
                and not self._hardware.air.powered().any()
            )

    @property
    def dac_samples(self) -> Complex:
        """One period (ports, samples) of what the DACs play, with 1.0 as full scale."""
        with self._lock:
            return self._hardware.air.dac_output()

    @property
    def dac_levels(self) -> NDArray[np.floating]:
        """Each port's peak magnitude at the DAC, with 1.0 as full scale."""
        return np.abs(self.dac_samples).max(axis=1)

    @property
    def tx_gains_db(self) -> NDArray[np.floating]:
        with self._lock:
            return self._hardware.air.tx_gains_db()

    @property
    def tx_phases(self) -> Complex:
        """Each transmit port's phase factor under this tuning, on top of `front`'s own."""
        with self._lock:
            return self._hardware.air.phases("tx")

    @property
    def rx_phases(self) -> Complex:
        """Each receive port's phase factor under this tuning, on top of `front`'s own."""
        with self._lock:
            return self._hardware.air.phases("rx")

    @property
    def front(self) -> FrontEnd:
        """The simulated front end behind the ports."""
        with self._lock:
            self._hardware.air.refresh()
            return self._hardware.air.front

    @property
    def open_buffers(self) -> list[str]:
        """The devices on which a client holds a buffer."""
        with self._lock:
            return sorted(self._hardware.buffers)

    @property
    def bursts(self) -> int:
        """How often a transmit buffer was opened or loaded with a gain raised: each may burst."""
        return self._hardware.bursts

    @property
    def log(self) -> list[Command]:
        """The latest commands that reached the board, oldest first."""
        with self._lock:
            return list(self._service.log)

    def _serve(self, connection: socket.socket) -> None:
        Session(connection, self._service).run()
