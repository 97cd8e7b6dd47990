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

# It needs `seizurebench data fetch board`, and many hours. A second call resumes the first.
BONN = $(basename $(notdir $(wildcard benchmark/seizurebench/tracks/files/bonn-*.toml)))
SIENA = siena-clips-cross-patient
CHEAP = $(addprefix -m ,fast reference relative-power-trees log-covariance hills-svm shoeb-svm)
CONVNETS = $(addprefix -m korshunova-cnn,1 2 3 4)
DETECTORS = $(addprefix -m ,korshunova-ensemble suchak-xgboost terbouche-fcn terbouche-lrcn) \
	$(addprefix -m ruggeri-,svm boosting dense cnn graph-cnn graph-lstm)
ON_SIENA = $(addprefix -m suchak-,inception:max_steps=20 ensemble:max_steps=20)
SEEDS_ON_SIENA = $(addprefix -m ruggeri-,graph-cnn graph-lstm lstm:max_steps=400)
SEEDS_ON_BOTH = $(CONVNETS) $(addprefix -m ,eegnet moazen-lstm ruggeri-forest truong-cnn)
standing-board: .venv-run/installed-$(BUILDS)
	$(SEIZUREBENCH) run aes2014-holdout chb01-detection -m all --jobs 0
	$(SEIZUREBENCH) run aes2014-loso $(CONVNETS) --jobs 0
	$(SEIZUREBENCH) run $(SIENA) bonn-AB-CD-E $(DETECTORS) --jobs 0
	$(SEIZUREBENCH) run $(SIENA) $(ON_SIENA) --jobs 0
	$(SEIZUREBENCH) run aes2014-holdout $(CONVNETS) --seeds 3 --jobs 0
	$(SEIZUREBENCH) run aes2014-loso -m korshunova-cnn1 -m korshunova-cnn3 --seeds 3 --jobs 0
	$(SEIZUREBENCH) run bonn-AB-CD-E -m ruggeri-cnn --seeds 3 --jobs 0
	$(SEIZUREBENCH) run bonn-A-E bonn-D-E -m moazen-lstm --seeds 3 --jobs 0
	$(SEIZUREBENCH) run $(SIENA) $(SEEDS_ON_SIENA) --seeds 3 --jobs 0
	$(SEIZUREBENCH) run $(SIENA) bonn-AB-CD-E $(SEEDS_ON_BOTH) --seeds 3 --jobs 0
	$(SEIZUREBENCH) run core chb01-detection -m barachant-xgboost --seeds 3 --jobs 0
	$(SEIZUREBENCH) run core chb01-detection aes2014-sequence $(CHEAP) --seeds 3 --jobs 0
	$(SEIZUREBENCH) run $(BONN) -m fast --seeds 3 --jobs 0
	$(SEIZUREBENCH) run kramer2008-detection -m fast -m hills-svm -m log-covariance --seeds 3 --jobs 0
	$(SEIZUREBENCH) reproduce korshunova moazen --jobs 0
	$(SEIZUREBENCH) audit inflation aes2014-sequence -m korshunova-lda --out results
	for name in aes2014 bonn kramer2008 siena-clips chb01-bandpower; do \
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
