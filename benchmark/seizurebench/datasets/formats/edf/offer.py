"""The EEG channels that one file can give."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from seizurebench.datasets.formats.edf.file import EdfFile
from seizurebench.datasets.formats.eeg_choice import ChannelChoice, choose_eeg
from seizurebench.datasets.formats.labels import is_dummy, modern_name, plain_name
from seizurebench.datasets.formats.labels import without_reference as unreferenced
from seizurebench.errors import InputError, some_of

#: The signal to take, and the one to subtract from it, if any.
Derivation = tuple[int, int | None]


@dataclass(frozen=True)
class Offer:
    """The signals that one file can give, by their plain names."""

    file: EdfFile
    signals: dict[str, int]
    rate: Fraction
    choice: ChannelChoice

    def label(self, index: int) -> str:
        return self.file.header.signals[index].label

    @property
    def others(self) -> list[str]:
        """The labels of real signals that are not offered, and are not in doubt."""
        told = {self.label(index) for index in (*self.signals.values(), *self.choice.doubted)}
        return [
            signal.label
            for signal in self.file.header.signals
            if not (signal.is_annotations or is_dummy(signal.label) or signal.label in told)
        ]

    def modernised(self) -> "Offer":
        return replace(self, signals={modern_name(name): i for name, i in self.signals.items()})

    def derive(self, name: str) -> Derivation | None:
        """The channel itself, or the difference of its two electrodes against one reference."""
        if name in self.signals:
            return self.signals[name], None
        electrodes = name.split("-")
        if len(electrodes) != 2:
            return None
        for reference in sorted({"".join(own.partition("-")[1:]) for own in self.signals}):
            plus, minus = (self.signals.get(electrode + reference) for electrode in electrodes)
            if plus is not None and minus is not None:
                return plus, minus
        return None

    def against_other_reference(self, name: str) -> Derivation | None:
        """The same electrode against another common reference: `FP1-LE` for `FP1-REF`."""
        same_electrode = (
            i for own, i in self.signals.items() if unreferenced(own) == unreferenced(name)
        )
        return next(((index, None) for index in same_electrode), None)


def offer_of(
    file: EdfFile, chosen: Sequence[str] = (), stated: Mapping[int, bool] | None = None
) -> Offer:
    """The file's EEG at its commonest rate, or whatever gives the `chosen` channels.

    `stated` says for some signals whether a sidecar calls them good EEG.
    """
    header = file.header
    labels = ["" if signal.is_annotations else signal.label for signal in header.signals]
    if chosen:
        choice = ChannelChoice(_giving(chosen, labels), [], [])
    else:
        choice = choose_eeg(labels, [signal.unit for signal in header.signals], stated)
    if not any(header.signals[index].calibrated for index in choice.eeg):
        listed = some_of(label for label in labels if not is_dummy(label))
        if choice.eeg:
            raise file.fault(f"gives no range of values for its channels ({listed})")
        advice = "Name the channels to use with `channels` in dataset.toml."
        if stated:
            advice = "Check `type` and `status` in its channels.tsv."
        lack = "none of the chosen channels" if chosen else "no EEG"
        raise InputError(f"{file.path}: has {lack}, only {listed}. {advice}")
    rates = Counter(header.rate(index) for index in choice.eeg)
    rate = max(rates, key=lambda rate: (rates[rate], rate))
    signals: dict[str, int] = {}
    for index in choice.eeg:
        if header.rate(index) != rate:
            continue
        name = plain_name(labels[index])
        if name in signals and _spelling(labels[index]) != _spelling(labels[signals[name]]):
            name = labels[index].upper()
        # Of two signals with one label the first counts, unless only the second has values.
        if name not in signals or not header.signals[signals[name]].calibrated:
            signals[name] = index
    return Offer(file, signals, rate, choice)


def _spelling(label: str) -> str:
    """Labels that differ in more than this are two channels, if one file has both."""
    name = label.upper().removeprefix("EEG").replace(" ", "").strip("_.")
    return name.removesuffix("-REF")


def _giving(chosen: Sequence[str], labels: Sequence[str]) -> list[int]:
    """The signals that are, or may add up to, the chosen channels."""
    parts = {part for label in chosen for part in modern_name(plain_name(label)).split("-")}
    return [
        index
        for index, label in enumerate(labels)
        if not is_dummy(label) and modern_name(plain_name(label)).split("-")[0] in parts
    ]
