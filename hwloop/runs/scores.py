"""A run's figures: as they were saved, or measured again from its recordings."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.receiver.health.findings import warn_of_faults
from hwloop.receiver.receiving import Receiver
from hwloop.runs.case_scores import best_measured
from hwloop.runs.latest import MEASURING, latest_run
from hwloop.runs.pruning import PrunedError
from hwloop.runs.results import EARLIER, LFM, NEW, Round, RunResult, Score
from hwloop.runs.run import Run, open_run
from hwloop.runs.stages import ROUND, TRANSMIT, StageFolder


def scores_of(folder: StageFolder, receiver: Receiver) -> dict[str, Score]:
    """Each design's measurement so far, by name."""
    designs, figures = folder.designs(), receiver.measurements()
    if (first := next(iter(designs.values()))).case_names:
        figures = [best_measured(first, figures)]
    return {
        name: Score(
            **vars(measured),
            design=folder.design_path(name),
            worst_case_sinr_db=record.design.worst_case_sinr_db,
            predicted_sinr_db=record.design.details.get("predicted_sinr_db"),
        )
        for (name, record), measured in zip(designs.items(), figures, strict=True)
    }


def commit_scores(
    folder: StageFolder, scores: Mapping[str, Score], found: Mapping[str, Any] | None = None
) -> None:
    # Paths are left out, so that a run can be moved.
    saved = {
        name: score.to_dict() | {"design": score.design.name} for name, score in scores.items()
    }
    folder.commit({"scores": saved, "found": found})


def round_of(number: int, scores: Mapping[str, Score], found: Mapping[str, Any] | None) -> Round:
    return Round(number, scores[NEW], scores.get(EARLIER), scores[LFM], found)


def saved_rounds(run: Run) -> list[Round]:
    """The rounds that finished."""
    rounds: list[Round] = []
    for folder in run.stages(ROUND):
        if (result := folder.result()) is not None:
            rounds.append(round_of(len(rounds) + 1, folder.saved_scores(result), result["found"]))
    return rounds


def saved_result(run: Run) -> RunResult | None:
    """The figures that the run committed. They outlive its captures, and take no time to read."""
    if rounds := saved_rounds(run):
        return run.result(rounds[-1].best, tuple(rounds))
    for folder in reversed(run.stages(TRANSMIT)):
        if (saved := folder.result()) is not None:
            return run.result(folder.saved_scores(saved)[NEW])
    return None


def pruning_of(run: Run) -> str | None:
    """A sentence on the captures that a disk budget has cost `run`, if it has cost any."""
    finished = [folder for folder in run.stages(ROUND) if folder.result() is not None]
    last = sum(folder.pruned is not None for folder in finished)
    if not last:
        return None
    rounds = "round 1" if last == 1 else f"rounds 1 to {last}"
    return (
        f"the captures of {rounds} were deleted to keep the run within its disk budget, so the"
        " figures there are the saved ones, and cannot be measured again"
    )


def warn_of_pruning(run: Run) -> None:
    if sentence := pruning_of(run):
        logging.getLogger(__name__).warning("%s", sentence)


def replay_transmission(run: Run, progress: Progress) -> tuple[StageFolder, Receiver] | None:
    """Pool the captures of every attempt at a transmission; None if there are none."""
    latest = None
    for folder in run.stages(TRANSMIT):
        progress("Reading the captures", 0, None)
        receiver = folder.replay(latest[1].tallies if latest else ())
        if receiver.pulses:
            latest = folder, receiver
    return latest


def analyze(run: str | Path, *, progress: Progress = silent) -> RunResult:
    """Measure a run again from its recordings, however it ended."""
    opened = open_run(latest_run(run, MEASURING))
    opened.check_records()
    if transmission := replay_transmission(opened, progress):
        score = scores_of(*transmission)[NEW]
        warn_of_faults(score.faults, set())
        return opened.result(score)

    folders, rounds = opened.stages(ROUND), list[Round]()
    for done, folder in enumerate(folders):
        progress("Reading the captures", done, len(folders))
        result = folder.result()
        # A round that was cut short counts only until a later attempt has repeated it.
        if result is None and folder != folders[-1]:
            continue
        found = result and result["found"]
        try:
            receiver = folder.replay()
        except PrunedError:
            if result is not None:
                rounds.append(round_of(len(rounds) + 1, folder.saved_scores(result), found))
            continue
        if receiver.pulses:
            rounds.append(round_of(len(rounds) + 1, scores_of(folder, receiver), found))
        elif result is not None:
            raise folder.lost_captures()
    if not rounds:
        for folder in [*opened.stages(TRANSMIT), *folders][-1:]:
            receiver = folder.replay()
            receiver.inspector.overall.refuse_if_unmeasurable()
            if receiver.missed_target:
                raise receiver.missed_target
            if folder.result() is not None:
                raise folder.lost_captures()
        calibration = opened.manifest["command"] == "calibrate"
        cause = "it is a calibration" if calibration else "it has no good capture"
        raise InputError(f"{opened.path} holds no SINR to measure: {cause} ({opened.status})")
    warn_of_pruning(opened)
    warn_of_faults((fault for each in rounds for fault in each.new.faults), set())
    finished = [each for each in rounds if each.found is not None] or rounds
    return opened.result(finished[-1].best, tuple(rounds))
