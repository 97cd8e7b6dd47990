"""Format 1 with its optional keys: seeds, spread, input and verdicts. The data is simulated."""

import json
import shutil
from pathlib import Path

import pytest
from test_stored_formats import holds

import seizurebench as sb


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("input.score.json", sb.load_results),
        ("seeds.score.json", sb.load_results),
        ("objects.score.json", sb.load_results),
        ("script.audit.json", sb.audit.load_audits),
        ("script_with_code.audit.json", sb.audit.load_audits),
    ],
)
def test_every_key_is_still_there(name, load):
    path = Path(__file__).with_name("optional_keys") / name
    [loaded] = load(path)
    assert holds(loaded.model_dump(mode="json"), json.loads(path.read_text()))


def test_a_stored_try_still_counts():
    [result] = sb.load_results(Path(__file__).with_name("optional_keys") / "input.score.json")
    folder = Path("results/tries") / f"{result.about_method.name}-{result.contest[:8]}"
    folder.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("optional_keys") / "svm.try.json", folder)
    result.score, result.about_method.trivial = 0.7, False
    result._record_try(Path("results"))
    assert (result.tries, result.is_best_try) == (2, False)
