"""Measured SINR against the equations, in the simulator with no impairments."""

from collections.abc import Iterator

from benchmarks.table import Row
from tests.hwloop.trials import interval_coverage, measurement_error_db

SEEDS, TRIALS = 5, 400


def run() -> Iterator[Row]:
    for sinr_db, pulses in ((0, 65_536), (10, 8192), (20, 8192), (30, 8192), (40, 8192)):
        error_db = max(abs(measurement_error_db(sinr_db, pulses, seed)) for seed in range(SEEDS))
        case = f"At {sinr_db} dB, {pulses:,} pulses, worst of {SEEDS} seeds"
        yield Row(case, f"{error_db:.3f} dB from the equations", "0.2 dB", error_db <= 0.2)
    for sinr_db in (5, 30):
        share = interval_coverage(sinr_db, TRIALS)
        case = f"The 95% interval near {sinr_db} dB, {TRIALS} trials"
        yield Row(case, f"covers {share:.1%}", "90 to 99%", 0.9 <= share <= 0.99)
