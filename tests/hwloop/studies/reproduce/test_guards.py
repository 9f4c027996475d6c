"""A signal never parts an experiment's plot from its figures."""

import signal
from types import SimpleNamespace

import pytest

from hwloop.studies.reproduce import running


def test_a_signal_while_the_plot_is_saved_waits_for_the_results(tmp_path, monkeypatch):
    saved, name = [], next(iter(running.EXPERIMENTS))
    instant = SimpleNamespace(title="Instant", panels=1, run=lambda *_: [])
    monkeypatch.setitem(running.EXPERIMENTS, name, instant)
    plots = []

    def save_figure(_, path):
        # Only once, since a second signal forces the end.
        if not plots:
            signal.raise_signal(signal.SIGINT)
        plots.append(path.suffix)

    monkeypatch.setattr(running, "save_figure", save_figure)
    monkeypatch.setattr(running.folder, "save", saved.append)
    with pytest.raises(KeyboardInterrupt):
        running.reproduce(experiments=name, out=tmp_path)
    assert len(saved) == 1 and sorted(plots) == [".pdf", ".png", ".svg"]
