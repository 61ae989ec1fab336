"""Replaces a folder or file in one step, so that a kill or a full disk leaves the old or the new one whole."""

from __future__ import annotations

import ctypes
import errno
import os
import re
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from settlebook.values.errors import OutputError, Span, UsageError

_DRAFT, _PREVIOUS = ".settlebook-draft-", ".settlebook-previous"


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    # A Path keeps one slash of `s3://`. One letter before the colon is a Windows drive.
    if address := re.match(r"([A-Za-z][A-Za-z0-9+]+):(/|$)", target.as_posix()):
        help = "write to a local path, and copy the result there with the store's own tool"
        raise UsageError.of(f"results cannot be written to an address such as {address[1]}://", help)
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        help = (
            "free some disk space" if full else "check the path and its permissions"
        ) + "; what was there before is untouched"
        raise OutputError.of(f"cannot write the result: {error.strerror or error}", help, Span(str(target))) from None


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """Yield a new, locked folder beside `target`, and remove it afterwards. Drafts of killed runs are removed first."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _sweep(target)
    with ExitStack() as stack:
        while True:
            draft = target.with_name(f".{target.name[:100]}{_DRAFT}{secrets.token_hex(6)}")
            draft.mkdir()
            with suppress(FileNotFoundError):
                stack.enter_context(_locked(draft))
            # Until it is locked, another run may take a draft for abandoned and remove it.
            if draft.exists():
                break
        stack.callback(shutil.rmtree, draft, ignore_errors=True)
        yield draft


def _flush(path: Path) -> None:
    if sys.platform != "win32" or path.is_file():
        descriptor = os.open(path, os.O_RDWR if path.is_file() else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing_file(target: Path) -> Iterator[Path]:
    """Yield a temporary path to write. It replaces `target` if the block raises nothing."""
    with _writing(target), _draft_beside(target.resolve()) as folder:
        yield (draft := folder / target.name)
        _flush(draft)
        os.replace(draft, target.resolve())


@contextmanager
def replacing_folder(shown: Path, allow: Callable[[Path], None]) -> Iterator[Path]:
    """Yield a temporary folder to fill. It replaces the folder `shown` if the block raises nothing.

    `allow` is called on a folder that already holds files, and raises if that folder must be kept.
    """
    with _writing(shown):
        target = shown.resolve()
        if not target.name or (target.exists() and not target.is_dir()):
            raise OutputError.of(
                "the output path is not a folder that can be replaced", "choose another path", Span(str(shown))
            )
        recover(target)
        if _occupied(target):
            allow(target)
        with _draft_beside(target) as draft:
            yield draft
            # A disk takes several flushes in the time of one.
            with ThreadPoolExecutor(8) as pool:
                list(pool.map(_flush, [*draft.rglob("*"), draft]))
            # Runs aimed at one folder take turns here, so that none replaces what it has not checked.
            with _locked(target.parent):
                _publish(draft, target, allow)
            _flush(target.parent)


def _occupied(folder: Path) -> bool:
    return folder.is_dir() and any(folder.iterdir())


def _publish(draft: Path, target: Path, allow: Callable[[Path], None]) -> None:
    if not _occupied(target):
        if sys.platform == "win32" and target.exists():
            target.rmdir()
        draft.rename(target)
        return
    allow(target)
    if not _exchange(draft, target):
        previous = target.with_name(f".{target.name}{_PREVIOUS}")
        shutil.rmtree(previous, ignore_errors=True)
        target.rename(previous)
        try:
            draft.rename(target)
        finally:
            recover(target)
        previous.rename(draft)


def recover(target: Path) -> None:
    """Put back the old folder if a run was killed between the two renames that stand in for a one-step swap."""
    previous = target.parent / f".{target.name}{_PREVIOUS}"
    if not target.exists() and previous.is_dir():
        previous.rename(target)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    system, paths = ctypes.CDLL(None, use_errno=True), (os.fsencode(first), os.fsencode(second))
    here, swap = -100, 2
    if hasattr(system, "renameat2"):
        return bool(system.renameat2(here, paths[0], here, paths[1], swap) == 0)
    return hasattr(system, "renamex_np") and bool(system.renamex_np(*paths, swap) == 0)


@contextmanager
def _locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Hold the system's lock on a folder, which ends with the process. Yields whether it got the lock."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor, held = os.open(folder, os.O_RDONLY), False
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            held = True
        yield held
    finally:
        os.close(descriptor)


def _sweep(target: Path) -> None:
    """Remove the drafts of runs that were killed. A live run holds the lock on its own."""
    with suppress(OSError):
        for draft in target.parent.iterdir():
            if draft.name.startswith(f".{target.name[:100]}{_DRAFT}"):
                with suppress(OSError), _locked(draft, wait=False) as abandoned:
                    if abandoned:
                        shutil.rmtree(draft)
