"""The track files that ship with the package. Imports nothing heavy."""

from pathlib import Path


def builtin_tracks() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "files").glob("*.toml"))}
