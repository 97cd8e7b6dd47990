"""Unpacks a downloaded zip file that holds a whole dataset."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from seizurebench.common.progress import Steps
from seizurebench.datasets.limits import MAX_FILES, MAX_UNPACKED_DOWNLOAD_BYTES
from seizurebench.datasets.transfer import require_room
from seizurebench.errors import InputError


def unpack(archive: Path, folder: Path, steps: Steps) -> None:
    """Write the archive's files into a new `folder`. Each is checked against the archive's CRC."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        with zipfile.ZipFile(archive) as opened:
            members = [each for each in opened.infolist() if not _is_litter(each)]
            _check_size(archive, members)
            require_room(folder, sum(member.file_size for member in members), "Unpacking")
            for number, member in enumerate(members, 1):
                steps.describe(f"unpacking file {number} of {len(members)}")
                # zipfile keeps every name inside the folder, and writes a link as a plain file.
                opened.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        shutil.rmtree(folder)
        raise DamagedArchive(f"{archive.name}: is damaged ({error}).") from error


class DamagedArchive(InputError):
    """A zip file cannot be unpacked."""


def _is_litter(member: zipfile.ZipInfo) -> bool:
    return "__MACOSX" in PurePosixPath(member.filename).parts


def _check_size(archive: Path, members: list[zipfile.ZipInfo]) -> None:
    # With other methods, zipfile unpacks without any bound.
    bounded = all(m.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members)
    size = sum(member.file_size for member in members)
    if not bounded or size > MAX_UNPACKED_DOWNLOAD_BYTES or len(members) > MAX_FILES:
        raise DamagedArchive(
            f"{archive.name}: would unpack to over {MAX_UNPACKED_DOWNLOAD_BYTES >> 30} GiB, or is "
            "compressed in an unusual way."
        )
