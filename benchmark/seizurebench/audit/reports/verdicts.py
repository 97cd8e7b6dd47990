"""Which checks must pass before an audit may say `clear`, and what to supply until then."""

from collections.abc import Collection, Sequence
from typing import Literal

from seizurebench.leakage.findings import NOTHING_GIVEN, Finding

Verdict = Literal["leak", "inconclusive", "clear"]
Kind = Literal["split", "data", "method", "inflation", "pipeline", "script"]

_OF_CODE = ("neighbours", "duplicates", "preprocessing", "steering")
_BY_KIND = {
    "data": ("duplicates", "near-duplicates", "overlapping-chunks"),
    "method": ("test-examples", "test-order", "earlier-fold"),
    "inflation": ("inflation",),
    "pipeline": _OF_CODE,
    "script": _OF_CODE,
}
#: Each of these is enough to show that a split's test rows are independent of its training rows.
_WAYS_TO_CLEAR_A_SPLIT = (
    ("person",),
    ("group",),
    ("overlap", "seizure", "embargo"),
    ("overlap", "seizure", "neighbours"),
    ("duplicates", "neighbours"),
)
_FOR_A_SPLIT = (
    "Give one of these: each row's `group` (the hour, seizure or recording that it must stay "
    "with); or its `start`, `duration` and `label`; or, from Python, `X` in the order of recording."
)
_FOR_NEW_PEOPLE = (
    "If the results are claimed for new people, give each row's `subject` and add --cross-subject."
)


def required_checks(kind: Kind, passed: Collection[str], findings: Sequence[Finding]) -> list[str]:
    """For a report that names none itself, as those of earlier releases do not."""
    return required_of_split(passed, findings) if kind == "split" else list(_BY_KIND[kind])


def required_of_split(passed: Collection[str], findings: Sequence[Finding]) -> list[str]:
    """The first way to clear the split that passed in full, or else groups and times."""
    complete = (way for way in _WAYS_TO_CLEAR_A_SPLIT if all(check in passed for check in way))
    required = list(next(complete, ("group", "overlap", "seizure", "neighbours")))
    # Times that suggest a parted seizure leave a doubt which whole groups do not settle.
    doubts = [f.check for f in findings if (f.check, f.severity) == ("seizure", "warning")]
    return list(dict.fromkeys([*required, *doubts]))


def advice_on(kind: Kind, unmet: Sequence[str], findings: Sequence[Finding]) -> list[str]:
    """What would let the `unmet` checks run and pass."""
    own = [finding for finding in findings if finding.check in unmet]
    if kind == "split" and {"group", "overlap", "neighbours"} & set(unmet):
        # Any one way is enough, so only a way that was begun gets advice of its own.
        begun = [f for f in own if not f.message.startswith(NOTHING_GIVEN) and f.check != "seizure"]
        begun += [f for f in own if f.check == "seizure" and "overlap" not in unmet]
        advice = [*(f.fix for f in begun if f.fix), _FOR_A_SPLIT, _FOR_NEW_PEOPLE]
    else:
        advice = [finding.fix or finding.message for finding in own]
        # Where no model was tested, that is why the other checks did not run.
        unmet = [] if "test-set" in unmet else unmet
        if absent := [check for check in unmet if all(check != f.check for f in own)]:
            advice.append(f"These checks did not run: {', '.join(absent)}. Run the audit again.")
    return list(dict.fromkeys(advice))
