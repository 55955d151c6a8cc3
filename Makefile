# Each target sets up .venv first. Choose the interpreter with, for example, `make book PYTHON=python3.13`.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
BUILT := _build/.built
SOURCES := _config.yml _toc.yml $(shell find book code data -type f -not -path '*/__pycache__/*' -not -path '*/.*')

.PHONY: book test lint format lab bench stress planted wheel-check clean

book: $(READY)
	$(BIN)/jupyter-book build . -W -n --all --keep-going
	@touch $(BUILT)

# Some tests read the built book, so it is built first unless it is up to date.
test: lint $(BUILT)
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m scripts.page_code --check
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/python -m scripts.page_code

lab: $(READY)
	$(BIN)/jupyter lab book

bench: $(READY)
	$(BIN)/python -m benchmarks $(FLAGS)

stress: $(READY)
	$(BIN)/python -m scripts.stress --jobs -1 $(FLAGS)

planted: $(READY)
	$(BIN)/python -m scripts.planted $(FLAGS)

wheel-check: $(READY)
	$(BIN)/python scripts/check_wheel.py $(FLAGS)

clean:
	rm -rf _build

$(BUILT): $(READY) $(SOURCES)
	$(MAKE) book

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'vaxgames needs Python 3.11 or later')"
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -r requirements.txt
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@
