"""What every registered streaming method must do."""

import numpy as np
import pandas as pd
import pytest

import seizurebench as sb
from seizurebench.datasets import MemorySource
from seizurebench.registry.installed import registered_methods

pytestmark = pytest.mark.slow

ENTRIES = registered_methods()
RATE, SECONDS, DAYS = 128, 120, 5
ONSET, DURATION = 60, 8


def recordings(changed_from=None):
    """Two minutes at 03:00 and at 15:00 of each day. A loud 10 Hz rhythm comes every night."""
    random, sources, rows = np.random.default_rng(0), {}, []
    time = np.arange(RATE * SECONDS) / RATE
    for number in range(2 * DAYS):
        signal = 10 * random.normal(size=(2, len(time)))
        if number % 2:
            signal += 100 * np.sin(20 * np.pi * time) * (time >= ONSET) * (time < ONSET + DURATION)
        if changed_from and number == 2 * DAYS - 1:
            signal[:, time >= changed_from] = 0
        sources[f"r{number}"] = MemorySource(signal.astype(np.float32), RATE)
        start = 3600 * (15 + 12 * number)
        rows.append((f"r{number}", "one", start, start % 86_400))
    records = pd.DataFrame(rows, columns=["record", "subject", "start", "time_of_day_seconds"])
    seizures = records[["record"]][1::2].assign(onset=ONSET, duration=DURATION)
    return sb.Dataset("planted", "Planted", records, sources, seizures, simulated=True)


def run(name, out, **changes):
    (result,) = sb.run(recordings(**changes), name, split="forward", out=out)
    assert result.status == "ok", result.reason
    return result, result.predictions()


@pytest.mark.parametrize("name", ["gotman", "time-of-day"])
def test_contract(name):
    (result, table), (again, table_again) = run(name, "first"), run(name, "second")
    assert table["score"].between(0, 1).all()
    assert table.equals(table_again) and result.metrics == again.metrics
    assert result.ranked, result.unranked_because

    changed = run(name, "changed", changed_from=ONSET + 4)[1]
    later = table["example"].isin([f"r{2 * DAYS - 1}#{number}" for number in range(16, 30)])
    assert later.sum() == 14 and table["score"][~later].equals(changed["score"][~later])
    assert table["score"].equals(changed["score"]) == ENTRIES[name].trivial

    if ENTRIES[name].trivial:
        at_night = table["example"].str.match(r"r\d*[13579]#")
        assert table["score"][at_night].min() > table["score"][~at_night].max()
    else:
        assert result.score == 1 and result.metrics["pooled_auc"] >= 0.9
