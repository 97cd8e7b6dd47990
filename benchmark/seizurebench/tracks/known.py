"""The tracks that have a name: ours, and those of other packages. Imports nothing heavy."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seizurebench.common.plugins import with_plugins

if TYPE_CHECKING:
    from seizurebench.tracks.spec import Track

#: The tracks of the front page, by the question that they ask.
CORE_TRACKS = {
    "prediction": ("aes2014-holdout", "aes2014-loso"),
    "detection": ("siena-clips-cross-patient", "chbmit-clips-cross-patient", "bonn-AB-CD-E"),
}


def builtin_tracks() -> dict[str, Path]:
    return _files(Path(__file__).parent / "files")


def known_tracks() -> "dict[str, Path | Track]":
    """A `seizurebench.tracks` entry point gives a `Track`, a track file or a folder of those."""
    return with_plugins({**builtin_tracks()}, "tracks", _named)


def _files(place: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(place.glob("*.toml"))}


def _named(_: str, given: Any) -> "list[tuple[str, Path | Track]]":
    if isinstance(given, str | os.PathLike):
        path = Path(given).resolve(strict=True)
        return list(_files(path).items()) if path.is_dir() else [(path.stem, path)]
    from seizurebench.tracks.spec import Track

    if not isinstance(given, Track):
        raise TypeError("it must be a Track, the path of a track file or folder, or a list")
    return [(given.name, given)]
