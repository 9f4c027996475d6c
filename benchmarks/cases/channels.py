"""`hwloop loop --background` on the public channels, judged on true SINR from outside it."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.table import Row
from tests.hwloop.channels import CHANNELS, channel_outcome

SETTINGS = [(1.5e6, 0.0), (5e6, 0.6), (10e6, 0.06), (15e6, 0.31)]
"""Chip rates, and how many chips late the echo is."""

ROUNDS = 4


def run() -> Iterator[Row]:
    margins_db = []
    for path in sorted(CHANNELS.glob("*.npz")):
        losses_db, errors_db = [], []
        for seed, setting in enumerate(SETTINGS):
            with TemporaryDirectory() as out:
                result, best_db = channel_outcome(path, *setting, Path(out), ROUNDS, seed)
            losses_db.append(best_db - result["true_db"])
            errors_db.append(abs(result["realized_sinr_db"] - result["true_db"]))
            margins_db += [r["true_db"] - r["worst_case_sinr_db"] for r in result["rounds"][1:]]
        yield Row(
            f"`{path.stem}`, {len(SETTINGS)} rates and timings",
            f"at worst {max(losses_db):.2f} dB below the best, and reported {max(errors_db):.2f} dB"
            " from the truth",
            "0.5 dB below",
            max(losses_db) <= 0.5,
        )
    if margins_db:
        held = sum(margin_db >= 0 for margin_db in margins_db)
        yield Row(
            "The guarantee on these still channels, at a confidence of 95%",
            f"held in {held} of {len(margins_db)} rounds, by a median of"
            f" {sorted(margins_db)[len(margins_db) // 2]:.2f} dB",
            "95%",
            held >= 0.95 * len(margins_db),
        )
