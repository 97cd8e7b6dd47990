"""What the harness gives on fixed inputs.

A result stores the probes of the readers, views, adapters, splits and scorer that it uses. It is
outdated once one of them gives other numbers, and not when their code is merely rewritten.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from seizurebench.fingerprint.memo import remembered
from seizurebench.prepared.reader_code import source_kinds
from seizurebench.prepared.track import PreparedTrack
from seizurebench.results.result import Result
from seizurebench.running import probe_inputs
from seizurebench.running.adapter_probes import CODE, adapter_probe, adapters_among, needs_a_fit
from seizurebench.views.base import View

#: Views and networks compute in single precision, which another processor rounds differently.
_TOLERANCE, _SINGLE_PRECISION_TOLERANCE = 2e-5, 5e-4
_PLAIN_VIEWS = probe_inputs.VIEWS.keys() - {"Function"}
_PROBES: dict[str, tuple[Callable[..., probe_inputs.Outputs], str]] = {
    "reader": (probe_inputs.read, "The reader of its data"),
    "view": (probe_inputs.view, "Its view"),
    "training": (probe_inputs.hand_over, "What a method is given"),
    "track": (probe_inputs.score, "The split or the scoring"),
}


def probes_for(
    prepared: PreparedTrack, views: Iterable[View], names: frozenset[str] | None, random: bool
) -> dict[str, dict[str, float]]:
    """The probes of one result. `names` are those that the method's code mentions, if known."""
    dataset, examples = prepared.dataset, prepared.examples
    used = {name for view in views for name in _builtin_views(view, names)}
    wanted = [f"view:{name}:{probe_inputs.input_kind(dataset)}" for name in sorted(used)]
    if used - {"Nothing"}:
        wanted += [f"reader:{probe_inputs.reader_of(dataset, s)}" for s in source_kinds(dataset)]
    parts = [part for part in ("validation_split", "inner_folds") if names is None or part in names]
    parts += ["inner_folds"] if examples.timeline else []
    wanted += [f"training:{part}" for part in ("arrays", *parts, *(["seed"] if random else []))]
    wanted += [f"adapter:{kind}" for kind in adapters_among(names or frozenset())]
    return {name: summary for name in wanted if (summary := probe(name))} | track_probe(prepared)


def track_probe(prepared: PreparedTrack) -> dict[str, dict[str, float]]:
    """The probe of the track's labelling, split and scoring."""
    examples, track = prepared.examples, prepared.track
    known = examples.table["grouped"].to_numpy()
    groups = "grouped" if all(known[fold.test].all() for fold in prepared.folds) else "ungrouped"
    name = (
        f"track:{track.task}:{track.split}:{track.metric}:{min(3, len(examples.classes))}:{groups}"
    )
    return {name: probe(name)} if probe(name) else {}


def changed_since(result: Result) -> list[str]:
    """In words, the parts of the harness that give other numbers than when the result was made."""
    changed = []
    for name, stored in result.provenance.probes.items():
        kind, _, rest = name.partition(":")
        if kind == "adapter":
            if needs_a_fit(rest, stored) and _differs(name, stored):
                changed.append("The adapter that trains it has changed.")
        elif _differs(name, stored):
            changed.append(f"{_PROBES[kind][1] if kind in _PROBES else name} has changed.")
    return list(dict.fromkeys(changed))


def confirm_adapters(result: Result) -> None:
    """Note on the result each edited adapter that still gives its numbers, to spare later fits."""
    for name, stored in result.provenance.probes.items():
        kind, _, rest = name.partition(":")
        if kind == "adapter" and needs_a_fit(rest, stored) and not _differs(name, stored):
            stored[CODE] = probe(name)[CODE]


def _differs(name: str, stored: dict[str, float]) -> bool:
    now, is_single = probe(name), name.startswith(("view:", "reader:", "adapter:"))
    tolerance = _SINGLE_PRECISION_TOLERANCE if is_single else _TOLERANCE
    # An output that is new changes none of the result's numbers.
    return any(
        not abs(now.get(key, np.nan) - value) <= tolerance
        for key, value in stored.items()
        if key != CODE
    )


@cache
def probe(name: str) -> dict[str, float]:
    """One number for each of the probe's outputs. Empty if it cannot be made here."""
    kind, *arguments = name.split(":")

    def summaries() -> dict[str, float]:
        return {key: probe_inputs.summary(v) for key, v in _PROBES[kind][0](*arguments)}

    try:
        if kind == "adapter":
            return adapter_probe(*arguments)
        return dict(remembered(["probe", name], summaries))
    except (KeyError, TypeError, ValueError):
        # A stored name may be one of another release, or of a metric that is not installed.
        return {}


def _builtin_views(view: View, names: frozenset[str] | None) -> Iterator[str]:
    """The harness's views that take part in this one."""
    kind = type(view)
    if kind.__module__.startswith("seizurebench.views") and kind.__name__ in _PLAIN_VIEWS:
        yield kind.__name__
        return
    yield "Function"
    if inner := getattr(view, "of", None):
        yield from _builtin_views(inner, names)
    # Code of its own may call any that it mentions.
    yield from (n for n in probe_inputs.VIEWS if names is None or n in names)
