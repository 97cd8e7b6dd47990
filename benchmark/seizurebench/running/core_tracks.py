"""What the word `core` stands for, given the data that has been fetched."""

from itertools import chain
from pathlib import Path

from seizurebench.errors import MissingData
from seizurebench.prepared.loading import load_track
from seizurebench.settings import PathLike, data_root
from seizurebench.tracks.known import CORE_TRACKS, known_tracks

#: A data root that an earlier release filled lacks these datasets, and `core` must work on it.
_OPTIONAL_DATASETS = ("chbmit-clips",)


def stands_for_core(choice: object, data: PathLike | None) -> bool:
    """Whether it is `core`, and no track or dataset of the user's has that name."""
    if not (isinstance(choice, str) and choice == "core"):
        return False
    folders = (Path(choice), data_root(data) / choice)
    return choice not in known_tracks() and not any(folder.is_dir() for folder in folders)


def core_tracks(data: PathLike | None) -> tuple[list[str], dict[str, str]]:
    """The core tracks to run, and those that are left out, each with the reason."""
    root = data_root(data)
    dataset_of = {track: load_track(track).dataset for track in chain(*CORE_TRACKS.values())}
    absent = {track: name for track, name in dataset_of.items() if not (root / name).is_dir()}
    if set(absent.values()).difference(_OPTIONAL_DATASETS):
        raise MissingData(
            f"{root}: lacks {', '.join(dict.fromkeys(absent.values()))}, which the core tracks "
            "need. Run `seizurebench data fetch board`, or point --data or SEIZUREBENCH_DATA at "
            "the folder that holds the datasets."
        )
    left_out = {
        track: f"The dataset {name} is not under the data root, and without it a method gets no "
        f"rank for {_question_of(track)}. Run `seizurebench data fetch {name}` to add it."
        for track, name in absent.items()
    }
    return [track for track in dataset_of if track not in absent], left_out


def _question_of(track: str) -> str:
    return next(question for question, tracks in CORE_TRACKS.items() if track in tracks)
