"""`new`, `check` and `submit`, and how submissions are found."""

import subprocess
import sys
from pathlib import Path

import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.shown_tables import shown_rows
from seizurebench.submissions.submitting import submit

ROOT = Path(__file__).parents[2]
MEAN = """
class Mine(sb.Method):
    view = sb.views.Bands({})
    def fit(self, train):
        pass
    def predict(self, x):
        p = 1 / (1 + np.exp(-np.asarray(x).mean(axis=(1, 2, 3))))
        return {}
"""


@pytest.mark.slow
def test_from_new_to_a_ranked_row(cli, standing):
    assert cli("new", "my-method", "--author", "Zoë <b>").status == 0
    with Path("submissions/my-method/submission.toml").open("a") as manifest:
        manifest.write('tuned_on = ["sim-holdout"]\n')
    assert "works" in cli("check", "my-method").stdout
    assert not Path("results").exists()

    arguments = ["submit", "submissions/my-method", "--track", "sim-holdout"]
    finished = cli(*arguments, "--json")
    (row,) = finished.json
    assert (finished.status, row["ranked"], row["audit"]["kind"]) == (0, True, "method")
    assert 1 <= row["rank"] <= row["ranked_rows"] > 1
    best = row["best_baseline"]
    assert best["difference"] == pytest.approx(row["score"] - best["baseline_score"])
    assert best["differs"] == (best["p"] < 0.05)
    assert row["about_method"]["authors"] == ["Zoë <b>"]
    assert row["about_method"]["tuned_on"] == ["sim-holdout"]
    shown = shown_rows(Path("site/tracks/sim-holdout.html"), "track.")["my-method"]
    printed = " ".join(cli(*arguments).stdout.split())
    assert f"{shown['Shortfall']} {shown['Verdict'].removesuffix(' compare')}" in printed
    assert (
        f") {best['outcome']}" in printed
        and f"{Path('site/index.html').absolute().as_uri()}#yours" in printed
    )


@pytest.mark.slow
def test_a_new_method_is_ranked_among_the_standing_rows(cli, data_root):
    cli("new", "my-method")
    track = "aes2014-holdout"
    (row,) = cli("submit", "my-method", "--track", track, "--data", data_root, "--json").json
    rivals = [
        each.score
        for each in board.standing_results()
        if each.track == track and each.ranked and not each.ignores_the_signal
    ]
    assert row["ranked_rows"] == len(rivals) + 1 > 10
    assert row["rank"] == 1 + sum(score > row["score"] for score in rivals)
    shown = shown_rows(Path(f"site/tracks/{track}.html"), "track.")["my-method"]
    assert shown["Verdict"] == f"{row['verdict']} compare"
    assert shown["Shortfall"] == f"{row['shortfall']:.3f}"
    assert row["questions"]["prediction"]["lacks"] == "aes2014-loso"


@pytest.mark.slow
def test_core_stands_for_five_contests_of_the_standing_board(data_root):
    contests = {result.track: result.contest for result in sb.run("core", "chance", data=data_root)}
    standing = {each.track: each.contest for each in board.standing_results()}
    assert len(contests) == 5 and len(contests.keys() & standing.keys()) >= 4
    assert all(standing.get(track, contest) == contest for track, contest in contests.items())


@pytest.mark.slow
@pytest.mark.parametrize("template", ["torch", "keras"])
def test_the_network_templates_work(cli, template):
    cli("new", "2-class.net", "--template", template)
    checked = cli("check", "submissions/2-class.net", "--json").json
    assert checked["ok"], checked
    assert checked["score"] > 0.7
    assert not checked["notes"]


@pytest.mark.slow
def test_the_streaming_template_works_and_is_ranked_on_real_eeg(cli, data_root):
    cli("new", "surge", "--template", "streaming")
    # It finds the one tested seizure, and raises one false alarm in the fold after it.
    assert "works. It scores event F1 0.667" in cli("check", "surge").stdout
    (result,) = sb.run("chb01-bandpower", "surge", split="forward", data=data_root)
    assert result.ranked and result.isolation == "process"


def test_check_names_the_line_of_a_fault_in_a_step(cli):
    method = sb.new_submission("surge", "streaming") / "method.py"
    method.write_text(method.read_text().replace("return self.level", "return self.levle"))
    finished = cli("check", "surge")
    assert finished.status == 1 and "'levle' (method.py, line 34)" in finished.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", ["log-covariance", "relative-power-trees"])
def test_the_example_submissions_work(cli, name):
    assert cli("check", ROOT / "submissions" / name, "--json").json["score"] > 0.7


def test_submit_runs_where_there_is_data_and_stops_at_a_first_failure(write):
    report = submit(write("1 / 0"))
    assert [(r.track, r.status) for r in report.results] == [("sim-holdout", "failed")]
    assert "not under the data root" in report.skipped["aes2014-holdout"]
    assert "failed on an earlier track" in report.skipped["sim-clips"]


@pytest.mark.slow
def test_a_leak_in_the_audit_unranks_later_runs_too(noise, cheat, cli, standing):
    folder = cheat("RemembersInAGlobal")
    finished = cli("submit", folder, "--track", noise)
    assert finished.status == 1
    assert "Its audit found a leak" in finished.stdout
    assert not sb.run(noise, folder)[0].ranked


@pytest.mark.slow
def test_check_reports_faults_and_dependence(write, cli):
    failed = cli("check", write(MEAN.format("", "q")))
    assert failed.status == 1
    assert "'q' is not defined (method.py, line 9)" in failed.stdout
    unranked = cli("check", write(MEAN.format("", "p / p.max()")))
    assert unranked.status == 1
    assert "would not be ranked" in unranked.stdout


@pytest.mark.slow
def test_check_gives_long_clips_to_a_method_that_needs_them(write, cli):
    assert cli("check", write(MEAN.format("frame=30", "p")), "--json").json["status"] == "ok"


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ('["A. Tester"]', '"A. Tester"', "`authors` must list names"),
        ("name", 'tuned_on = "bonn-A-E"\nname', "`tuned_on` must list tracks"),
        ("name", 'pretrained_on = "chbmit"\nname', "`pretrained_on` must list datasets"),
        ("name", 'requires = "einops"\nname', "`requires` must list packages"),
        ("name", 'requires = ["--index-url x"]\nname', "which names no package"),
        ("description", "descripton", "Did you mean description"),
        ('description = "A trial."', "", "has no `description`"),
        ('"mine"', '"../mine"', "cannot name a method"),
        ('"mine"', '"chance"', "the name chance is taken"),
        ('"mine"', "mine", "line 1"),
        ("name", "format = 2\nname", "has format 2"),
    ],
)
def test_a_faulty_manifest_is_bad_input(write, cli, old, new, advice):
    manifest = write("") / "submission.toml"
    manifest.write_text(manifest.read_text().replace(old, new))
    for command in (["check"], ["run", "-m"]):
        finished = cli(*command, manifest.parent)
        assert finished.status == 2
        assert advice in finished.stderr
        assert "mine" in finished.stderr


def declare(folder, line):
    with (folder / "submission.toml").open("a") as manifest:
        manifest.write(f"{line}\n")
    return folder


@pytest.mark.slow
def test_a_method_is_not_ranked_on_what_it_was_pretrained_on(noise, write):
    for line, ranked in (('pretrained_on = ["TUH"]', True), ('pretrained_on = ["Noise"]', False)):
        (result,) = sb.run(noise, declare(write(MEAN.format("", "p")), line))
        assert result.ranked == ranked and len(result.about_method.pretrained_on) == 1
    assert "pretrained on Noise" in result.unranked_because[0]


def test_every_missing_package_is_named_and_no_code_runs(write, cli):
    wanted = ["numpy>=1", "sklearn", "Scikit_Learn", "absent-one", "scipy<1", "x; os_name == 'y'"]
    finished = cli("check", declare(write("open('ran', 'w')"), f"requires = {wanted}"))
    assert finished.status == 2 and not Path("ran").exists()
    assert "absent-one, which is not installed, and scipy<1, where 1." in finished.stderr
    assert finished.stderr.strip().endswith("pip install absent-one 'scipy<1'")


def test_new_overwrites_nothing(write, cli):
    folder = write("# my work")
    for name in ("mine", "chance", "a b"):
        assert cli("new", name).status == 2
    assert "my work" in (folder / "method.py").read_text()
    assert "torch" in cli("new", "other", "--template", "pytorch").stderr


def test_listing_runs_no_submission_and_survives_a_broken_one(write, cli):
    write("raise SystemExit")
    (write("", "broken") / "submission.toml").write_text("name =")
    finished = cli("list", "methods", "--json")
    assert {"mine", "chance"} <= {method["name"] for method in finished.json}
    assert "broken" in finished.stderr


def test_methods_of_other_packages_are_found_by_entry_point(noise, tmp_path, monkeypatch):
    metadata = tmp_path / "theirs-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[seizurebench.methods]\nfound = theirs:Mine\n")
    imports = "import numpy as np, seizurebench as sb"
    (tmp_path / "theirs.py").write_text(imports + MEAN.format("", "p"))
    monkeypatch.syspath_prepend(tmp_path)
    assert sb.run(noise, "found")[0].ranked


@pytest.mark.slow
def test_the_workflows_fit_their_schema():
    workflows = sorted(ROOT.glob(".github/workflows/*.yml"))
    Path("wrong.yml").write_text(workflows[0].read_text().replace("runs-on", "run-on"))
    schema = ["-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"]
    for files, status in ((workflows, 0), (["wrong.yml"], 1)):
        finished = subprocess.run([sys.executable, *schema, *files], capture_output=True)
        assert finished.returncode == status, finished.stdout


def test_pull_requests_get_read_only_rights():
    from ruamel.yaml import YAML

    for path in ROOT.glob(".github/workflows/*.yml"):
        workflow = YAML(typ="safe").load(path)
        assert workflow["permissions"] == {"contents": "read"}
        assert "pull_request_target" not in workflow["on"]
        if "pull_request" in workflow["on"]:
            assert not any("permissions" in job for job in workflow["jobs"].values())
            assert "secrets." not in path.read_text()
