PYTHON ?= python3
PORT ?= 8000
WORKERS ?= auto
UV := .tools/bin/uv
BIN := .venv/bin
# Inexact, so that one target does not remove what another installed. Compiled, because each local
# stack and worker imports afresh, and PYTHONDONTWRITEBYTECODE may be set.
SYNC := $(UV) sync --quiet --locked --inexact --compile-bytecode --extra local \
	--python .tools/bin/python
# Without cached bytecode, each stack that a test starts would compile the project again.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest -q -n $(WORKERS)
# The SAM CLI pins other versions than ours, so it runs in an environment of its own, with its
# dependencies fixed by date. It sends no telemetry, and gets dummy AWS keys.
SAM := env SAM_CLI_TELEMETRY=0 __SAM_CLI_APP_DIR=.tools/sam AWS_DEFAULT_REGION=us-east-1 \
	AWS_ACCESS_KEY_ID=none AWS_SECRET_ACCESS_KEY=none AWS_EC2_METADATA_DISABLED=true \
	$(UV) tool run --quiet --python .tools/bin/python --exclude-newer 2026-12-20 \
	--from aws-sam-cli==1.170.0

.PHONY: run install test test-slow lint bench openapi pictures

run: .venv/.run
	$(BIN)/tariffdesk serve --demo --port $(PORT)

install: .venv/.synced

test: install
	$(PYTEST) --dist worksteal -m "not slow"

# A file stays with one worker, because its tests share a local stack.
test-slow: install
	$(PYTEST) --dist loadfile --no-loadscope-reorder -m slow

lint: install .tools/sam/metadata.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=functions $(BIN)/lint-imports
	$(SAM) sam validate --lint
	$(SAM) python tests/sam_transforms.py

bench: .venv/.bench
	PYTHONPATH=functions $(BIN)/python -m tests.benchmarks $(ONLY)

openapi: install
	RECORD_EXAMPLES=1 $(BIN)/pytest -q tests/api/test_openapi.py -k example_answers
	PYTHONPATH=functions $(BIN)/python -m api.openapi > docs/openapi.json

pictures: install
	$(BIN)/python -m tests.end_to_end.pictures

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv==0.13.15

# A last check in the year 2100 keeps the SAM CLI from looking for a newer release.
.tools/sam/metadata.json: | $(UV)
	mkdir -p $(@D)
	echo '{"lastVersionCheck": 4102444800.0}' > $@

.venv/.run: pyproject.toml uv.lock | $(UV)
	$(SYNC) --no-dev
	touch $@

.venv/.synced: pyproject.toml uv.lock | $(UV)
	$(SYNC)
	touch $@

.venv/.bench: pyproject.toml uv.lock | $(UV)
	$(SYNC) --group bench
	touch $@
