"""Virtual scenes behind emulated boards and a separate stand-in, against the equations."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

import hwloop
from benchmarks.table import Row
from hwloop.bench.virtual import with_virtual_scene
from hwloop.designs.record import DesignRecord
from tests.hwloop.radios.virtual import trials
from tests.hwloop.radios.virtual.cabled_board import CabledBoard

SEEDS, PULSES = 3, 4096
ROUGH = {"delay": None, "dc": 0.02, "offset_hz": 300.0, "level": 0.1, "max_samples": 2**16}


def run() -> Iterator[Row]:
    record = hwloop.design(hwloop.load_scenario("sphere"))
    yield from (_agreement(record, board) for board in ("pluto", "fmcomms3"))
    yield _stated_loss(record)
    yield from _compression()
    yield from map(_learning, ("the emulated Pluto", "the stand-in"))


def _agreement(record: DesignRecord, board: str) -> Row:
    errors_db = []
    for seed in range(SEEDS):
        with trials.on_emulator(record.scenario, board, seed) as radio:
            errors_db.append(
                trials.measured(record, radio, PULSES)[0] - trials.equations_db(record)
            )
    error_db = max(map(abs, errors_db))
    case = f"`sphere` through the emulated {board}, impairments off, worst of {SEEDS} seeds"
    return Row(case, f"{error_db:.2f} dB from the equations", "0.3 dB", error_db <= 0.3)


def _stated_loss(record: DesignRecord) -> Row:
    board = CabledBoard(taps=(0.2, 0.6, 0.2), snr_db=15, **ROUGH)
    sinr_db, figures = trials.measured(record, board, PULSES)
    lost_db = trials.equations_db(record) - sinr_db
    return Row(
        "`sphere` through the stand-in, with a narrow filter and a cable SNR near 15 dB",
        f"a stated loss of {figures.loss_db:.2f} dB, and {lost_db:.2f} dB below the equations",
        "0.2 dB apart",
        bool(abs(figures.loss_db - lost_db) <= 0.2),
    )


def _compression() -> Iterator[Row]:
    records = trials.compression_designs()
    clean_db = [trials.compressed(record, 0, PULSES)[0] for record in records]
    for compression_db in (1, 3, 6):
        found = [trials.compressed(record, compression_db, PULSES) for record in records]
        falls_db = [before - after for before, (after, _) in zip(clean_db, found, strict=True)]
        constant, peaky = (
            f"{round(fall_db, 2) + 0:.2f} dB (stated {round(figures.loss_db, 2) + 0:.2f} dB,"
            f" EVM {figures.evm_percent:.1f}%)"
            for fall_db, (_, figures) in zip(falls_db, found, strict=True)
        )
        yield Row(
            f"The fall in measured SINR at `compression_db = {compression_db}`",
            f"{peaky} with `par_db = 5`; {constant} at constant modulus",
            "0.1 dB more with `par_db`",
            falls_db[1] > falls_db[0] + 0.1,
        )


def _learning(radio_name: str) -> Row:
    scenario, losses_db = hwloop.load_scenario("bench"), []
    for seed in range(SEEDS):
        with TemporaryDirectory() as out:
            if "Pluto" in radio_name:
                with trials.on_emulator(scenario, "pluto", seed) as radio:
                    losses_db.append(trials.learning_loss_db(scenario, radio, out, seed)[0])
            else:
                board = CabledBoard(taps=(0.05, 0.9, 0.05), seed=seed, **ROUGH)
                radio = with_virtual_scene(scenario, board, seed=seed)
                losses_db.append(trials.learning_loss_db(scenario, radio, out, seed)[0])
    return Row(
        f"`loop bench` on {radio_name}, worst of {SEEDS} seeds",
        f"{max(losses_db):.2f} dB below the informed design",
        "0.5 dB",
        bool(max(losses_db) <= 0.5),
    )
