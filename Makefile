PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := conf dgp methods scripts sims

.PHONY: quick results test lint types

quick: $(VENV)/.installed
	$(BIN)/mtpbench reproduce profile=quick out=runs/quick

results: $(VENV)/.installed
	$(BIN)/mtpbench reproduce profile=standard out=runs/standard publish=results

test: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy must see the folders under the name they install as.
types: $(VENV)/.installed
	@links=$$(mktemp -d) && trap 'rm -rf "$$links"' EXIT && ln -s "$(CURDIR)" "$$links/mtpbench" && \
	cd "$$links" && MYPYPATH="$$links" "$(abspath $(BIN))/mypy" \
		--config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" \
		$(addprefix -p mtpbench.,$(PACKAGES))

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
