"""Takes what could identify a patient out of a result on a track that is not built in.

Publishing has no dataset at hand, so it cannot know the names of the records, and cannot search a
text for them. Every text that may quote one is therefore left out whole: the readers' and the
method's notes, the causes of failures, the findings of audits, and the command. Subjects are known
from the result itself, so their names are replaced wherever the scorer has put them.
"""

import re
from collections.abc import Callable
from typing import Any

from seizurebench import Result
from seizurebench.board_interface import VARIED, counted, format_assignments, numbered_subjects

CAPPED = "Training was capped"

#: The texts among a track's rules that name no record, subject or path.
_PLAIN_RULES = {"task", "split", "metric", "role", "positive", "classes", "channels"}
#: Fields that hold only names and words of ours, or those that a team chose for itself.
_NOT_RENAMED = {"method", "about_method", "status", "budget", "isolation", "input", "provenance"}
_WORDING = ("title", "description", "dataset", "citation")
_REASONS = {
    "failed": "It failed. The cause is not published, since it may name a recording.",
    "not-applicable": "It cannot run on this data.",
}
#: These reasons go on to quote an audit.
_QUOTING = ("The split leaks", "Its audit found a leak")
#: A name such as `a`, `all` or `5` could also be a word of the sentence that it stands in.
_LIKE_A_WORD = re.compile(r"[a-z]{1,4}|[A-Z]|\d{1,3}")


def anonymised(result: Result, shareable: dict[str, Any], keep_subjects: bool) -> Result:
    """`shareable` is the result's content, already without timelines and paths."""
    if result.about_track.anonymised:
        return Result(**shareable)
    about, provenance = shareable["about_track"], shareable["provenance"]
    variation = {name: _plain(name, value) for name, value in result.variation.items()}
    kept_notes = [note for note in result.notes if note.startswith(CAPPED)]
    content: dict[str, Any] = shareable | {
        "reason": _REASONS.get(result.status),
        "unranked_because": [_reason(why, variation) for why in shareable["unranked_because"]],
        "audit_leaks": ["The finding is not published."] * bool(result.audit_leaks),
        "findings": [
            {name: finding[name] for name in ("check", "severity")}
            | {"message": "Its wording is not published, since it may name a recording."}
            for finding in result.findings
        ],
        "notes": kept_notes + _withheld(len(result.notes) - len(kept_notes), "this row"),
        "variation": variation,
        "usage": {part: scores for part, scores in shareable["usage"].items() if part == "public"},
        # A linear model's weights are a map of one patient's electrodes.
        "band_maps": {},
        "training": [],
        "provenance": provenance
        | {"command": "", "folds": [], "further_seeds": [[] for _ in provenance["further_seeds"]]},
    }
    rename = _renaming({} if keep_subjects else _new_names(result))
    content = {k: v if k in _NOT_RENAMED else _renamed(v, rename) for k, v in content.items()}
    left_out = len(about["left_out"])
    content["about_track"] = about | {
        **{name: rename(about[name]) for name in _WORDING},
        "rules": {k: v for k, v in about["rules"].items() if _plain(k, v) == v},
        "notes": [f"The track leaves out {counted(left_out, 'subject')}."] * bool(left_out)
        + _withheld(len(about["notes"]), "the data"),
        **{"left_out": {}, "columns": {}, "subjects": [], "anonymised": True},
    }
    return Result(**content)


def _plain(name: str, value: Any) -> Any:
    return value if isinstance(value, int | float) or name in _PLAIN_RULES else "withheld"


def _withheld(count: int, about: str) -> list[str]:
    said = f"{counted(count, 'remark')} on {about} {'is' if count == 1 else 'are'} not published"
    return [f"{said}, since remarks may name recordings."] * bool(count)


def _reason(why: str, variation: dict[str, Any]) -> str:
    if why.startswith(VARIED):
        return f"{VARIED}: {format_assignments(variation)}."
    return next((f"{start}." for start in _QUOTING if why.startswith(start)), why)


def _new_names(result: Result) -> dict[str, str]:
    """For the subjects, and for the folds that are named after a person."""
    about = result.about_track
    scored = [*result.subject_sizes, *result.subjects, *result.subject_metrics]
    names = numbered_subjects([*about.subjects, *scored, *about.left_out])
    folds = [*(fold.name for fold in result.provenance.folds), *result.alarm_rules]
    owners = (re.sub(r"/\d+$", "", fold) for fold in folds)
    persons = dict.fromkeys(owner for owner in owners if owner not in {*names, "all"})
    return names | {person: f"person-{number}" for number, person in enumerate(persons, 1)}


def _renaming(names: dict[str, str]) -> Callable[[str], str]:
    def pattern(name: str) -> str:
        in_a_sentence = r"(?!%|\.\d|-| (?!(?:and|has|is|was|would) )\w)"
        if _LIKE_A_WORD.fullmatch(name):
            # In `p1/2` the last number is a fold's, and in `0.5` a decimal.
            return rf"(?<!-)(?<!\d[./]){name}{in_a_sentence}"
        return re.escape(name)

    longest_first = sorted(filter(None, names), key=len, reverse=True)
    found = re.compile(rf"(?<!\w)(?:{'|'.join(map(pattern, longest_first))})(?!\w)")
    return lambda text: found.sub(lambda match: names[match[0]], text) if names else text


def _renamed(value: Any, rename: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {rename(key): _renamed(item, rename) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, rename) for item in value]
    return rename(value) if isinstance(value, str) else value
