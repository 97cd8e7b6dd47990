"""Downloads one file over HTTP. It waits for a busy server, and resumes a cut transfer."""

import re
import shutil
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import sleep

import requests
import urllib3
from rich.filesize import decimal

from seizurebench.common.progress import Steps
from seizurebench.errors import InputError

#: The waits between attempts that bring no new byte.
BACK_OFF_SECONDS = (1, 2, 4, 8, 16)
#: A server that asks for a longer wait is left for another day.
LONGEST_WAIT_SECONDS = 900
_TIMEOUT_SECONDS = (15, 60)
_TRIES_WITHOUT_ANSWER = 3
_BUSY = {408, 425, 429, 500, 502, 503, 504}
_CHUNK_BYTES = 1 << 18


class TransferFailed(InputError):
    """A file could not be had from one address."""


class _Setback(Exception):
    """A failure that may pass, with the wait that the server asked for."""

    def __init__(self, cause: str, wait_seconds: float = 0) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds


class Client:
    """Keeps its connections open from one file to the next."""

    def __init__(self) -> None:
        self.session = requests.Session()
        # Offsets must count the bytes of the file, and not those of a compressed form.
        self.session.headers["Accept-Encoding"] = "identity"
        self.has_had_answer = False
        self.has_resumed = False

    def download(
        self, url: str, part: Path, is_right: Callable[[Path], bool], limit: int, steps: Steps
    ) -> None:
        """Complete the file `part`, which stays after a failure if it is worth resuming."""
        part.parent.mkdir(parents=True, exist_ok=True)
        transfer = _Transfer(self, url, part, limit, steps)
        failures, furthest = 0, _size(part)
        while True:
            try:
                return transfer.attempt(is_right)
            except _Setback as setback:
                if _size(part) > furthest:
                    failures, furthest = 0, _size(part)
                failures += 1
                wait = self._wait_seconds(transfer, setback, failures)
                steps.announce(f"{url}: {setback}. Trying again in {wait:.0f} s.")
                sleep(wait)

    def _wait_seconds(self, transfer: "_Transfer", setback: _Setback, failures: int) -> float:
        # A machine without a network should hear so at once.
        tries = len(BACK_OFF_SECONDS) + 1 if self.has_had_answer else _TRIES_WITHOUT_ANSWER
        if failures >= tries:
            raise transfer.failure(f"{setback}, at {failures} attempts") from setback
        if setback.wait_seconds > LONGEST_WAIT_SECONDS:
            minutes = setback.wait_seconds / 60
            raise transfer.failure(f"{setback}, and asks for a wait of {minutes:,.0f} minutes")
        return max(BACK_OFF_SECONDS[failures - 1], setback.wait_seconds)


class _Transfer:
    def __init__(self, client: Client, url: str, part: Path, limit: int, steps: Steps) -> None:
        self.client, self.url, self.part, self.limit, self.steps = client, url, part, limit, steps
        self.etag = ""

    def failure(self, cause: str) -> TransferFailed:
        return TransferFailed(f"{self.url}: could not be downloaded ({cause}).")

    def attempt(self, is_right: Callable[[Path], bool]) -> None:
        try:
            surely_whole = self._receive()
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE" in str(error).upper():
                raise self.failure(f"its certificate is not trusted: {error}") from error
            raise _Setback("the secure connection broke") from error
        except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
            raise _Setback("the server does not answer") from error
        except requests.ConnectionError as error:
            raise _Setback("the server cannot be reached") from error
        except (requests.RequestException, urllib3.exceptions.LocationValueError) as error:
            raise self.failure(str(error)) from error
        except urllib3.exceptions.HTTPError as error:
            raise _Setback("the transfer was cut") from error
        if is_right(self.part):
            return
        self.part.unlink()
        if not surely_whole:
            raise _Setback("what arrived does not match its checksum")
        raise TransferFailed(
            f"{self.url}: does not match its checksum or format, and was discarded; it may be an "
            "error page."
        )

    def _receive(self) -> bool:
        """Returns whether the file came in one piece, with an end that the server marked."""
        have = _size(self.part)
        headers = {"Range": f"bytes={have}-"} if have else {}
        if have and self.etag:
            headers["If-Range"] = self.etag
        with self.client.session.get(
            self.url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS
        ) as response:
            self.client.has_had_answer = True
            if have and response.status_code == 416:
                return False
            self._refuse_errors(response)
            etag = response.headers.get("ETag", "")
            self.etag = etag if etag.startswith('"') else ""
            start = _first_byte(response)
            if start > have:
                self.part.unlink(missing_ok=True)
                raise _Setback("the server sent the wrong part")
            self.client.has_resumed |= start > 0
            has_end = response.raw.chunked or response.raw.length_remaining is not None
            self._write(response, start)
            return has_end and response.status_code == 200

    def _refuse_errors(self, response: requests.Response) -> None:
        if response.status_code in (200, 206):
            return
        cause = f"the server answers {response.status_code} {response.reason or ''}".strip()
        asked = response.headers.get("Retry-After")
        # GitHub's rate limit comes as a 403.
        if response.status_code in _BUSY or (response.status_code == 403 and asked):
            raise _Setback(cause, _seconds_of(asked or ""))
        raise self.failure(cause)

    def _write(self, response: requests.Response, start: int) -> None:
        length = response.raw.length_remaining
        total = "" if length is None else f" of {(start + length) / 1e6:,.1f}"
        name, size = self.url.rpartition("/")[2], start
        self._refuse_size(start + (length or 0))
        with self.part.open("ab") as stream:
            stream.truncate(start)
            # Unlike `read`, this hands over what came before a cut.
            while size <= self.limit and (
                chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True)
            ):
                size += stream.write(chunk)
                self.steps.describe(f"{name}, {size / 1e6:,.1f}{total} MB")
        self._refuse_size(size)

    def _refuse_size(self, size: int) -> None:
        if size > self.limit:
            self.part.unlink(missing_ok=True)
            raise self.failure(f"it is larger than the limit of {self.limit >> 20} MiB")


def require_room(folder: Path, needed_bytes: int, work: str) -> None:
    """Refuse at the start what would fill the disk of the data root after an hour."""
    free = shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    if needed_bytes > free:
        raise InputError(
            f"{work} needs about {decimal(needed_bytes)}, and the disk of {folder} has "
            f"{decimal(free)} free. Make room, or set --data or SEIZUREBENCH_DATA to another disk."
        )


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _first_byte(response: requests.Response) -> int:
    """Where in the file the body begins. A server may ignore `Range`, and send it all."""
    match = re.match(r"bytes (\d{1,18})-", response.headers.get("Content-Range", ""))
    return int(match[1]) if match and response.status_code == 206 else 0


def _seconds_of(retry_after: str) -> float:
    """The header is a number of seconds or a date. Anything else asks for no wait."""
    if re.fullmatch(r"\s*\d+(\.\d+)?\s*", retry_after):
        return float(retry_after)
    try:
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
