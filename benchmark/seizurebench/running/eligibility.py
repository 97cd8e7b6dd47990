"""Whether a result may be ranked, and why not."""

import re
from pathlib import PurePath

from seizurebench.common.assignments import format_assignments
from seizurebench.results.challenge import UNDEFINED_SCORE
from seizurebench.results.quick_rows import QUICK
from seizurebench.results.result import Result
from seizurebench.splits.table import is_leaky

#: Datasets whose names begin alike hold the same people, as chbmit and chb01-bandpower do.
_FAMILIES = ("chb", "siena", "aes", "bonn", "melbourne", "kramer")


def reasons_not_to_rank(result: Result) -> list[str]:
    """Those that lie in the track, the run and what is declared, whatever the method did."""
    leaks = [finding["message"] for finding in result.findings if finding["severity"] == "leak"]
    split, seed = result.about_track.split, result.provenance.seed
    dataset = _family(PurePath(str(result.about_track.rules.get("dataset", ""))).name)
    seen = [name for name in result.about_method.pretrained_on if _family(name) == dataset]
    reasons = [
        is_leaky(split) and f"The split {split} leaks on purpose.",
        leaks and not is_leaky(split) and f"The split leaks: {leaks[0]}",
        result.audit_leaks and f"Its audit found a leak: {result.audit_leaks[0]}",
        seen and f"It was pretrained on {seen[0]}, which holds this track's test examples.",
        result.self_reported
        and not result.is_challenge
        and "The predictions are self-reported: the harness did not see how they were made.",
        result.budget == "quick" and not result.simulated and QUICK,
        result.variation and f"The track was varied: {format_assignments(result.variation)}.",
        seed
        and f"The seed is {seed}. Only seed 0 is ranked, so that none is picked for its score.",
        result.score is None and f"{UNDEFINED_SCORE} {result.undefined.get('score', '')}",
    ]
    return [reason for reason in reasons if isinstance(reason, str)]


def _family(dataset: str) -> str:
    plain = re.sub(r"[\W_]", "", dataset.lower())
    return next((family for family in _FAMILIES if plain.startswith(family)), plain)
