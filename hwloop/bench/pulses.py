"""Take more pulses in a round, when the echo is too weak to learn from."""

import logging
import math

from hwloop.bench.capacity import Demand, check_capacity
from hwloop.bench.session import Bench
from hwloop.core.errors import DiskError, InputError
from hwloop.core.limits import MAX_PULSES
from hwloop.runs.pruning import DISK_BUDGET

MOST_TIMES = 16
"""A round takes at most this many times the pulses that were asked for."""

_log = logging.getLogger(__name__)


def pulses_for(bench: Bench, number: int, asked: int, lacking: int) -> int:
    """The pulses of round `number`, which makes up for those `lacking` as far as it may."""
    needed = math.ceil(lacking / asked)
    times, limit = min(needed, MOST_TIMES, MAX_PULSES // asked), "the most that a round takes"
    while times > 1 and not _fits(bench, times * asked):
        times, limit = times // 2, "what the disk has room for"
    if needed > 1:
        short = f". That is {limit}, and it needs about {needed * asked:,}" * (times < needed)
        _log.warning(
            "the echo is weak, so round %d takes %s pulses where %s were asked for%s",
            *(number, f"{times * asked:,}", f"{asked:,}", short),
        )
    return max(times, 1) * asked


def _fits(bench: Bench, pulses: int) -> bool:
    """With room to spare, for the rounds that follow."""
    demand = Demand("a longer round", pulses, codes=3, stages=3, learnt=True)
    folder = bench.folder.path if bench.folder else None
    budget = bench.recorder.run.manifest["options"].get(DISK_BUDGET) if bench.recorder else None
    try:
        check_capacity(bench.scenario, bench.radio.info, [demand], folder, budget)
    except (DiskError, InputError):
        return False
    return True
