"""What a channels.tsv says of a recording's signals."""

from dataclasses import dataclass
from pathlib import Path

from seizurebench.datasets.formats.edf.file import EdfFile
from seizurebench.datasets.formats.edf.header import LABEL_BYTES
from seizurebench.datasets.formats.edf.plausibility import has_plausible_size
from seizurebench.datasets.formats.eeg_choice import choose_eeg
from seizurebench.datasets.formats.labels import is_dummy, match_labels
from seizurebench.datasets.formats.sidecar import Sidecar
from seizurebench.datasets.formats.units import microvolts_in
from seizurebench.datasets.reading import Reading
from seizurebench.errors import some_of
from seizurebench.tables.columns import DESCRIPTIONS

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs", "ieeg")
_UNKNOWN = ("", "n/a", "na", "nan", "-")
_NOT_NEEDED = (
    *("description", "sampling_frequency", "reference", "group", "notch"),
    *("low_cutoff", "high_cutoff", "status_description"),
)


@dataclass(frozen=True)
class ChannelTable:
    path: Path
    names: list[str]
    units: list[str]
    #: By row, where the table says so: whether the channel is good EEG.
    stated: dict[int, bool]

    @property
    def eeg(self) -> tuple[str, ...]:
        chosen = choose_eeg(self.names, self.units, self.stated).eeg
        return tuple(self.names[row] for row in chosen)


def read_channels(path: Path, reading: Reading) -> ChannelTable:
    table = Sidecar(path, ["name"], {"unit": "units"}, reading.choice)
    read = {name: name for name in ("name", "type", "units", "status")}
    notes = table.settle(read, DESCRIPTIONS, "the channels files", _NOT_NEEDED)
    # That BIDS's own further columns are not read goes without saying.
    for note in notes if set(table.columns) - {*read, *_NOT_NEEDED} else ():
        reading.note(note)
    if not len(table):
        reading.warn_of(path.name, "lists no channels, so they are chosen by their names")
    stated = {}
    for row, cells in enumerate(zip(table.text("type"), table.text("status"), strict=True)):
        kind, status = (cell.lower().rstrip(".") for cell in cells)
        if status == "bad" or kind not in _UNKNOWN:
            stated[row] = status != "bad" and kind in _BRAIN_TYPES
    return ChannelTable(path, table.text("name"), table.text("units"), stated)


def apply_channels(table: ChannelTable, file: EdfFile, reading: Reading) -> dict[int, bool]:
    """Give the file the table's units. Returns whether its signals are good EEG, by index."""
    labels = ["" if signal.is_annotations else signal.label for signal in file.header.signals]
    # EDF has no room for a longer label.
    names = [name if name in labels else name[:LABEL_BYTES].strip() for name in table.names]
    if any(len(label) > LABEL_BYTES for label in labels):
        names = table.names
    indices = match_labels(names, labels)
    lost = [
        name
        for name, index in zip(table.names, indices, strict=True)
        if index is None and not is_dummy(name) and "annotations" not in name.lower()
    ]
    if lost:
        reading.warn_of(
            table.path.name,
            f"no signal matches its channels {some_of(lost, 3)}, so what it says of them is not "
            f"used. The signals are {some_of(filter(None, labels), 3)}",
        )
    rows = {row: index for row, index in enumerate(indices) if index is not None}
    stated = {index: table.stated[row] for row, index in rows.items() if row in table.stated}
    units = {index: table.units[row] for row, index in rows.items() if stated.get(index, True)}
    _apply_units({i: unit for i, unit in units.items() if microvolts_in(unit)}, file, reading)
    return stated


def _apply_units(units: dict[int, str], file: EdfFile, reading: Reading) -> None:
    """The sidecar fills in what the header lacks. Where the two disagree, the values decide."""
    signals = file.header.signals
    file.set_units({i: unit for i, unit in units.items() if signals[i].microvolts is None})
    others = {
        index: unit
        for index, unit in units.items()
        if signals[index].microvolts not in (None, microvolts_in(unit))
    }
    if not others:
        return
    header, first = file.header, next(iter(others))
    same_rate = [index for index in others if header.rate(index) == header.rate(first)]
    if has_plausible_size(file, same_rate):
        return
    file.set_units(others)
    if has_plausible_size(file, same_rate):
        reading.warn_of(
            file.path.name,
            f"its header gives the unit {signals[first].unit} and channels.tsv {others[first]}, "
            "which fits the values and is used",
        )
    else:
        file.header = header
