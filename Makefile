# Each target sets up .venv first. Choose the interpreter with, for example, `make book PYTHON=python3.13`.
ifdef PYTHON
SET_UP_FLAGS := --this-python
endif
PYTHON ?= python3
BIN := .venv/bin

.PHONY: set-up built book fresh notebooks lab pdf test test-slow lint format laws newest oldest portable reruns planted stress accessibility coverage fuzz bench wheel-check clean
.DEFAULT_GOAL := book

set-up:
	@$(PYTHON) tasks.py set-up $(SET_UP_FLAGS)

# tasks.py says what each of these does, and does it on Windows too.
book fresh built lint test test-slow: set-up
	@$(BIN)/python tasks.py $@

# A build writes them, to _build/notebooks.
notebooks: built

# Your copies are in notebooks/, which no build and no `make clean` touches.
lab: built
	$(BIN)/vaxgames notebooks notebooks --from _build/notebooks --open

# Needs Chromium or Chrome. Each paper's errata go to _build/errata.
pdf: built
	$(BIN)/python -m scripts.pdf

format: set-up
	$(BIN)/ruff format .
	$(BIN)/python -m scripts.page_code

laws: set-up
	VAXGAMES_LAW_GAMES=200 $(BIN)/pytest -q -n 2 tests/laws

newest oldest: set-up
	$(BIN)/python -m scripts.versions $@

portable: built
	$(BIN)/python -m scripts.portable --built --jobs 2 $(FLAGS)

reruns: set-up
	$(BIN)/python -m scripts.reruns $(FLAGS)

accessibility: built
	VAXGAMES_WHOLE_PAGES=1 VAXGAMES_REQUIRE_BROWSER=1 $(BIN)/pytest -q -n 2 tests/book/test_browser.py -k reads_well

coverage: set-up
	$(BIN)/python -m scripts.coverage $(FLAGS)

fuzz: FLAGS ?= -max_total_time=600
fuzz: set-up
	$(BIN)/python -m pip install -q -c requirements.txt -e '.[fuzz]'
	$(BIN)/python -m scripts.fuzz.scenarios $(FLAGS)
	$(BIN)/python -m scripts.fuzz.counts $(FLAGS)
	$(BIN)/python -m scripts.fuzz.compartments $(FLAGS)

bench: set-up
	$(BIN)/python -m benchmarks $(FLAGS)

stress: set-up
	$(BIN)/python -m scripts.stress --jobs -1 $(FLAGS)

planted: set-up
	$(BIN)/python -m scripts.planted --jobs 2 $(FLAGS)

wheel-check: built
	$(BIN)/python scripts/check_wheel.py $(FLAGS)

clean:
	rm -rf _build
