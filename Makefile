PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := -m pip install --quiet --disable-pip-version-check
PYTEST := -m pytest -n auto --dist worksteal -q -rs

# The tests start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow spoiled docs lint peers bench oldest

demo: .venv/installed
	.venv/$(BIN)/labctl demo labctl-demo --force

test: .venv/installed
	.venv/$(BIN)/python $(PYTEST) -m "not slow"

# The slowest tests, such as those that start a browser or a cluster, kill processes or fill a limit.
test-slow: .venv/installed
	.venv/$(BIN)/python $(PYTEST) -m slow

# 5,000 spoiled measurements of known antennas. docs/trust.md has the method and the figures.
spoiled: .venv/installed
	.venv/$(BIN)/python -m tests.spoiled

# Writes docs/reference from the code, and builds the manual as a searchable site in the folder site.
docs: .venv/installed
	.venv/$(BIN)/python $(PIP) -e ".[docs]"
	.venv/$(BIN)/python -m tests.manual

lint: .venv/installed
	.venv/$(BIN)/python $(PIP) -e ".[lint]"
	.venv/$(BIN)/ruff check .
	.venv/$(BIN)/ruff format --check .
	.venv/$(BIN)/mypy
	.venv/$(BIN)/lint-imports

# Other people's VNA drivers sweep the simulated instruments. They get an environment of their own.
peers: .venv-peers/installed
	.venv-peers/$(BIN)/python -m pytest -q -rs tests/instruments/peers

# The programs that are compared get an environment of their own. ONLY="arrays startup" picks benchmarks.
bench: .venv-bench/installed
	.venv-bench/$(BIN)/python -m tests.benchmarks $(ONLY)

# The tests, with each dependency at its lower bound.
oldest: .venv/installed
	.venv/$(BIN)/python $(PIP) uv
	.venv/$(BIN)/uv venv --quiet --clear --python .venv/$(BIN)/python .venv-oldest
	.venv/$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct -e ".[nec,cluster,test,ui]"
	.venv-oldest/$(BIN)/python $(PYTEST)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/$(BIN)/python $(PIP) -e ".[cluster,test,ui]"
	.venv/$(BIN)/python $(PIP) -e ".[nec]" || echo "PyNEC did not install; labctl nec will need nec2c or 4nec2."
	touch $@

.venv-bench/installed: pyproject.toml tests/benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/$(BIN)/python $(PIP) -e ".[test,ui]" -r tests/benchmarks/peers.txt
	touch $@

.venv-peers/installed: pyproject.toml tests/instruments/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/$(BIN)/python $(PIP) --no-compile -e ".[test]" -r tests/instruments/peers/requirements.txt
	touch $@
