"""What an author is told about a first method's usual mistakes."""

import pytest

pytestmark = pytest.mark.slow

METHOD = """
class Mine(sb.Method):
    view = sb.views.Bands()
    def __init__(self): pass
    def fit(self, train): pass
    def predict(self, x): return np.full(len(x), 0.5)
"""


@pytest.mark.parametrize(
    ("right", "wrong", "advice", "line"),
    [
        ("self, train", "self, X, y", "must define `fit(self, train)`", 6),
        ("self, x", "x", "must define `predict(self, x)`", 7),
        ("Bands()", "Bands", "Call it: Bands()", 3),
        ("(self): pass", "(self): self.context.seed", "is set just before `fit`", 5),
    ],
)
def test_a_slip_in_the_protocol_gets_its_fix_and_line(cli, write, right, wrong, advice, line):
    finished = cli("check", write(METHOD.replace(right, wrong)))
    assert finished.status == 1
    assert advice in finished.stdout and f"(method.py, line {line})" in finished.stdout


@pytest.mark.parametrize("sandbox", [False, True])
def test_the_audit_finds_a_view_that_counts_its_calls(cli, write, request, sandbox):
    if sandbox:
        request.getfixturevalue("bubblewrap")
    counter = "CALLS = []\ndef counted(signal, rate):\n    CALLS.append(1)\n    return [len(CALLS)]"
    folder = write(counter + METHOD.replace("sb.views.Bands()", "counted"))
    finished = cli("audit", "method", folder, *["--sandbox"] * sandbox)
    assert finished.status == 1
    assert (
        "LEAK       view-state" in finished.stdout
        and "1 leak (view-state); the method failed;" in finished.stdout
    )


def test_the_audit_confines_a_method_on_request(cli, write, bubblewrap, tmp_path):
    (tmp_path / "outside").touch()
    look = f"train): assert not os.path.exists({str(tmp_path / 'outside')!r})"
    folder = write(METHOD.replace("train): pass", look))
    assert "AssertionError" in cli("audit", "method", folder, "--json").json["failure"]
    finished = cli("audit", "method", folder, "--sandbox", "--json")
    assert finished.status == 0 and len(finished.json["passed"]) == 4
