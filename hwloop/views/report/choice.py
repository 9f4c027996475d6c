"""Which of a run's stages, and which design in it, to analyse."""

from hwloop.core.errors import InputError
from hwloop.core.spelling import choose
from hwloop.runs.run import Run
from hwloop.runs.scores import ROUND, TRANSMIT, saved_rounds
from hwloop.runs.stages import StageFolder


def choose_stage(
    run: Run, round: int | None = None, design: str | None = None
) -> tuple[StageFolder, str]:
    """By default, the design that the last finished round kept.

    With no such round, it is the latest stage that has a good capture, or else the latest of all.
    """
    rounds = saved_rounds(run)
    if round is not None and round not in range(1, len(rounds) + 1):
        finished = f"its finished rounds are 1 to {len(rounds)}" if rounds else "none has finished"
        raise InputError(f"{run.path} has no round {round!r}: {finished}")
    if rounds:
        kept = rounds[int(round or 0) - 1].best.design
        folder, name = StageFolder(kept.parent), kept.stem
    else:
        folders = run.stages(TRANSMIT) or run.stages(ROUND) or run.stages()
        if not folders:
            raise InputError(f"{run.path} has sent nothing ({run.status})")
        folder = next(filter(_has_good_capture, reversed(folders)), folders[-1])
        name = folder.names[0]
    try:
        return folder, name if design is None else choose(design, folder.names)
    except ValueError as error:
        raise InputError(f"the design {error}") from None


def _has_good_capture(folder: StageFolder) -> bool:
    return any(capture.status == "good" for capture in folder.captures())
