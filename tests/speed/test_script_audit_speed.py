"""`audit script` takes at most 1.5 times the script's own time, and leaves its scores alone.

Run with `pytest -s`. Times are CPU seconds of whole processes, start-up included.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

CORPUS = Path(__file__).parents[1] / "audit" / "scripts" / "corpus"

#: The worst cases: pure Python in a tight loop, and thousands of tiny batches.
TIGHT_LOOP = """
from eeg import bonn
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB

def turns(signal):
    count = length = 0
    for i in range(2, len(signal)):
        step = signal[i] - signal[i - 1]
        count += step * (signal[i - 1] - signal[i - 2]) < 0
        length += abs(step)
    return [count, length]

records, y = bonn("zonfs")
X = [turns(record) + turns(record[::2]) + turns(record[::-1]) for record in records.tolist()]
print(cross_val_score(GaussianNB(), X, y))
"""
TINY_BATCHES = """
import torch
from eeg import band_powers, clips
from torch.utils.data import DataLoader, TensorDataset

torch.manual_seed(0)
X, y, _ = clips()
X, y = torch.tensor(band_powers(X)).float(), torch.tensor(y)
net = torch.nn.Sequential(torch.nn.Linear(14, 32), torch.nn.ReLU(), torch.nn.Linear(32, 2))
optimiser = torch.optim.Adam(net.parameters())
for epoch in range(60):
    for x, target in DataLoader(TensorDataset(X[:1000], y[:1000]), 16, shuffle=True):
        optimiser.zero_grad()
        loss = torch.nn.functional.cross_entropy(net(x), target)
        loss.backward()
        optimiser.step()
print((net(X[1000:]).argmax(1) == y[1000:]).float().mean(), loss.item())
"""
WRITTEN = {"tight_loop.py": TIGHT_LOOP, "tiny_batches.py": TINY_BATCHES}


def timed(command, environment):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, done


@pytest.mark.parametrize(
    "name",
    [
        "neighbours_train_test_split.py",
        "neighbours_cross_validation.py",
        "neighbours_keras_tf_data.py",
        *WRITTEN,
    ],
)
def test_the_audit_adds_at_most_half(name, data_root):
    path = CORPUS / name
    if name in WRITTEN:
        path = Path(name)
        path.write_text(WRITTEN[name])
    environment = {**os.environ, "SEIZUREBENCH_DATA": str(data_root), "PYTHONPATH": str(CORPUS)}
    alone, plain = timed([sys.executable, path], environment)
    command = [sys.executable, "-m", "seizurebench", "audit", "script", path, "--no-refit"]
    audited, done = timed(command, environment)
    print(f"\n{name}: {alone:.2f} s alone, {audited:.2f} s audited, {audited / alone:.2f} times")
    assert plain.returncode == 0 and plain.stdout and plain.stdout in done.stderr
    assert "Verdict" in done.stdout and "FAILED" not in done.stdout
    assert audited <= 1.5 * alone
