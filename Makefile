PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint wheel-check benchmark docs clean

demo: $(VENV)/installed
	$(BIN)/hwloop transmit

test: MARKS = not slow
test-slow: MARKS = slow
test test-slow: $(VENV)/installed-dev
	@sh .ci/install-libiio
	@sh .ci/install-chromium
	@# Tests start many interpreters, which may be set not to cache what they compile.
	@$(BIN)/python -m compileall -q designer firmware_config hwloop sim
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "$(MARKS)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

wheel-check: $(VENV)/installed-dev
	sh .ci/check-wheel $(BIN)/python

benchmark: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks

docs: $(VENV)/installed-dev
	$(BIN)/python -m docs.refresh

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ $(VENV)/installed
