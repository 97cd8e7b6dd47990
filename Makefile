# Each target makes the environment that it needs. Only Python 3.11+ and make are required.
# None is named .venv: that may be your own, or the file that tox writes to point editors at its own.
PYTHON ?= python3
# auto takes CPU builds unless there is an NVIDIA GPU. On a cluster's login node, say gpu.
BUILDS ?= auto
SEIZUREBENCH = .venv-run/bin/seizurebench

.PHONY: leaderboard manual test bench standing-board

leaderboard: .venv-run/installed-$(BUILDS)
	$(SEIZUREBENCH) run sim-holdout -m all --budget quick --jobs 0
	$(SEIZUREBENCH) run sim-clips sim-detection sim-prediction -m fast --jobs 0
	$(SEIZUREBENCH) leaderboard results --out site

# It goes to site/docs. A board that is rendered into site afterwards links to it.
manual: .venv-tox/installed
	.venv-tox/bin/tox -e manual

test: .venv-tox/installed
	.venv-tox/bin/tox

bench: .venv-tox/installed
	.venv-tox/bin/tox -e bench

# It needs the real data under SEIZUREBENCH_DATA, and about three hours of one core.
BONN = $(basename $(notdir $(wildcard benchmark/seizurebench/tracks/files/bonn-*.toml)))
standing-board: .venv-run/installed-$(BUILDS)
	$(SEIZUREBENCH) run aes2014-holdout -m all --jobs 0
	$(SEIZUREBENCH) run aes2014-sequence aes2014-loso kramer2008-detection \
		siena-clips-cross-patient chb01-detection bonn-A-E bonn-D-E bonn-AB-CD-E -m all --budget quick --jobs 0
	$(SEIZUREBENCH) run $(BONN) -m fast --jobs 0
	$(SEIZUREBENCH) reproduce korshunova moazen --jobs 0
	$(SEIZUREBENCH) audit inflation aes2014-sequence -m korshunova-lda --out results
	for name in aes2014 bonn kramer2008; do \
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
