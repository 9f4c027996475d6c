"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import importlib
import re

import pytest

from firmware_config import load_profile
from tests.manual import PAGES, examples, page_name, python_examples
from tests.support import ROOT

PUBLIC = [
    *("designer", "designer.analysis", "designer.paper", "designer.stock"),
    *("firmware_config", "hwloop", "hwloop.reproduce", "sim", "sim.iiod"),
]


@pytest.mark.parametrize(
    "page",
    [
        *("../README.md", "api.md", "analysis.md", "architecture.md", "exchange.md", "scenario.md"),
        *(
            "cases.md",
            "constraints.md",
            "own-method.md",
            "monitor.md",
            "scenes.md",
            "virtual-scene.md",
        ),
        pytest.param("boards.md", marks=pytest.mark.libiio),
    ],
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, *later = python_examples(page)
    exec("\n".join([first, *later]), {})


def test_the_example_profile_loads(tmp_path):
    (tmp_path / "board.toml").write_text(*examples("boards.md", "toml"))
    assert load_profile(tmp_path / "board.toml").tx_ceiling_db == -20


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{name}#{anchor}"


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_is_in_the_manual(module):
    pages = (ROOT / "docs" / name for name in ("api.md", "analysis.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert not [name for name in importlib.import_module(module).__all__ if f"`{name}`" not in text]
