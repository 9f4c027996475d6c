"""The top of the page: the main figures, and all that the reader should be warned of."""

import math
from collections.abc import Iterator

from hwloop.designs.designing import resolution_advice
from hwloop.runs.results import RunResult
from hwloop.views.breakdown import breakdown
from hwloop.views.report.blocks import Headline, level
from hwloop.views.report.sinr import interval, span
from hwloop.views.report.subject import Subject

_ENDINGS = {
    "running": "The run was still going when this page was written.",
    "killed": "The run was killed. This page shows what it had finished.",
    "interrupted": "The run was interrupted. This page shows what it had finished.",
}


def headlines(result: RunResult | None) -> Iterator[Headline]:
    if result is None:
        return
    best, gain_db = result.best, result.gain_over_lfm_db
    detail = f"95% interval {interval(best)}, {best.pulses:,} pulses"
    yield Headline("Measured SINR", _with_unit(best.sinr_db), detail)
    detail = "worst case in the uncertainty set"
    yield Headline("Guarantee", _with_unit(best.worst_case_sinr_db), detail)
    if best.predicted_sinr_db is not None:
        yield Headline("Predicted", _with_unit(best.predicted_sinr_db), "at the centre of the set")
    if gain_db is not None and (interval_db := result.gain_over_lfm_interval_db):
        detail = f"95% interval {span(interval_db)}, on the same captures"
        yield Headline("Gain over LFM", _with_unit(gain_db), detail)
    yield from (Headline(*figure) for figure in breakdown(best))
    if result.emulated:
        yield Headline("Board", "emulated", "no hardware was used")
    if virtual := result.virtual_scene:
        yield Headline("Scene", "virtual", "applied in software, behind a cabled radio")
    if virtual and virtual.loss_db is not None:
        detail = f"against an ideal radio; EVM {virtual.evm_percent:.1f}%"
        yield Headline("Hardware loss", _with_unit(round(virtual.loss_db, 2) + 0), detail)


def warnings(subject: Subject) -> Iterator[str]:
    """Ask last, once every other part has had its chance to be left out."""
    manifest = subject.run.manifest
    if subject.status in _ENDINGS:
        yield _ENDINGS[subject.status]
    for number, attempt in enumerate(manifest["attempts"], 1):
        if attempt["status"] == "failed":
            which = "The run" if len(manifest["attempts"]) == 1 else f"Attempt {number}"
            yield f"{which} failed: {attempt['error']}"
    saved = list(map(str, manifest.get("warnings", ())))
    yield from saved
    caution = subject.whole_design and subject.whole_design.design.caution
    if caution and not any(caution in warning for warning in saved):
        yield caution
    if subject.result is not None:
        best = subject.result.best
        if best.sinr_db == -math.inf:
            yield "The pulses are no stronger than the noise: take more, or use --precision-db."
        elif best.interval_db[1] < best.worst_case_sinr_db and not _says_below(saved):
            yield (
                f"The measured SINR is {best.worst_case_sinr_db - best.sinr_db:.2f} dB below the"
                " guarantee, which is more than its statistical error: the real channel or noise"
                " lies outside the design's model."
            )
    yield from subject.omissions


def notes(subject: Subject) -> Iterator[str]:
    if result := subject.result:
        yield from filter(None, (result.stop_reason, result.gain_over_lfm_remark))
    if (
        subject.design
        and not subject.is_calibration
        and (advice := resolution_advice(subject.design))
    ):
        yield advice


def _says_below(warnings: list[str]) -> bool:
    # This import brings every kind of radio with it, and few reports need it.
    from hwloop.bench.verdicts import BELOW_GUARANTEE

    return any(BELOW_GUARANTEE in warning for warning in warnings)


def _with_unit(value_db: float) -> str:
    return level(value_db) + " dB" * math.isfinite(value_db)
