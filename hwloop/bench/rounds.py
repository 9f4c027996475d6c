"""Run rounds until the loop should stop."""

import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from hwloop.bench.capacity import Demand, check_peaks
from hwloop.bench.extent import DEFAULT_PULSES, extent_options
from hwloop.bench.learner import Learner, keeps_new
from hwloop.bench.opening import RECORD_BACKGROUND, Attempt, NewRun, Tap, open_attempt
from hwloop.bench.pulses import pulses_for
from hwloop.bench.replaying import heard_in
from hwloop.bench.session import Bench
from hwloop.bench.stopping import reason_not_to_measure, reason_to_stop, stop_rule
from hwloop.bench.target import Prompt
from hwloop.bench.transmission import first_design, window_of
from hwloop.bench.verdicts import warn_of_figure, warn_without_background
from hwloop.calibration.file import Calibration
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.designs.case_views import likeliest, measuring_order
from hwloop.designs.loading import DesignSource, as_design
from hwloop.designs.record import DesignRecord, load_design
from hwloop.radios.protocol import Radio
from hwloop.receiver.precision import Precision
from hwloop.receiver.sounding import Sounding
from hwloop.runs.pruning import budget_option
from hwloop.runs.results import NEW, Round, RunResult, keep_best
from hwloop.runs.run import Run
from hwloop.runs.scores import ROUND, commit_scores, round_of, saved_rounds, scores_of
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario

OnRound = Callable[[Round], None]


def loop(
    scenario: ScenarioSource,
    design: DesignSource | None = None,
    *,
    rounds: int | None = None,
    continuous: bool = False,
    confidence: float = 0.95,
    pulses: int = DEFAULT_PULSES,
    calibration: Calibration | None = None,
    out: str | Path = "runs",
    seed: int = 0,
    radio: Radio | None = None,
    progress: Progress = silent,
    on_round: OnRound | None = None,
    background: bool | None = None,
    prompt: Prompt | None = None,
    tap: Tap | None = None,
    disk_budget: int | str | None = None,
    precision_db: float | None = None,
) -> RunResult:
    """Measure, estimate and redesign: for `rounds`, until interrupted, or until it converges.

    The first round measures `design`, or the scenario's. Each later guarantee holds in its round
    with probability `confidence`. While a weak echo calls for it, a round takes up to 16 times
    `pulses`. `on_round` is called as each round is saved. `background` and `prompt` are as for
    `transmit`; with a background, the redesigns are made against its clutter.
    `tap` wraps the opening of the scenario's radio, as a `Monitor`'s `open` does.

    With a `disk_budget`, in bytes or as text such as "2GB", the captures of the oldest rounds are
    deleted to keep the run's folder within it. Results and designs stay.
    `precision_db` is as for `transmit`, and holds for the new design in each round.
    """
    scenario = as_scenario(scenario)
    design = None if design is None else as_design(design)
    extent = extent_options(pulses, precision_db, lengthen=False)
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence must be at least 0.5 and below 1, not {confidence}")
    if design is not None:
        design.check_fits(scenario)
    options = {
        **extent,
        "seed": seed,
        "confidence": confidence,
        RECORD_BACKGROUND: background,
        **budget_option(disk_budget),
    }
    new_run = NewRun(
        Path(out), "loop", options | stop_rule(rounds, continuous), design, calibration
    )
    return continue_loop(scenario, new_run, radio, progress, on_round, prompt, tap)


def continue_loop(
    scenario: Scenario,
    run: Run | NewRun,
    radio: Radio | None,
    progress: Progress,
    on_round: OnRound | None,
    prompt: Prompt | None,
    tap: Tap | None = None,
) -> RunResult:
    options = run.options if isinstance(run, NewRun) else run.manifest["options"]
    given = run.design if isinstance(run, NewRun) else run.given_design()
    earlier = [] if isinstance(run, NewRun) else saved_rounds(run)
    demands = _demands(options, len(earlier), window_of(given))
    heard = heard_in(earlier)
    with open_attempt(scenario, run, radio, progress, prompt, demands, tap) as attempt:
        if demands[-1].learnt:
            _warn_of_later_peaks(scenario)
        reason = _run_rounds(attempt, earlier, heard, on_round or (lambda finished: None))
        attempt.run.manifest["stop_reason"] = reason
    run, rounds = attempt.run, saved_rounds(attempt.run)
    return run.result(rounds[-1].best, tuple(rounds))


def _demands(options: Mapping[str, Any], done: int, window: int | None) -> list[Demand]:
    """The rounds that are certain to run. The first has two codes, and each later one three."""
    pulses, last = options["pulses"], options["rounds"] or max(2, done + 1)
    first, later = Demand("round 1", pulses, 2, window=window), last - max(done, 1)
    redesigned = Demand(f"round {max(done, 1) + 1}", pulses, 3, later, window, learnt=True)
    return [first] * (done == 0) + [redesigned] * (later > 0)


def _warn_of_later_peaks(scenario: Scenario) -> None:
    par_db, backoff_db = scenario.constraints.par_db or 0, scenario.radio.backoff_db
    if par_db > backoff_db:
        logging.getLogger(__name__).warning(
            "par_db allows peaks of %g dB, and the back-off is %g dB, so a redesign may clip the"
            " DAC, which ends the loop: raise [radio] backoff_db to par_db",
            *(par_db, backoff_db),
        )


def _one_case(bench: Bench, record: DesignRecord) -> DesignRecord:
    """The loop learns the one channel that is there, so cases only choose where it begins."""
    if not record.case_names:
        return record
    record = bench.match(record)
    if len(record.case_names) > 1:
        logging.getLogger(__name__).warning(
            "the loop begins from the case that the echo is most like (%s), and then designs for"
            " the channel that it measures: its designs guarantee nothing in the other cases",
            record.case_names[measuring_order(record)[0]],
        )
    return likeliest(record, moving=False)


def _run_rounds(
    attempt: Attempt,
    earlier: Sequence[Round],
    heard: Sequence[Sequence[Sounding]],
    on_round: OnRound,
) -> str:
    """Go on from the `earlier` rounds, with what was `heard` in the last. Say why it stopped."""
    bench, run = attempt.bench, attempt.run
    options = run.manifest["options"]
    bench.precision = Precision.saved_in(options)
    learner = Learner(bench.scenario, bench.calibration, options["confidence"])
    recent = deque(earlier, maxlen=2)
    for finished in earlier:
        on_round(finished)
    if recent:
        learner.believe(load_design(earlier[0].new.design))
        best = load_design(recent[-1].best.design)
        entries = learner.next_entries(
            learner.recall(heard), best, options["seed"] + recent[-1].number
        )
    else:
        entries = {NEW: first_design(bench, run)}
    check_peaks(entries[NEW], bench.scenario)
    attempt.begin()
    if not recent:
        entries = learner.first_entries(_one_case(bench, entries[NEW]))
    entries = bench.align(entries)
    if not recent:
        learner.believe(entries[NEW])

    for done in count():
        number = recent[-1].number + 1 if recent else 1
        is_last = number == options["rounds"]
        lacking = recent[-1].pulses_lacking if recent else 0
        pulses = pulses_for(bench, number, options["pulses"], lacking)
        receiver = bench.measure(ROUND, entries, pulses, f"Round {number}: measuring")
        assert bench.folder is not None
        # The other timings serve only a redesign.
        soundings = [receiver.sounding()] if is_last else list(receiver.soundings())
        learnt, scores = learner.learn(soundings), scores_of(bench.folder, receiver)
        found = learner.describe(learnt[0], soundings[0])
        if pooled := learnt[0].pooled:
            found["keeps_new"] = keeps_new(learnt[0], entries, scores)
            found["pulses_lacking"] = pooled.pulses_lacking
        commit_scores(bench.folder, scores, found)
        recent.append(round_of(number, scores, found))
        keep_best(run.path, recent[-1].best)
        on_round(recent[-1])
        if not done:
            warn_without_background(receiver)
        warn_of_figure(bench, entries[NEW], receiver, soundings[0], number)
        if reason := reason_to_stop(recent, options):
            return reason
        bench.progress(f"Round {number + 1}: redesigning", 0, None)
        best = entries[recent[-1].best.design.stem]
        entries = learner.next_entries(learnt, best, options["seed"] + number)
        if reason := reason_not_to_measure(entries, recent[-1], options):
            return reason
    raise AssertionError("unreachable")
