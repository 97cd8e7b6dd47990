"""A method's parameters, the command that reruns it, and code within the site's text."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from sklearn.naive_bayes import GaussianNB

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import made
from leaderboard.test_board_site import Page
from seizurebench.methods.parameters import shown_parameters
from seizurebench_leaderboard.code_spans import with_code_spans


def page_of(result):
    [page] = board.render(result, standing=False).methods.values()
    return page


def test_a_network_records_its_settings():
    class Net(sb.TorchMethod):
        epochs, width, quick_updates = 7, 3, 1

        def module(self, shape, classes): ...

    shown = shown_parameters(Net(width=5))
    assert (shown["epochs"], shown["width"], shown["batch_size"]) == (7, 5, Net.batch_size)
    assert not {"view", "quick_updates", "module", "is_random"} & shown.keys()


def test_a_network_s_row_that_recorded_none_shows_those_of_its_class():
    about = {"name": "eegnet", "parameters": {"dropout": 0.25}}
    text = Page(page_of(made("eegnet:dropout=0.25", 0.7, about_method=about))).text
    assert "epochs = 500" in text and "dropout = 0.25" in text and "dropout = 0.5" not in text
    assert "These are the installed version's." in text


def test_a_method_without_parameters_claims_none():
    assert "Parameters" not in Page(page_of(made("stranger", 0.7))).text


@pytest.fixture
def folder():
    sb.datasets.simulate("folder", "my studies/ward 7", subjects=1)
    return "my studies/ward 7"


def rerun(cli, result):
    command = re.search(r"Rerun it\n(.*)", Page(page_of(result)).text)[1]
    [again] = cli(*shlex.split(command)[1:], "--json").json
    return again["contest"], again["method"], again["score"], again["ranked"]


@pytest.mark.slow
@pytest.mark.parametrize("given", ["folder", "absolute", "track file"])
def test_the_command_reruns_a_folder_of_the_user_s(cli, folder, given):
    Path("my studies/rules.toml").write_text('format = 1\nname = "ward"\ndataset = "ward 7"\n')
    places = {"absolute": Path(folder).absolute(), "track file": "my studies/rules.toml"}
    [result] = sb.run(places.get(given, folder), "lda", jobs=1)
    assert rerun(cli, result) == (result.contest, "lda", result.score, result.ranked)


@pytest.mark.slow
def test_the_command_finds_a_submission_and_predictions_in_other_folders(cli, folder):
    assert cli("new", "mine").status == 0
    shutil.move("submissions/mine", "my studies/model")
    [result] = sb.run(folder, "my studies/model:strength=3", jobs=1)
    assert rerun(cli, result)[:3] == (result.contest, "mine:strength=3", result.score)
    result.predictions().to_csv("my studies/scores.csv", index=False)
    scored = sb.score_predictions("my studies/scores.csv", folder)
    assert cli(*shlex.split(scored.provenance.command)[1:]).status == 0


@pytest.mark.slow
@pytest.mark.parametrize("given", ["method", "dataset", "dataset of predictions"])
def test_a_run_on_python_objects_gets_no_command_that_would_fail(folder, given):
    track = folder if given == "method" else sb.load_dataset(folder)
    [result] = sb.run(track, GaussianNB() if given == "method" else "lda", jobs=1)
    if given == "dataset of predictions":
        result.predictions(track).to_csv("scores.csv", index=False)
        result = sb.score_predictions("scores.csv", track)
    text = Page(page_of(result)).text
    assert "It was run from Python" in text and result.provenance.command not in text


def test_backticks_become_code_and_what_they_hold_stays_text():
    about = {"description": "Set `<b id=injected>` first.", "departures": ["One ` alone."]}
    command = "seizurebench run clips -m 'a`b`'"
    result = made("a", 0.7, about_method=about, provenance={"command": command})
    path = page_of(result)
    assert "Set <code>&lt;b id=injected&gt;</code> first." in path.read_text(encoding="utf-8")
    page = Page(path)
    assert "injected" not in page.values("id")
    assert "One ` alone." in page.text and command in page.text


def test_where_markup_cannot_stand_backticks_are_dropped():
    page = '<td title="Use `a`."><svg><text>`b`</text></svg><option value="`c`">`c`</option>`d`'
    assert with_code_spans(page) == (
        '<td title="Use a."><svg><text>b</text></svg><option value="`c`">c</option><code>d</code>'
    )


def test_no_page_of_the_standing_board_shows_a_backtick(standing_site):
    folder = standing_site.index.parent
    pages = [*folder.rglob("*.html"), *folder.glob("pairs/*.js")]
    assert [path.name for path in pages if "`" in path.read_text(encoding="utf-8")] == []
    assert "epochs = " in Page(standing_site.methods["terbouche-fcn"]).text
