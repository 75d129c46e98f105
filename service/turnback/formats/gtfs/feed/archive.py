"""Finds a feed's files in a zip or a folder."""

import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from turnback.formats.limits import LARGEST_UNPACKED_FEED, require_unpacked_size
from turnback.railway import InputError


@dataclass(frozen=True, slots=True)
class File:
    size: int
    open: Callable[[], IO[bytes]]


@contextmanager
def open_files(
    path: Path, needed: str = "stop_times.txt", noun: str = "a GTFS feed"
) -> Iterator[Mapping[str, File]]:
    """The files that lie beside the `needed` one, by their names in lower case. Nothing is unpacked."""
    if path.is_dir():
        yield _feed_among(path, _in_folder(path), needed, noun)
        return
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is neither a folder nor a whole zip file") from None
    with archive:
        require_unpacked_size(str(path), archive, LARGEST_UNPACKED_FEED)
        members = {
            PurePosixPath(info.filename.replace("\\", "/")): File(info.file_size, partial(archive.open, info))
            for info in archive.infolist()
        }
        yield _feed_among(path, members, needed, noun)


def _in_folder(folder: Path) -> dict[PurePosixPath, File]:
    try:
        return {
            PurePosixPath(found.relative_to(folder)): File(found.stat().st_size, partial(_open_bytes, found))
            for found in (*folder.glob("*"), *folder.glob("*/*"))
            if found.is_file()
        }
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None


def _open_bytes(path: Path) -> IO[bytes]:
    return path.open("rb")


def _feed_among(path: Path, files: Mapping[PurePosixPath, File], needed: str, noun: str) -> dict[str, File]:
    homes = [name.parent for name in files if name.name.lower() == needed]
    if not homes:
        zips = sorted(str(name) for name in files if name.suffix.lower() == ".zip")
        hint = f"; import one of the zip files in it: {', '.join(zips[:5])}" if zips else ""
        raise InputError(f"{path} is not {noun}: it has no {needed}{hint}")
    depth = min(len(home.parts) for home in homes)
    outermost = sorted({home for home in homes if len(home.parts) == depth})
    if len(outermost) > 1:
        raise InputError(f"{path} holds several feeds ({', '.join(map(str, outermost))}); import one of them")
    return {name.name.lower(): file for name, file in files.items() if name.parent == outermost[0]}
