# Each target makes the environment that it needs. Only Python 3.11+ and make are required.
# None is named .venv: that may be your own, or the file that tox writes to point editors at its own.
PYTHON ?= python3
# auto takes CPU builds unless there is an NVIDIA GPU. On a cluster's login node, say gpu.
BUILDS ?= auto
SEIZUREBENCH = .venv-run/bin/seizurebench
TESTING = .tox/test/bin

.PHONY: leaderboard manual test check bench figures standing-board

# Status 1 means that a method failed, as when its library cannot load. That costs only its rows.
leaderboard: .venv-run/installed-$(BUILDS)
	$(SEIZUREBENCH) run sim-holdout -m all --budget quick --jobs 0 || [ $$? = 1 ]
	$(SEIZUREBENCH) run sim-clips sim-detection sim-prediction -m fast --jobs 0 || [ $$? = 1 ]
	$(SEIZUREBENCH) leaderboard results --out site

# It goes to site/docs. A board that is rendered into site afterwards links to it.
manual: .venv-tox/installed
	.venv-tox/bin/tox -e manual

test: .venv-tox/installed
	.venv-tox/bin/tox

# The linters, and the tests that are not marked as slow. It uses the environment of `make test`.
check: export OMP_NUM_THREADS = 1
check: export OPENBLAS_NUM_THREADS = 1
check: $(TESTING)/seizurebench
	$(TESTING)/ruff check .
	$(TESTING)/ruff format --check .
	$(TESTING)/mypy
	$(TESTING)/lint-imports
	$(TESTING)/pytest -q -m "not slow" --numprocesses auto --maxprocesses 4 --dist loadfile

$(TESTING)/seizurebench: | .venv-tox/installed
	.venv-tox/bin/tox -- --collect-only -qq

bench: .venv-tox/installed
	.venv-tox/bin/tox -e bench

# It writes the standing board's figures into the README and the docs, and takes the screenshot.
figures: .venv-tox/installed
	.venv-tox/bin/tox -e figures

# It needs the real data, and many hours. It fits only the rows that the board lacks.
standing-board: .venv-run/installed-$(BUILDS)
	.venv-run/bin/python tools/standing_board.py
	$(SEIZUREBENCH) audit inflation aes2014-sequence -m korshunova-lda --out results
	for name in aes2014 bonn kramer2008 siena-clips chbmit-clips chb01-bandpower; do \
		$(SEIZUREBENCH) audit data $$name --out results || [ $$? = 1 ] || exit; done
	$(SEIZUREBENCH) leaderboard results --publish leaderboard/results

.venv-run/installed-$(BUILDS): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-run
	.venv-run/bin/python tools/install.py --builds $(BUILDS)
	touch $@

.venv-tox/installed:
	$(PYTHON) -m venv .venv-tox
	.venv-tox/bin/python -m pip install "tox>=4.22"
	touch $@
