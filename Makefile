PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/ready

.PHONY: all docs test slow-test validation quick-validation lint lock clean

all: $(READY)
	$(BIN)/python -m snakemake --cores $(CORES)

# The manual as a site: open site/index.html. A warning or a dead link is an error.
docs: $(READY)
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir manual docs site

test: $(READY)
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow"

slow-test: $(READY)
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow

# Published benchmarks. Each target fails if a verdict differs from the recorded one.
VALIDATE = $(BIN)/vemsolve reproduce report check $(if $(filter all,$(CORES)),,--cores $(CORES))

quick-validation: $(READY)
	$(VALIDATE) -o results/validation-quick --plugin examples/validation/eigenvalues.py \
		--config "papers=$(CURDIR)/examples/validation" only=validation

validation: quick-validation
	$(VALIDATE) -o results/validation-slow \
		--config "papers=$(CURDIR)/examples/validation/slow" only=validation_slow

lint: $(READY)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python -m snakemake --lint

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "vemsolve needs Python 3.11 or later: try make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# Pin anew after a change to pyproject.toml. Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

clean:
	find results -mindepth 1 -maxdepth 1 ! -name README.md -exec rm -r {} +
	rm -rf .snakemake site
