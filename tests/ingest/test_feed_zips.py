"""The ways that a zip may be packed."""

import random
import zipfile

import inflate64
import pyarrow as pa
import pytest

from deadhead import InputError
from ingest.feed import tables
from ingest.files.source import open_source
from tests.support.days import read, timetable, timetable_14
from tests.support.helpers import MORNING, route_14

# Text that repeats from 40 KiB back, which is past Deflate's window but inside Deflate64's.
FILES = route_14([600]).files() | {"stop_times.txt": random.Random(0).randbytes(20_000).hex().encode() * 3}


def packed(path, method):
    """`zipfile` writes only the methods that it knows, so the others are put in as bytes, and relabelled."""
    known = method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2)
    with zipfile.ZipFile(path, "w", method if known else zipfile.ZIP_STORED) as archive:
        for name, content in FILES.items():
            deflater = inflate64.Deflater()
            archive.writestr(name, content if known else deflater.deflate(content) + deflater.flush())
            entry = archive.getinfo(name)
            entry.compress_type, entry.file_size, entry.CRC = method, len(content), zipfile.crc32(content)
    return path


def unpacked(path):
    with open_source(path) as source:
        return {member.name: b"".join(member.blocks(1000)) for member in source.tables.values()}


@pytest.mark.parametrize("method", [0, 8, 9, 12])
def test_each_method_gives_the_same_bytes(tmp_path, method):
    assert unpacked(packed(tmp_path / "feed.zip", method)) == FILES


@pytest.mark.parametrize("method", [8, 9])
def test_damage_is_found(tmp_path, method):
    path = packed(tmp_path / "feed.zip", method)
    whole = path.read_bytes()
    path.write_bytes(whole[:9000] + bytes(40) + whole[9040:])
    with pytest.raises(InputError, match="damaged"):
        unpacked(path)


def test_an_unknown_method_is_not_called_damage(tmp_path):
    with pytest.raises(InputError, match="unpack the feed"):
        unpacked(packed(tmp_path / "feed.zip", 98))


@pytest.mark.parametrize("threads", [1, 3])
def test_any_number_of_threads_reads_the_same_day(monkeypatch, threads):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 700)
    monkeypatch.setattr(pa, "cpu_count", lambda: threads)
    assert timetable(read(route_14())[0]) == timetable_14(MORNING)
