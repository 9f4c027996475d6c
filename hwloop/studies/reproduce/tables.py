"""Our figures beside the paper's, as text, Markdown and CSV."""

import csv
import io

from hwloop.studies.reproduce.findings import Finding, Reproduction

HEADINGS = ("Quantity", "Method", "Ours", "Paper", "Difference")


def cells(finding: Finding) -> tuple[str, ...]:
    """One row under `HEADINGS`."""
    places, unit = 2 if finding.unit == "dB" else 1, finding.unit
    ours = "zero SINR" if finding.ours is None else f"{finding.ours:z.{places}f} {unit}"
    paper = finding.paper_says if finding.paper is None else f"{finding.paper:g} {unit}"
    difference = "" if finding.difference is None else f"{finding.difference:+z.{places}f}"
    return finding.quantity, finding.method, ours, paper, difference


def conditions(reproduction: Reproduction) -> str:
    """A sentence that says how the figures were made."""
    settings = reproduction.settings
    solvers = sorted({it.solver for it in reproduction.experiments.values() if it.solver})
    methods = f"the paper's methods with {' and '.join(solvers)}" if solvers else "the fast method"
    noise = "as the paper prints it" if settings.stacking == "paper" else "physically"
    return f"{settings.mode.title()} mode: {methods}, seed {settings.seed}, noise stacked {noise}."


def markdown(reproduction: Reproduction) -> str:
    lines = [
        "# The paper's experiments, rerun",
        "",
        'The paper is Xu, Fan, Wang and Huang, "Robust MIMO Radar Waveform-Filter Design for',
        'Extended Target Detection in the Presence of Multipath", arXiv 2009.13261. Its figures',
        "here are those that its text states. Nothing is fitted to them, and its 25 multipaths",
        "are another random draw than ours.",
        "",
        conditions(reproduction),
    ]
    for outcome in reproduction.experiments.values():
        rows = [HEADINGS, ("---", "---", "---:", "---:", "---:"), *map(cells, outcome.findings)]
        lines += ["", f"## {outcome.title}", "", f"![{outcome.title}]({outcome.plot})", ""]
        lines += [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join(lines) + "\n"


def comma_separated(reproduction: Reproduction) -> str:
    """A row a finding, with numbers as numbers; a cell with no figure is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ("experiment", "quantity", "method", "unit", "ours", "paper", "difference", "paper_says")
    )
    for name, outcome in reproduction.experiments.items():
        for it in outcome.findings:
            numbers = [it.ours, it.paper, it.difference]
            figures = ["" if number is None else f"{number:z.4f}" for number in numbers]
            writer.writerow((name, it.quantity, it.method, it.unit, *figures, it.paper_says))
    return text.getvalue()
