"""Unpack a zip's member: Deflate several times as fast as `zipfile` does, and Deflate64, which it cannot."""

import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

from isal import isal_zlib

from ingest.errors import InputError

DEFLATE64 = 9
"""What Windows uses for large files."""
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ZIPFILE_READS = (zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def unpack(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
    """The member's bytes, in blocks of at most `size`. Raises BadZipFile if they are not those that it lists."""
    if entry.flag_bits & 1:
        raise InputError(f"{entry.filename} is locked with a password; unpack the feed, and give its folder")
    if entry.compress_type in _ZIPFILE_READS:
        with archive.open(entry) as stream:
            yield from iter(lambda: stream.read(size), b"")
        return
    if entry.compress_type not in (zipfile.ZIP_DEFLATED, DEFLATE64):
        raise InputError(
            f"{entry.filename} is packed by a method that cannot be read here (number {entry.compress_type}); "
            "unpack the feed, and give its folder"
        )
    inflate = _inflate64 if entry.compress_type == DEFLATE64 else _inflate
    crc = length = 0
    for block in inflate(path, entry, size):
        crc, length = isal_zlib.crc32(block, crc), length + len(block)
        if length > entry.file_size:
            break
        yield block
    if (crc, length) != (entry.CRC, entry.file_size):
        raise zipfile.BadZipFile("its size or checksum is wrong")


def _packed(path: Path, entry: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
    with path.open("rb") as stream:
        stream.seek(entry.header_offset)
        signature, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(stream.read(_LOCAL_HEADER.size).ljust(30))
        if signature != b"PK\3\4":
            raise zipfile.BadZipFile("its header is missing")
        stream.seek(name_bytes + extra_bytes, 1)
        for start in range(0, entry.compress_size, size):
            yield stream.read(min(size, entry.compress_size - start))


def _inflate(path: Path, entry: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
    inflater = isal_zlib.decompressobj(-isal_zlib.MAX_WBITS)
    try:
        for packed in _packed(path, entry, 2**20):
            while not inflater.eof and (block := inflater.decompress(packed, size)):
                yield block
                packed = inflater.unconsumed_tail
    except isal_zlib.error as fault:  # type: ignore[misc]  # its stub is wrong
        raise zipfile.BadZipFile(fault) from None


def _inflate64(path: Path, entry: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
    from inflate64 import Inflater

    inflater, ready = Inflater(), bytearray()
    try:
        # This inflater takes no limit on its output, so it is given little at a time.
        for packed in _packed(path, entry, 2**12):
            ready += inflater.inflate(packed)
            while len(ready) >= size:
                yield bytes(ready[:size])
                del ready[:size]
    except ValueError as fault:
        raise zipfile.BadZipFile(fault) from None
    if ready:
        yield bytes(ready)
