"""Gives the training records and the new ones the same channels, in one order and at one rate.

The rules are those for the files of one subject. Channels are matched by name, bipolar ones are
derived where an EDF file has their electrodes, and those that some record lacks are dropped from
all, unless that leaves under half. All records are resampled to the lowest rate among them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from seizurebench.common.storage import digest
from seizurebench.datasets.channel_choice import ChosenChannels
from seizurebench.datasets.dataset import Dataset, SignalInfo, Source, numbered_channels
from seizurebench.datasets.formats.edf.montage import shared_montage
from seizurebench.datasets.formats.edf.offer import Derivation, offer_of
from seizurebench.datasets.formats.edf.source import EdfSource
from seizurebench.datasets.formats.labels import match_labels
from seizurebench.datasets.formats.resampling import MAX_RESAMPLING_FACTOR, resampled
from seizurebench.errors import InputError, some_of
from seizurebench.views.base import FeatureLayout

#: For each channel that a record can give: its row there, or how its EDF file derives it.
_Ways = dict[str, int | Derivation]


@dataclass(eq=False)
class Resampled(Source):
    """A record at a lower rate than its own."""

    whole: Source
    rate: float

    def __post_init__(self) -> None:
        self.where = self.whole.where
        ratio = Fraction(self.rate / self.whole.info().rate)
        self._ratio = ratio.limit_denominator(MAX_RESAMPLING_FACTOR)

    def info(self) -> SignalInfo:
        own = self.whole.info()
        return replace(own, rate=self.rate, samples=int(own.samples * self._ratio))

    def digest(self) -> str:
        return digest(self.whole.digest(), self.rate)

    def load(self, start: int, stop: int) -> np.ndarray:
        if self._ratio == 1:
            return self.whole.load(start, stop)
        return resampled(self.whole.load, self._ratio, start, min(stop, self.info().samples))


def matched(
    training: Dataset, new: Dataset, all_channels: bool
) -> tuple[Dataset, Dataset, list[str]]:
    """Both datasets with signals alike, and warnings. With `all_channels`, none may be dropped."""
    if training.features != new.features:
        raise InputError(
            f"{new.where}: holds {_content(new.features)}, and the training data holds "
            f"{_content(training.features)}. Give both in the same form."
        )
    sources = [*training.sources.values(), *new.sources.values()]
    infos = {source: source.info() for source in sources}
    usual = Counter(infos[source].channels for source in training.sources.values())
    wanted = usual.most_common(1)[0][0]
    ways = {source: _ways(source, info.channels, wanted) for source, info in infos.items()}
    shared = tuple(name for name in wanted if all(name in own for own in ways.values()))
    is_table = bool(training.features and training.features.is_columns)
    if len(shared) < len(wanted) * (1 if all_channels or is_table else 0.5):
        poorest = min(reversed(sources), key=lambda source: len(ways[source]))
        raise InputError(_lacking(poorest, wanted, ways[poorest]))
    rate = min(info.rate for info in infos.values())
    matched = {
        source: _matched_source(source, infos[source], shared, ways[source], rate)
        for source in sources
    }

    def said_of(dataset: Dataset, which: str) -> list[str]:
        own = {name: infos[source] for name, source in dataset.sources.items()}
        derived = [n for n, s in dataset.sources.items() if _derives(ways[s], shared)]
        faster = {info.rate for info in own.values() if not np.isclose(info.rate, rate)}
        by_order = any(_is_numbered(i.channels) != _is_numbered(wanted) for i in own.values())
        said = {
            f"Bipolar channels are derived from electrodes in {some_of(derived, 3)}.": derived,
            f"The {which} records are resampled from {some_of(f'{r:g}' for r in sorted(faster))} "
            f"to {rate:g} Hz.": faster,
            "Some records have no names for their channels, so these are matched by their order.": (
                by_order
            ),
        }
        return [text for text, applies in said.items() if applies]

    warnings = [*said_of(training, "training"), *said_of(new, "new")]
    if dropped := [name for name in wanted if name not in shared]:
        lacking = dict.fromkeys(s.where for s in reversed(sources) if len(ways[s]) < len(wanted))
        warnings.append(
            f"The method is trained and applied without {some_of(dropped, 8)}, which some records "
            f"lack: {some_of(lacking, 2)}."
        )
    training, new = (
        replace(each, sources={name: matched[source] for name, source in each.sources.items()})
        for each in (training, new)
    )
    return training, new, warnings


def _content(layout: FeatureLayout | None) -> str:
    if layout is None:
        return "raw signals"
    if layout.is_columns:
        return f"rows of features for {layout.frame_seconds:g} s each"
    edges = ", ".join(f"{edge:g}" for edge in layout.band_edges)
    return f"{layout.kind} in frames of {layout.frame_seconds:g} s, with the edges {edges} Hz"


def _is_numbered(channels: tuple[str, ...]) -> bool:
    return channels == numbered_channels(len(channels))


@cache
def _rows(present: tuple[str, ...], wanted: tuple[str, ...]) -> _Ways:
    rows: Sequence[int | None] = match_labels(wanted, present)
    if _is_numbered(present) or _is_numbered(wanted):
        # Without names, a missing channel could be any.
        rows = range(len(wanted)) if len(present) == len(wanted) else [None] * len(wanted)
    return {name: row for name, row in zip(wanted, rows, strict=True) if row is not None}


def _ways(source: Source, present: tuple[str, ...], wanted: tuple[str, ...]) -> _Ways:
    ways = _rows(present, wanted)
    if len(ways) == len(wanted) or not isinstance(source, EdfSource) or _is_numbered(wanted):
        return ways
    derived: _Ways = {}
    for name in (name for name in wanted if name not in ways and "-" in name):
        with suppress(InputError):
            offer = offer_of(source.file, [name])
            (way,) = shared_montage("", {"": offer}, [name]).derivations[""]
            if offer.rate == source.file.header.rate(source.derivations[0][0]):
                derived[name] = way
    return ways | derived


def _derives(ways: _Ways, channels: Sequence[str]) -> bool:
    return any(not isinstance(ways[name], int) for name in channels)


def _lacking(source: Source, wanted: Sequence[str], ways: Mapping[str, object]) -> str:
    present = source.info().channels
    if _is_numbered(present) or _is_numbered(tuple(wanted)):
        cause = f"has {len(present)} channels, and most training records have {len(wanted)}"
    else:
        absent = some_of(name for name in wanted if name not in ways)
        cause = f"lacks {absent} of the {len(wanted)} training channels. It has {some_of(present)}"
    return (
        f"{source.where}: {cause}. Train on records with the same channels: `--set subjects=...` "
        "and `--set channels=...` choose among those of the training data."
    )


def _matched_source(
    source: Source, info: SignalInfo, channels: tuple[str, ...], ways: _Ways, rate: float
) -> Source:
    chosen, is_faster = [ways[name] for name in channels], not np.isclose(info.rate, rate)
    if chosen == list(range(len(info.channels))) and not is_faster:
        return source
    if isinstance(source, EdfSource):
        # Straight from the file, which spares a second filter where it was resampled already.
        derivations = tuple(source.derivations[w] if isinstance(w, int) else w for w in chosen)
        target = Fraction(rate).limit_denominator(MAX_RESAMPLING_FACTOR)
        rate_there = target if is_faster else source.rate
        return EdfSource(source.file, source.stretch, channels, derivations, rate_there)
    if chosen != list(range(len(info.channels))):
        source = ChosenChannels(
            source, tuple(info.channels[w] for w in chosen if isinstance(w, int))
        )
    return Resampled(source, rate) if is_faster else source
