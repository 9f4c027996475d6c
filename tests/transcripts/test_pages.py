"""Every command in the manual works as written, and prints what its page shows."""

import os

import pytest
from matplotlib.figure import Figure

from hwloop.radios.simulator.local import open_local
from hwloop.studies.sweep.point import evaluate
from sim import FrontEnd
from tests.manual import PAGES, page_name, python_examples
from tests.support import ROOT
from tests.transcripts.comparing import excerpt, not_printed
from tests.transcripts.reader import Reader, value
from tests.transcripts.steps import Commands, File, read_steps

PLUTO = (ROOT / "hwloop" / "examples" / "pluto.toml").read_text(encoding="utf-8")
READERS_OWN = {
    "docs/exchange.md": [
        File("scene.toml", PLUTO.replace("length = 32", "length = 13")),
        File("barker.csv", "1,1,1,1,1,-1,-1,1,1,-1,1,-1,1\n"),
    ],
    "docs/sweeps.md": [File("mine.py", python_examples("own-method.md")[0])],
}
"""The files that a page takes its reader to have."""


def pages_with_commands():
    for page in PAGES:
        steps = list(read_steps(page.read_text(encoding="utf-8")))
        lines = [words for step in steps if isinstance(step, Commands) for words in step.lines]
        on_a_board = any(value(it, "--radio") or "--iiod" in it or "doctor" in it for it in lines)
        if lines:
            marks = [pytest.mark.libiio] if on_a_board else []
            yield pytest.param(page, steps, id=page_name(page), marks=marks)


@pytest.fixture
def store(tmp_path_factory):
    """One folder for all the workers of this run of the suite."""
    base = tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "transcripts"
    shared.mkdir(exist_ok=True)
    return shared


@pytest.fixture
def shortcuts(monkeypatch):
    """Skip the slow parts that change no output, and that have tests of their own.

    The private simulator and a sweep's points run in this process, and plots are saved blank.
    """

    def open_here(request, world, seed):
        return open_local(request, FrontEnd(world, seed))

    def sweep_here(tasks, workers):
        return ((index, evaluate(task)) for index, task in tasks)

    monkeypatch.setattr("hwloop.bench.connecting.open_private", open_here)
    monkeypatch.setattr("hwloop.studies.sweep.running.run_locally", sweep_here)
    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda _, *to, **how: save(Figure((1, 1)), *to, **how))


@pytest.mark.usefixtures("shortcuts")
@pytest.mark.parametrize(("page", "steps"), list(pages_with_commands()))
@pytest.mark.slow
def test_a_reader_can_follow_the_page(page, steps, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Reader(store, hurry=page.parent == ROOT / "docs") as reader:
        for step in [*READERS_OWN.get(page_name(page), []), *steps]:
            printed = reader.follow(step)
            if isinstance(step, Commands):
                stale = not_printed(step.shown, printed)
                assert not stale, f"see docs/refresh.py; the commands now print:\n{printed}"


def test_stale_output_is_noticed():
    printed = "Guarantee  13.15 dB\nMethod     fast, 9.1 s\n    2      20.76     20.90\n"
    assert not not_printed("Guarantee  13.4 dB\n...\nMethod  fast, 0.1 s\n", printed)
    for stale in ("Guarantee  19.15 dB", "Promise  13.15 dB", "2  20.76  13.79", "3  20.76  20.90"):
        assert not_printed(stale, printed) == [stale]
    assert excerpt("Guarantee  1.00 dB\n...\n", printed) == "Guarantee  13.15 dB\n...\n"


@pytest.mark.parametrize(
    "line",
    [
        "make tset",
        "pip install hwloop[desk]",
        "python -m benchmarks speed",
        "hwlop design",
        "hwloop design absent.toml",
    ],
)
def test_a_mistaken_command_is_noticed(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (step,) = read_steps(f"```sh\n{line}\n```\n")
    with Reader(tmp_path) as reader, pytest.raises(AssertionError):
        reader.follow(step)
