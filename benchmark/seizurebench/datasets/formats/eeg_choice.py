"""Which of a file's channels are EEG, and how much of that is a guess."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from seizurebench.datasets.formats.labels import (
    is_dummy,
    is_electrode,
    modern_name,
    names_another_signal,
    plain_name,
)
from seizurebench.datasets.formats.units import is_other_quantity, microvolts_in

_CONTACT = re.compile(r"(\D*?)-?\d+'?(?:-.*)?")
# Spare inputs beside scalp electrodes, but also the names of some implanted ones.
_SPARE_INPUT = re.compile(r"|X|AUX|EXG?|BIP?|BP|DIF+|IN|ADC|ANA|MISC|ACC|TEMP|POS|ABD|LEG|DI[GN]?")
# So many numbered channels of one name are an array of contacts.
_SHORTEST_ARRAY = 3
_MOST_SPARE_INPUTS = 16


@dataclass(frozen=True)
class ChannelChoice:
    """Indices of channels. Those `guessed` are among `eeg`, and those `doubted` are not."""

    eeg: list[int]
    guessed: list[int]
    doubted: list[int]


def choose_eeg(
    labels: Sequence[str], units: Sequence[str], stated: Mapping[int, bool] | None = None
) -> ChannelChoice:
    """`stated` says for some channels whether they are EEG, which beats any guess from a name."""
    stated = stated or {}
    real = [index for index, label in enumerate(labels) if not is_dummy(label)]
    declared = [index for index in real if stated.get(index)]
    possible = [
        index
        for index in real
        if index not in stated
        and not names_another_signal(labels[index])
        and (is_electrode(labels[index]) or not is_other_quantity(units[index]))
    ]
    marked = [index for index in possible if labels[index].upper().startswith("EEG")]
    if len(marked) > len(possible) / 2:
        # The file states its types. Nihon Kohden's POL is that of its other inputs.
        plain = [i for i in possible if is_electrode(labels[i]) and labels[i][:3].upper() != "POL"]
        sure, unknown = {*marked, *plain}, []
    else:
        sure = {*marked, *_electrodes_and_contacts(labels, possible)}
        unknown = [index for index in possible if index not in sure]
    odd = [index for index in declared if names_another_signal(labels[index])]
    if sure or declared:
        return ChannelChoice(sorted({*sure, *declared}), odd, unknown)
    voltages = [index for index in unknown if microvolts_in(units[index])]
    guessed = voltages if len(voltages) >= len(unknown) / 2 else unknown
    return ChannelChoice(guessed, guessed, [index for index in unknown if index not in guessed])


def _electrodes_and_contacts(labels: Sequence[str], possible: Sequence[int]) -> list[int]:
    electrodes = [index for index in possible if is_electrode(labels[index])]
    stems = {i: match[1] for i in possible if (match := _CONTACT.fullmatch(plain_name(labels[i])))}
    sizes = Counter(stems.values())
    contacts = [index for index in stems if index not in electrodes]
    named = [index for index in contacts if not _SPARE_INPUT.fullmatch(stems[index])]
    arrays = [index for index in named if sizes[stems[index]] >= _SHORTEST_ARRAY]
    in_arrays = [index for index in contacts if sizes[stems[index]] >= _SHORTEST_ARRAY]
    many_numbered = len(in_arrays) > max(len(electrodes), _MOST_SPARE_INPUTS)
    if len(arrays) >= len(electrodes) / 2 or many_numbered:
        # These are implanted, or only numbered.
        return electrodes + named + in_arrays
    # Among scalp electrodes, 01 is O1.
    misspelt = [i for i in contacts if is_electrode(modern_name(plain_name(labels[i])))]
    return electrodes + arrays + misspelt
