"""`compare` shows the board's verdicts, and every number in the paper is that of the results."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import bibtexparser
import matplotlib.pyplot as plt
import pytest
from sklearn.svm import SVC

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench_leaderboard import sources

pytestmark = pytest.mark.slow

NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d,]*(?:\.\d+)*(?<!,)")
AWKWARD = r"a_b & 100% $x$ \input{y} | <i> #1"
LABELS = ["Ours", "Trees", "Linear"]
PEOPLE = {"subjects": 5, "interictal_groups": 6, "preictal_groups": 4, "clips_per_group": 2}
TRACK = sb.Track(
    name="people",
    version=2,
    dataset="simulated",
    split="grouped-subjects",
    folds=3,
    embargo_seconds=45,
    simulation=PEOPLE | {"signature": 0.5, "channels": 2, "test_share": 0},
)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A sweep's best and two baselines on simulated people, and the folder of their paper."""
    here = tmp_path_factory.mktemp("project")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(here)
        best = sb.run(TRACK, "svm", sweep={"c": [0.01, 1, 10, 100]}).best()
        others = sb.run(TRACK, ["random-forest:trees=7", "lda"], seeds=3)
        board.compare([best, *others], labels=LABELS, standing=False).paper("paper")
    return here, [best, *others]


def figures(text):
    found = NUMBER.findall(text.replace("$-$", "-"))
    return [float(each.replace("\N{MINUS SIGN}", "-").replace(",", "")) for each in found]


def rows_of(path):
    """The lines of a table that name a method, and all its other text."""
    text = path.read_text()
    if path.suffix == ".tex":
        # Sizes are no results.
        text = re.sub(r"(?m)^(%|\\(smallskip|setlength|begin)).*|\\multicolumn\{\d\}", "", text)
    lines = text.splitlines()
    rows = [line for line in lines if line.lstrip("| ").startswith(tuple(LABELS))]
    return rows, "\n".join(line for line in lines if line not in rows)


def ranking_of(here):
    return sb.scoring.rank(sb.load_results(here / "results"))


@pytest.mark.parametrize("form", ["tex", "md"])
def test_every_number_in_the_tables(written, form):
    here, results = written
    verdicts = {each.method: each for each in ranking_of(here).verdicts}
    rows, rest = rows_of(here / f"paper/table.{form}")
    for row, label, result in zip(rows, LABELS, results, strict=True):
        verdict = verdicts[result.method]
        expected = [result.score, *result.interval, verdict.shortfall]
        assert figures(row) == [round(each, 3) for each in expected]
        assert label in row and f" {verdict.verdict} " in row
    # The level of the intervals, the four tries and two baselines, and the tries alone.
    assert figures(rest) == [95, 95, 95, 6, 4] and "Best of 4 tries" in rest
    assert "simulated" in rest.lower()

    rows, rest = rows_of(here / f"paper/differences.{form}")
    for row, other in zip(rows, results[1:], strict=True):
        pair = ranking_of(here).pair(results[0].method, other.method)
        assert pair.difference == pytest.approx(results[0].score - other.score)
        assert figures(row) == [round(each, 3) for each in (pair.difference, pair.low, pair.high)]
        assert f" {pair.outcome} " in row
    assert figures(rest) == [95, 95]


@pytest.mark.parametrize("form", ["tex", "md"])
def test_every_number_in_the_text(written, form):
    here, (best, trees, lda) = written
    tested, libraries = best.predictions(), {}
    for result in (best, trees, lda):
        libraries |= result.provenance.libraries
    of_trees = {"trees": 7} | trees.about_method.parameters
    statements = [
        f"The track people, version {TRACK.version}, uses",
        f"It tests {len(tested)} examples from {tested.subject.nunique()} subjects",
        f"(grouped-subjects, {tested.fold.nunique()} folds)",
        f"embargo {TRACK.embargo_seconds:g} s",
        f"Ours (svm, c={best.about_method.parameters['c']}, gamma=scale)",
        *(f"{name}={value}" for name, value in of_trees.items() if value is not None),
        f"The mean over {len(trees.seed_scores)} seeds is given for Trees.",
        "For Ours we report the best of 4 versions or settings",
        f"The units are the {PEOPLE['subjects']} people",
        f"variance is multiplied by {best.spread.refitting:g} because",
        *("The 95% intervals", "at most 5% of cases", "simultaneous 95% bound", "at the 5% level"),
        f"made with seizurebench {sb.__version__}",
        *(f"{name} {version}" for name, version in libraries.items()),
        *(f"{r.about_method.version} for {n}" for r, n in zip(written[1], LABELS, strict=True)),
    ]
    text = (here / f"paper/methods.{form}").read_text().replace("\\", "")
    for statement in statements:
        assert statement in text
        text = text.replace(statement, "", 1)
    assert re.findall(r".{0,30}\d.{0,30}", text) == []
    assert "simulated and no real EEG" in text and "Bonferroni" in text
    for result, label in zip(written[1], LABELS, strict=True):
        is_named = re.search(rf"{label}[^.]* not above chance", text) is not None
        assert is_named == (result.p_chance * result.tries >= 0.05)


def test_the_numbers_come_at_full_precision_too(written):
    here, results = written
    rows = list(csv.DictReader((here / "paper/numbers.csv").read_text().splitlines()))
    assert [float(row["score"]) for row in rows] == [result.score for result in results]
    assert [(row["seeds"], row["tries"]) for row in rows] == [("1", "4"), ("3", "1"), ("1", "1")]


def test_figures_have_a_column_s_width_in_both_formats(written):
    folder = written[0] / "paper/figures"
    for name in ("scores", "subjects-people", "roc-people"):
        assert plt.imread(folder / f"{name}.png").shape[1] == pytest.approx(3.17 * 300, abs=1)
        assert b"/Type3" not in (folder / f"{name}.pdf").read_bytes()


def test_the_script_makes_the_same_folder_from_anywhere(written):
    shutil.copytree(written[0], "moved")
    made = {path: path.read_bytes() for path in Path("moved/paper").rglob("*.*")}
    for path in (path for path in made if path.name != "remake.sh"):
        path.unlink()
    search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "moved/paper/remake.sh"], env=os.environ | {"PATH": search}, check=True)
    assert [path for path, content in made.items() if path.read_bytes() != content] == []


def test_the_author_s_files_and_edits_are_never_overwritten(written, monkeypatch):
    monkeypatch.setattr("seizurebench_leaderboard.paper.files.figures_of", lambda blocks: [])
    shutil.copytree(written[0] / "paper", "paper")
    Path("paper/main.tex").write_text("mine")
    Path("paper/differences.md").write_text("edited")
    Path("paper/methods.tex").write_text("edited")
    alone, before = (
        board.compare(written[1][:1], standing=False),
        Path("paper/table.tex").read_text(),
    )
    with pytest.raises(sb.InputError, match=r"methods\.tex would be overwritten"):
        alone.paper("paper")
    assert Path("paper/table.tex").read_text() == before
    Path("paper/methods.tex").unlink()
    alone.paper("paper")
    assert (
        Path("paper/table.tex").read_text() != before and not Path("paper/differences.tex").exists()
    )
    assert [Path("paper", name).read_text() for name in ("main.tex", "differences.md")] == [
        *("mine", "edited")
    ]


def test_the_core_tracks_have_the_board_s_verdicts_and_citations(cli, monkeypatch):
    monkeypatch.setattr("seizurebench_leaderboard.paper.files.figures_of", lambda blocks: [])
    # Reading the standing board takes seconds, so all three read it once.
    read = sources.gather([], True)
    for module in ("sources", "own_board", "questions"):
        monkeypatch.setattr(f"seizurebench_leaderboard.{module}.gather", lambda *_: read)
    methods = ["korshunova-lda", "lda", "eegnet", "chance"]
    rows = cli("compare", *methods, "--track", "core", "--json", "--paper", "paper").json
    detection = board.overall_standings(question="detection").assign(track="detection, overall")
    on_board = {
        (each["track"], each["method"]): each
        for table in (board.standings().query("verdict.notna()"), detection.dropna(subset="score"))
        for each in table.astype(object).where(table.notna(), None).to_dict("records")
    }
    shared = [
        (row, on_board[key]) for row in rows if (key := (row["track"], row["method"])) in on_board
    ]
    assert len(shared) >= 18
    for ours, theirs in shared:
        for column in ("score", "rank", "verdict", "shortfall", "above_chance"):
            assert ours[column] == theirs[column]
    assert {row["verdict"] for row in rows if row["method"] == "eegnet"} >= {"not applicable"}

    text = Path("paper/methods.tex").read_text()
    cited = {key for keys in re.findall(r"\\cite\{(.*?)\}", text) for key in keys.split(",")}
    entries = bibtexparser.parse_file("paper/references.bib")
    assert cited == set(entries.entries_dict) >= {"korshunova2015", "andrzejak2001", "seizurebench"}
    assert "Bonn has no patient ids" in text and "the units are the 22 people" in text
    assert text.count("The score is the") == 5


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs TeX Live.")
def test_awkward_names_compile_within_the_column(written):
    labels = [AWKWARD, "ConvolutionalRecurrentNetworkWithAttention", "x" * 40]
    board.compare(written[1], labels=labels, standing=False).paper("paper")
    for command in ("pdflatex -halt-on-error", "bibtex", *["pdflatex -halt-on-error"] * 2):
        subprocess.run([*command.split(), "article"], cwd="paper", check=True, capture_output=True)
    log = Path("paper/article.log").read_text(errors="replace")
    tables_and_figures = log[log.index("table.tex") :]
    assert "Overfull" not in tables_and_figures and "undefined" not in log
    assert "<i>" not in Path("paper/table.md").read_text()


def test_the_terminal_shows_scores_verdicts_and_pairs(written, cli):
    here, (best, _, lda) = written
    printed = cli("compare", best.method, "lda", "--out", here / "results", "--no-standing").stdout
    pair = ranking_of(here).pair(best.method, "lda")
    assert "people [SIMULATED DATA]" in printed and "(best of 4 tries)" in printed
    assert f"{lda.interval[0]:.3f} to {lda.interval[1]:.3f}" in printed and "of 6" in printed
    assert f"{abs(pair.difference):.3f} (" in printed and pair.outcome in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["svm", "lda"], "svm was run in several settings"),
        (["lda", "ldaa"], "Did you mean lda"),
        (["lda", "xgboost"], "xgboost has no result on people, and must be run first"),
        (["lda", "lda"], "named twice"),
        (["lda", "--track", "peple"], "Did you mean people"),
        (["lda", "--track", "core"], "No result is stored"),
        (["lda", "random-forest", "--label", "random-forest:trees=7"], "same label"),
    ],
)
def test_what_cannot_be_compared_is_explained(written, cli, arguments, message):
    finished = cli("compare", *arguments, "--out", written[0] / "results", "--no-standing")
    assert finished.status == 2 and message in finished.stderr


def test_a_replaced_version_is_never_swapped_for_the_new_one(written):
    earlier = written[1][2].model_copy(deep=True)
    earlier.about_method.version = "earlier"
    with pytest.raises(sb.InputError, match="Another version of lda"):
        board.compare([earlier], standing=False)


def test_a_leaky_split_and_a_failure_are_said(standing, monkeypatch):
    monkeypatch.setattr("seizurebench_leaderboard.paper.files.figures_of", lambda blocks: [])
    results = sb.run(TRACK, ["lda", SVC(C=-1)], split="random-clips")
    board.compare(results).paper()
    table, text = (Path("paper", name).read_text() for name in ("table.md", "methods.md"))
    assert "leaky split" in table and "not ranked" in table and "failed" in table
    assert "which leaks" in text and "The run of SVC:C=-1 failed" in text
