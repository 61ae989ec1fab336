"""Lists and fetches `s3://` objects. Each is fetched once, to a temporary folder, and is then a file like any other."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from settlebook.readers.formats.raw_file import refusal
from settlebook.values.errors import OutputError, UsageError

SCHEME = "s3://"
_CONNECT_SECONDS, _SILENT_SECONDS, _ATTEMPTS = 5, 20, 3
_PART_BYTES = 32 * 2**20
_SECRETS = ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_ACCESS_KEY_ID")
_CREDENTIALS = "check the credentials (AWS_ACCESS_KEY_ID or AWS_PROFILE), and that they may list and read it"
# What to do, by a word in the library's message.
_REMEDIES = {
    "NO_SUCH_BUCKET": "check the bucket's name",
    "region": "set AWS_REGION to the bucket's region",
    "NETWORK_CONNECTION": "check the network and AWS_ENDPOINT_URL, and run again",
    "ACCESS": _CREDENTIALS,
    "SIGNATURE": _CREDENTIALS,
    "TOKEN": _CREDENTIALS,
}


def location_of(given: object) -> str | None:
    """Return BUCKET/KEY for an address, and None for anything else. A Path has only one of the two slashes left."""
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
    if not (found := re.fullmatch(r"s3://?(.*?)/*", str(text), re.IGNORECASE | re.DOTALL)):
        return None
    if not re.fullmatch(r"[\w.-]+", found[1].partition("/")[0]) or re.search(r"\?.*=", found[1]):
        # The address is not shown, since it may hold a secret.
        help = "write s3://BUCKET/KEY; credentials and the endpoint go in the AWS_ environment variables"
        raise UsageError.of("an s3:// address must be just a bucket and a key", help)
    return found[1]


class Downloads:
    """A temporary folder, which is removed when the last source that lies in it is."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="settlebook-")).resolve()
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def path(self, location: str) -> Path:
        if any(part in ("", ".", "..") or "\\" in part for part in location.split("/")):
            message = "the key has a doubled slash, a backslash or a part such as `..`, so it cannot be a file's path"
            raise refusal(SCHEME + location, message, "rename the object")
        return self.folder / location

    def address(self, path: str) -> str:
        """The address that a file in the folder came from."""
        return path and SCHEME + Path(path).relative_to(self.folder).as_posix()


class Entry(NamedTuple):
    """An object, or a prefix that has objects under it. `state` is an object's size and time."""

    location: str
    is_folder: bool
    state: tuple[int, int]


def _without_secrets(text: str) -> str:
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        text = text.replace(secret, "***")
    return re.sub(r"://[^/\s]*@", "://***@", text)


@contextmanager
def _asking(location: str) -> Iterator[None]:
    """Turn the library's failure into an error that names the address."""
    try:
        yield
    except (OSError, ValueError) as error:
        said = _without_secrets(str(error))
        said = re.sub(r"^When .*?: (?=AWS Error)| ?\(Request ID: .*?\)", "", said)
        help = next((help for word, help in _REMEDIES.items() if word in said), "check the address, and run again")
        raise refusal(SCHEME + location, f"cannot read from S3: {said[:300]}", help) from None


class ObjectStore:
    """The store that the usual AWS settings name. The AWS library finds the credentials, so they never pass here."""

    def __init__(self, location: str) -> None:
        try:
            from pyarrow.fs import AwsStandardS3RetryStrategy, S3FileSystem
        except ImportError:
            help = "its wheel has it; run: pip install --force-reinstall --only-binary :all: pyarrow"
            raise UsageError.of("s3:// addresses need a pyarrow that was built with S3", help) from None
        setting = os.environ.get
        with _asking(location):
            self._files = S3FileSystem(
                region=setting("AWS_REGION") or setting("AWS_DEFAULT_REGION") or None,
                endpoint_override=setting("AWS_ENDPOINT_URL_S3") or setting("AWS_ENDPOINT_URL") or None,
                connect_timeout=_CONNECT_SECONDS,
                request_timeout=_SILENT_SECONDS,
                retry_strategy=AwsStandardS3RetryStrategy(max_attempts=_ATTEMPTS),
            )

    def _entries(self, location: str, asked: object) -> list[Entry]:
        from pyarrow.fs import FileType

        with _asking(location):
            found = self._files.get_file_info(asked)
        return [
            Entry(each.path, each.type == FileType.Directory, (each.size, each.mtime_ns))
            for each in found
            if each.type != FileType.NotFound
        ]

    def found(self, locations: Sequence[str]) -> list[Entry]:
        """Those of some objects or prefixes that exist."""
        return self._entries(locations[0], list(locations))

    def _under(self, location: str, recursive: bool) -> list[Entry]:
        from pyarrow.fs import FileSelector

        return self._entries(location, FileSelector(location, recursive=recursive, allow_not_found=True))

    def listing(self, location: str) -> dict[str, bool]:
        """What lies directly in a prefix, each with whether it is a prefix itself."""
        entries = self._under(location, recursive=False)
        # The library lists `prefix//` as the prefix itself. What follows the slashes must not go unseen.
        itself = re.compile(rf"{re.escape(location)}(/\.{{0,2}})*")
        if any(itself.fullmatch(entry.location) for entry in entries):
            hidden = re.compile(rf"{itself.pattern}/[^/]+")
            entries = [entry for entry in self._under(location, recursive=True) if hidden.fullmatch(entry.location)]
        entries = [entry for entry in entries if not itself.fullmatch(entry.location)]
        folders = {entry.location for entry in entries if entry.is_folder}
        return {entry.location: entry.location in folders for entry in entries}

    def objects(self, location: str) -> list[Entry]:
        """The object at a location, or all under it. Unlike a disk, a store may use one name for both."""
        if not (entries := self.found([location])):
            return []
        entries += self._under(location, recursive=True)
        objects = [entry for entry in entries if not entry.is_folder]
        prefixes = {str(parent) for entry in objects for parent in PurePosixPath(entry.location).parents}
        for entry in objects:
            # Some tools mark a prefix with an empty object of its name.
            if entry.location in prefixes and entry.state[0]:
                message = "this is an object, and also a prefix with objects under it, so it is unclear which to read"
                raise refusal(SCHEME + entry.location, message, "remove or rename one of the two")
        return [entry for entry in objects if entry.location not in prefixes]

    def fetch(self, entry: Entry, path: Path) -> None:
        """Copy an object to a file. It comes in parts, so one that is overwritten meanwhile is refused."""
        size = 0
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(path, "xb") as file:
                for part in self._parts(entry.location):
                    size += file.write(part)
        except OSError as error:
            message = f"cannot put {SCHEME}{entry.location} in {tempfile.gettempdir()}: {error.strerror}"
            raise OutputError.of(message, "free some space there, or set TMPDIR to a larger disk") from None
        now = self.found([entry.location])
        # A listing gives the time more finely than a request for one object does.
        if not now or {size, now[0].state[0]} != {entry.state[0]} or abs(now[0].state[1] - entry.state[1]) >= 10**9:
            message = "the object changed while it was being fetched"
            raise refusal(SCHEME + entry.location, message, "run again once it is complete")

    def _parts(self, location: str) -> Iterator[bytes]:
        with _asking(location), self._files.open_input_file(location) as stream:
            while part := stream.read(_PART_BYTES):
                yield part
