# Each target makes the environment that it needs. Only Python 3.11+ and make are required.
PYTHON ?= python3
SEIZUREBENCH = .venv/bin/seizurebench

.PHONY: leaderboard test bench standing-board

leaderboard: .venv/installed
	$(SEIZUREBENCH) run sim-holdout -m all --budget quick --jobs 0
	$(SEIZUREBENCH) run sim-clips sim-detection sim-prediction -m fast --jobs 0
	$(SEIZUREBENCH) leaderboard results --out site

test: .venv-tox/installed
	.venv-tox/bin/tox

bench: .venv-tox/installed
	.venv-tox/bin/tox -e bench

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --constraint constraints.txt --editable ".[all]"
	touch $@

.venv-tox/installed:
	$(PYTHON) -m venv .venv-tox
	.venv-tox/bin/python -m pip install "tox>=4.22"
	touch $@
