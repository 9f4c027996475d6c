"""What a run says of its virtual scene, as it is kept in `RadioInfo.settings`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

KEY = "virtual_scene"


@dataclass(frozen=True)
class VirtualScene:
    """The scene's rows went through so many `ports` of a cabled radio, in so many `turns`.

    `loss_db` is the SINR that one design lost against an ideal radio, and `evm_percent` is the
    error vector magnitude of its chips. `cable_snr_db` has each port's SNR a chip. Each is None,
    or empty, until it has been measured.
    """

    ports: int
    turns: int
    cable_snr_db: tuple[float, ...] = ()
    evm_percent: float | None = None
    loss_db: float | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any], design: str = "design") -> "VirtualScene | None":
        """From a radio's `settings`, live or saved; None if its scene is not virtual.

        `design` is a name in the latest stage. For any other there is no loss, and the error
        vector magnitude is that of the whole frame.
        """
        if not (saved := settings.get(KEY)):
            return None
        figures = saved["designs"].get(design, saved)
        return cls(
            saved["ports"],
            saved["turns"],
            tuple(saved["cable_snr_db"]),
            figures["evm_percent"],
            figures.get("loss_db"),
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"cable_snr_db": list(self.cable_snr_db)}

    def lines(self) -> dict[str, str]:
        """Labels and their text, for a summary or a report."""
        cables = "1 cable" if self.ports == 1 else f"{self.ports} cables"
        turns = f" in {self.turns} turns" if self.turns > 1 else ""
        lines = {"Scene": f"virtual: applied in software, behind {cables}{turns}"}
        if self.loss_db is not None:
            lines["Hardware loss"] = f"{round(self.loss_db, 2) + 0:.2f} dB against an ideal radio"
        if self.evm_percent is not None:
            lines["EVM"] = f"{self.evm_percent:.1f}%"
        if self.cable_snr_db:
            each = (f"{db:.0f} dB on RX{port}" for port, db in enumerate(self.cable_snr_db, 1))
            lines["Cable SNR"] = ", ".join(each)
        return lines
