"""`seizurebench reproduce`, and the rows that it builds from results."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import seizurebench as sb
from seizurebench.common.assignments import parse_assignments
from seizurebench.registry.installed import registered_methods
from seizurebench.reproduction import compare
from seizurebench.reproduction.published import paper_files, published_figures, read_published
from seizurebench.results.store import save_result

SHUFFLED = {"split": "random-windows", "first_fold_only": True}


def made_up(accuracy, settings=SHUFFLED, created="2026", seed=0, **fields):
    """A result of moazen-lstm on bonn-A-E, where 0.996 is published."""
    rules = sb.load_track("bonn-A-E", settings).digest()
    return sb.Result(
        **{"track": "bonn-A-E", "method": "moazen-lstm", "status": "ok", "budget": "paper"}
        | fields,
        metrics={"accuracy": accuracy},
        provenance={"track_hash": rules, "seed": seed, "created": created},
    )


def row_of(*results, segment=256):
    rows = compare(results, "moazen")
    (row,) = [r for r in rows if (r.track, r.variation) == ("bonn-A-E", {"segment": segment})]
    return row


@pytest.mark.slow
def test_every_figure_names_its_table_a_method_and_a_valid_track():
    assert set(paper_files()) == {"korshunova", "moazen", "ruggeri", "suchak", "terbouche"}
    figures, entries = published_figures(), registered_methods()
    for figure in figures:
        assert figure.source.startswith(("Table ", "Appendix ", "Results table"))
        for protocol in filter(None, (figure.protocol, figure.safe)):
            name, _, parameters = (protocol.method or figure.method).partition(":")
            entry = entries[name]
            if parameters and not entry.extra:
                module, _, method = entry.target.partition(":")
                getattr(import_module(module), method)(**parse_assignments([parameters]))
            if protocol.track:
                split = sb.load_track(protocol.track, protocol.settings).split
                assert protocol is figure.protocol or not split.startswith(("random", "ordered"))
    assert sum(figure.paper == "moazen" for figure in figures) == 19 * 13


def test_the_main_figures_are_those_of_the_theses():
    published = {(r.method, r.track, r.metric): r for r in compare([]) if r.headline}
    for key, value, tolerance in [
        (("korshunova-cnn4", "aes2014-holdout", "metrics.mean_subject_auc"), 0.751, 0.03),
        (("korshunova-ensemble", "aes2014-holdout", "metrics.mean_subject_auc"), 0.745, 0.03),
        (("korshunova-ensemble", "aes2014-holdout", "pooled.none"), 0.78572, 0.04),
        (("moazen-lstm", "bonn-AB-CD-E", "metrics.accuracy"), 0.971, 0.03),
        (("terbouche-lrcn", "aes2014-loso", "metrics.mean_fold_auc"), 0.873, 0.03),
    ]:
        assert (published[key].published, published[key].tolerance) == (value, tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("accuracy", "verdict"), [(1.0, "reproduced"), (0.966, "reproduced"), (0.9659, "missed")]
)
def test_the_verdict_follows_the_tolerance(accuracy, verdict):
    row = row_of(made_up(accuracy), made_up(0.9, {}))
    assert (row.verdict, row.reproduced, row.safe) == (verdict, accuracy, 0.9)
    assert row.difference == pytest.approx(accuracy - 0.996)


def test_each_of_ruggeris_look_aheads_has_its_own_look_back():
    rows = [row for row in compare([], "ruggeri") if row.variation and "graph" not in row.method]
    assert [row.method.removeprefix("ruggeri-") for row in rows[::3]] == [
        *("cnn:window_seconds=1", "lstm"),
        *("cnn:window_seconds=0.4", "lstm:window_seconds=1"),
        *("cnn:window_seconds=1", "lstm:window_seconds=1"),
    ]


def test_korshunovas_table_6_is_compared_per_subject():
    stored = sb.Result(
        track="aes2014-holdout",
        method="korshunova-cnn4",
        status="ok",
        subjects={"Dog_1": 0.7, "Dog_2": 0.8},
        subject_metrics={"Dog_1": {"sensitivity": 0.29, "specificity": 0.9}},
        provenance={"track_hash": sb.load_track("aes2014-holdout").digest()},
    )
    rows = [row for row in compare([stored], "korshunova") if row.source == "Table 6"]
    verdicts = {row.metric_label: row.verdict for row in rows if row.method == stored.method}
    assert len(rows) == 28
    assert verdicts["sensitivity of Dog_1"] == "reproduced"
    assert verdicts["specificity of Dog_1"] == "missed"
    assert verdicts["sensitivity of Dog_2"] == "not-run"
    assert verdicts["sensitivity of Dog_3"] == "missing-data"


def test_a_run_on_bonns_first_version_counts_under_the_papers_protocol_alone():
    shuffled, safe = made_up(0.99), made_up(0.9, {})
    for result, settings in ((shuffled, SHUFFLED), (safe, {})):
        track = sb.load_track("bonn-A-E", settings)
        earlier = track.model_copy(update={"version": 1, "keep_together": None})
        result.provenance.track_hash = earlier.digest()
    row = row_of(shuffled, safe)
    assert (row.reproduced, row.safe) == (0.99, None)


@pytest.mark.slow
def test_a_quick_run_never_counts():
    quick = made_up(0.996, budget="quick", created="2027")
    assert row_of(quick).verdict == "quick"
    row = row_of(quick, made_up(0.5), made_up(0.9, {}, budget="quick"))
    assert (row.verdict, row.safe) == ("missed", None)


@pytest.mark.slow
def test_only_the_papers_protocol_on_real_data_with_the_first_seed_counts():
    others = [made_up(0.996, {}), made_up(0.996, seed=1), made_up(0.996, simulated=True)]
    longer = made_up(0.99, {**SHUFFLED, "segment": 512})
    assert row_of(*others, longer).verdict == "not-run"
    assert row_of(*others, longer, segment=512).reproduced == 0.99
    assert row_of(made_up(0.99, created="2025"), made_up(0.5)).reproduced == 0.5


def test_a_mean_over_some_of_the_subjects_is_no_reproduction():
    one_dog = sb.Result(
        track="aes2014-holdout",
        method="korshunova-cnn4",
        status="ok",
        subjects={"Dog_1": 0.751},
        metrics={"mean_subject_auc": 0.751},
        provenance={"track_hash": sb.load_track("aes2014-holdout").digest()},
    )
    rows = {r.metric: r for r in compare([one_dog]) if r.method == "korshunova-cnn4"}
    assert rows["metrics.mean_subject_auc"].verdict == "missing-data"
    assert rows["subjects.Dog_1"].verdict == "reproduced"


def test_without_data_each_row_says_how_to_get_it(cli):
    done = cli("reproduce", "--json")
    assert done.status == 0
    assert {row["verdict"] for row in done.json} == {"missing-data"}
    for row in done.json:
        assert ("never released" if row["paper"] == "ruggeri" else "data fetch") in row["note"]


def test_stored_results_are_shown_without_data(cli):
    save_result(Path("results"), made_up(0.95))
    done = cli("reproduce", "Moazen", "--stored", "--track", "bonn-a-e")
    (line,) = [line for line in done.stdout.splitlines() if line.startswith("Table 4-1")]
    assert line.split()[-7:-1] == ["0.996", "0.950", "-", "-0.046", "0.03", "missed"]
    assert done.status == 0
    sweep = cli("reproduce", "moazen", "--stored", "--sweep", "--track", "bonn-A-E", "--json").json
    assert [row["variation"]["segment"] for row in sweep] == [2**power for power in range(13)]


def test_a_failed_method_fails_the_command(cli):
    save_result(Path("results"), made_up(None, status="failed", reason="It ran out of memory."))
    done = cli("reproduce", "moazen", "--stored")
    assert done.status == 1 and "It ran out of memory." in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mozen"], "Did you mean moazen?"),
        (["moazen", "--segment", "300"], "Unknown segment length '300'"),
        (["moazen", "-m", "korshunova-lda"], "figures for: moazen-lstm"),
        (["-m", "moazen-lstm", "--track", "aes2014-loso"], "No published figure"),
        (["moazen", "--stored"], "no such results folder"),
        (["moazen", "--budget", "fast"], "Unknown budget"),
        (["moazen", "--seeds", "0"], "--seeds is 0"),
    ],
)
def test_bad_choices_are_explained(cli, arguments, message):
    done = cli("reproduce", *arguments)
    assert done.status == 2 and message in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("published = 0.77", "published = 77", r"figure 2: `published`"),
        ('protocol = "pieces"', 'protocol = "piece"', "figure 1: Unknown protocol"),
        ("tolerance =", "tolerence =", "`tolerence`: is not a known setting"),
        ("format = 1", "format = 2", "has format 2"),
    ],
)
def test_a_faulty_file_of_figures_is_explained(right, wrong, message):
    Path("published.toml").write_text(paper_files()["suchak"].read_text().replace(right, wrong))
    with pytest.raises(sb.InputError, match=message):
        read_published(Path("published.toml"), "suchak")


@pytest.mark.slow
def test_korshunovas_lda_is_reproduced_and_raw_clips_are_asked_for(data_root):
    rows = sb.reproduce(methods="korshunova-lda", tracks="aes2014-holdout", data=data_root)
    verdicts = rows.frame().groupby("method")["verdict"].agg(set)
    assert verdicts["korshunova-lda"] == {"reproduced"}
    assert verdicts["korshunova-lda:bands=6"] == {"not-comparable"}
    assert verdicts["korshunova-lda:bands=67"] == {"missing-data"}
    assert "raw clips" in rows[-1].note


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("keras"), reason="It needs the tensorflow extra.")
def test_one_length_of_moazens_sweep_runs_under_both_protocols(data_root):
    (row,) = sb.reproduce("moazen", tracks="bonn-A-E", segments=32, budget="quick", data=data_root)
    assert (row.verdict, row.published) == ("quick", 1.0)
    assert row.reproduced > 0.8 and row.safe > 0.8
    folds = {r.about_track.split: r.about_track.folds for r in sb.load_results()}
    assert folds == {"random-windows": 1, "grouped": 5}


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("torch"), reason="It needs the torch extra.")
def test_a_figure_of_several_seeds_is_their_mean(cli, data_root):
    words = ["reproduce", "-m", "korshunova-cnn4", "--budget", "quick", "--data", data_root]
    alone, both = (
        {row["metric"]: row["reproduced"] for row in cli(*words, *more, "--json").json}
        for more in ([], ["--seeds", "2"])
    )
    first, second = max((result.seed_scores for result in sb.load_results()), key=len)
    assert first != second
    assert alone["metrics.mean_subject_auc"] == pytest.approx(first)
    assert both["metrics.mean_subject_auc"] == pytest.approx((first + second) / 2)
