"""Each fit's loss by epoch, and where it stopped."""

import math

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from sklearn.metrics import log_loss
from torch import nn

import seizurebench as sb
from folders import write_folder
from planted import Fitted, planted_signals

SIGNALS, Y = planted_signals(40, channels=2, samples=40)
SUBMISSION = """
import math
import seizurebench as sb


class Net(sb.TorchMethod):
    epochs, patience = 3, None

    def module(self, shape, classes):
        from torch import nn

        return nn.Sequential(nn.Flatten(), nn.Linear(math.prod(shape), classes))
"""


class Linear(sb.TorchMethod):
    epochs, patience, batch_size = 3, None, 16

    def module(self, shape, classes):
        return nn.Sequential(nn.Flatten(), nn.Linear(math.prod(shape), classes))


def history_of(method, budget="paper"):
    (history,) = Fitted(method, SIGNALS, Y, budget=budget).method.context.log.training
    return history


def test_the_training_loss_is_the_cross_entropy_without_the_penalty():
    class Frozen(Linear):
        learning_rate = 1e-12

        def penalty(self):
            return 100.0

    fitted = Fitted(Frozen(), SIGNALS, Y, budget="paper")
    (history,) = fitted.method.context.log.training
    assert history.training_loss == pytest.approx([log_loss(Y, fitted(SIGNALS))] * 3, rel=1e-3)
    assert (history.epochs, history.steps, history.stopped_by) == ([1, 2, 3], 9, "epochs")
    assert (history.validation_loss, history.kept_epoch) == ([], None)


def test_early_stopping_says_which_epoch_it_kept():
    history = history_of(Linear(epochs=50, patience=2, learning_rate=0.1))
    assert history.stopped_by == "patience"
    assert history.kept_epoch == 1 + np.argmin(history.validation_loss) == history.epochs[-1] - 2
    assert len(history.training_loss) == len(history.validation_loss) < 50


def test_a_cap_and_the_quick_budget_stop_within_an_epoch():
    capped = history_of(Linear(max_steps=4))
    assert (capped.stopped_by, capped.steps, capped.epochs) == ("max_steps", 4, [1, 1.333])
    quick = history_of(Linear(quick_updates=6), "quick")
    assert (quick.stopped_by, quick.steps, quick.epochs) == ("quick", 6, [2])


def test_a_long_history_is_thinned_and_a_loss_that_is_not_finite_is_none():
    losses = [*[1.0] * 1000, math.nan]
    thin = sb.adapters.TrainingHistory(epochs=range(1, 1002), training_loss=losses).thinned(100)
    assert len(thin.epochs) == len(thin.training_loss) <= 100
    assert (thin.epochs[-1], thin.training_loss[-2:]) == (1001, [1, None])


@pytest.mark.slow
def test_a_stored_result_has_each_seed_s_and_fold_s_history(tmp_path):
    sb.run(write_folder(tmp_path / "clips"), Linear(), settings={"folds": 2}, seeds=2)
    (result,) = sb.load_results()
    assert [(each.seed, each.fold, len(each.training_loss)) for each in result.training] == [
        (seed, fold, 3) for seed in (0, 1) for fold in ("anna/1", "anna/2")
    ]
    workload = result.provenance.hardware["workload_seconds"]
    assert result.comparable_cpu_seconds == pytest.approx(
        result.cpu_seconds * 0.005 / workload, abs=0.005
    )


@pytest.mark.slow
def test_a_submission_s_history_leaves_its_process(tmp_path):
    folder = tmp_path / "net"
    folder.mkdir()
    (folder / "submission.toml").write_text('name = "net"\nauthors = ["A"]\ndescription = "B"\n')
    (folder / "method.py").write_text(SUBMISSION)
    (result,) = sb.run(write_folder(tmp_path / "clips", roles=True), folder)
    (history,) = result.training
    assert history.epochs == [1, 2, 3] and history.training_loss[2] < history.training_loss[0]


def test_a_convnet_s_loss_falls():
    from seizurebench_baselines.korshunova.convnet import ConvNet

    signals, y = planted_signals(32, channels=2, samples=400)
    method = Fitted(ConvNet(hidden=16, updates=7500), signals, y).method
    (history,) = method.context.log.training
    assert history.steps == 7500 and history.epochs[1] / history.epochs[0] == pytest.approx(
        7500 / 7000, rel=1e-3
    )
    assert max(history.training_loss) < math.log(2) / 2


def test_tf32_is_off_during_a_fit_and_as_before_afterwards(request):
    def switches():
        return torch.backends.cuda.matmul.allow_tf32, torch.backends.cudnn.allow_tf32

    class Watching(Linear):
        def after_update(self):
            self.seen = switches()

    torch.backends.cuda.matmul.allow_tf32 = True
    request.addfinalizer(lambda: setattr(torch.backends.cuda.matmul, "allow_tf32", False))
    assert Fitted(Watching(), SIGNALS, Y).method.seen == (False, False)
    assert switches() == (True, True)


@pytest.mark.slow
@pytest.mark.skipif(torch.cuda.is_available(), reason="It needs a torch that has no working GPU.")
def test_a_listed_card_that_cannot_compute_is_left_for_the_cpu(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    log = Fitted(Linear(), SIGNALS, Y, device="auto").method.context.log
    assert not log.on_gpu and "a trial operation on it failed (" in log.why_not_gpu
    with pytest.raises(sb.InputError, match=r"--device cuda: .* trial operation"):
        Fitted(Linear(), SIGNALS, Y, device="cuda")
