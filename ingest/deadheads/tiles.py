"""Turn an OpenStreetMap extract into Valhalla's routing tiles, once, and keep them in the user's cache folder."""

import copy
import hashlib
import json
import os
import re
import shutil
import sqlite3
import subprocess
import uuid
from contextlib import closing
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import pyarrow as pa

from ingest.errors import InputError
from ingest.progress import Progress
from ingest.quota import within_quota

CACHE_VARIABLE = "DEADHEAD_CACHE"
_RECIPE = 2
"""Raise this when tiles are built differently, so that those in users' caches are built again."""
_STAGE = "Preparing the road map"
_STEPS = ("Parsing ways", "Parsing relations", "Parsing nodes", "Building", "Enhancing", "Hierarchy", "Validating")
"""Words of the builder's log, in order."""
_CONTENTS = "contents.json"
_ADVICE = "Give an OpenStreetMap extract in .osm.pbf form, and download it again if it may be cut short"
# Valhalla ignores closures by time of day on roads with no time zone, and its database of zones is a large download.
# Ours puts the whole world in UTC, so that the times in a request and those on the map's signs can both be local.
# Valhalla reads this with SpatiaLite, which Python's SQLite lacks. So the zone's outline is a view, which is evaluated
# only when it is read, and SpatiaLite's index is entered in the schema directly.
_TIME_ZONE_DATABASE = """
CREATE VIEW tz_world AS SELECT 1 AS rowid, 'Etc/UTC' AS TZID, CastToMulti(BuildMbr(-181, -91, 181, 91)) AS geom;
CREATE TABLE geometry_columns AS
    SELECT 'tz_world' AS f_table_name, 'geom' AS f_geometry_column, 1 AS spatial_index_enabled;
CREATE TABLE idx_tz_world_geom AS SELECT 1 AS pkid, -181 AS xmin, 181 AS xmax, -91 AS ymin, 91 AS ymax;
PRAGMA writable_schema = ON;
INSERT INTO sqlite_master VALUES
    ('table', 'SpatialIndex', 'SpatialIndex', 0, 'CREATE VIRTUAL TABLE SpatialIndex USING VirtualSpatialIndex()');
"""


def load_valhalla() -> ModuleType:
    """Raises InputError if the `roads` extra is not installed."""
    try:
        import_module("platformdirs")
        valhalla = import_module("valhalla")
    except ImportError:
        valhalla = None
    if valhalla is None or not _builder(valhalla):
        raise InputError('A road map needs the roads extra. Install it with: pip install "deadhead[roads]"')
    return valhalla


def write_config(tiles: Path, file: Path, building: bool = False) -> Path:
    """Write Valhalla's settings for these tiles, with none of the other data that it looks for by default.

    For `building` them, it is told to log its steps, and is given a time zone in a database beside `file`.
    """
    config: dict[str, Any] = copy.deepcopy(load_valhalla().get_config("", tiles, building))
    for key in ("tile_extract", "traffic_extract", "admin", "landmarks", "timezone", "transit_dir"):
        config["mjolnir"][key] = ""
    config["mjolnir"] |= {"include_pedestrian": False, "include_bicycle": False}
    if building:
        config["mjolnir"]["concurrency"] = within_quota(pa.cpu_count())  # by default, all of the machine's cores
        config["mjolnir"]["timezone"] = str(file.with_name("time_zone.sqlite"))
        with closing(sqlite3.connect(config["mjolnir"]["timezone"])) as database:
            database.executescript(_TIME_ZONE_DATABASE)
    config["additional_data"] = {}
    file.write_text(json.dumps(config), encoding="utf-8")
    return file


def road_tiles(road_map: Path, progress: Progress) -> Path:
    """The folder of this map's tiles. Of several processes that want it at once, one builds and the rest wait.

    Raises InputError for a missing extra, a damaged map, or a cache folder that cannot be written.
    """
    version = f"{load_valhalla().__version__} {_RECIPE}"
    try:
        with road_map.open("rb") as file:
            if b"OSMHeader" not in file.read(64):
                raise InputError(f"{road_map.name} is not a road map that can be read. {_ADVICE}")
            file.seek(0)
            digest = hashlib.file_digest(file, lambda: hashlib.sha256(version.encode())).hexdigest()
    except OSError as fault:
        raise InputError(f"The road map {road_map} cannot be read: {fault.strerror}") from None
    cache = os.environ.get(CACHE_VARIABLE) or import_module("platformdirs").user_cache_dir("deadhead", False)
    tiles = Path(cache, "roads", digest[:24]).absolute()
    try:
        if not _whole(tiles):
            tiles.parent.mkdir(parents=True, exist_ok=True)
            _build_once(road_map, tiles, progress)
    except OSError as fault:
        raise InputError(
            f"The road map cannot be prepared in {tiles.parent}: {fault.strerror}. "
            f"Set {CACHE_VARIABLE} to a folder with room that you can write to"
        ) from None
    return tiles


def _builder(valhalla: ModuleType) -> str | None:
    return shutil.which("valhalla_build_tiles", path=Path(valhalla.__path__[0], "bin"))


def _contents(tiles: Path) -> str:
    return json.dumps(
        {tile.relative_to(tiles).as_posix(): tile.stat().st_size for tile in sorted(tiles.rglob("*.gph"))}
    )


def _whole(tiles: Path) -> bool:
    """Whether every tile is there. Cache cleaners delete files one by one, and a lost tile looks like a lost road."""
    try:
        return (tiles / _CONTENTS).read_text(encoding="utf-8") == _contents(tiles)
    except OSError, UnicodeDecodeError:
        return False


def _build_once(road_map: Path, tiles: Path, progress: Progress) -> None:
    from filelock import FileLock, Timeout  # slow to load, and few runs have a road map

    while not _whole(tiles):
        try:
            with FileLock(tiles.with_suffix(".lock"), timeout=1):
                if not _whole(tiles):
                    for left_over in [tiles, *tiles.parent.glob(f"{tiles.name}-*")]:
                        shutil.rmtree(left_over, ignore_errors=True)
                    _build(road_map, tiles, progress)
                return
        except Timeout:
            progress("Waiting for another run to prepare the road map", 0, 1)


def _build(road_map: Path, tiles: Path, progress: Progress) -> None:
    work = tiles.with_name(f"{tiles.name}-{uuid.uuid4().hex[:8]}")
    (work / "tiles").mkdir(parents=True)
    try:
        # The builder tells a file's form by its name.
        named = road_map if road_map.name.endswith(".pbf") else shutil.copyfile(road_map, work / "map.osm.pbf")
        config = write_config(work / "tiles", work / "config.json", building=True)
        status, last_words = _run_builder(config, named.absolute(), progress)
        if status:
            raise InputError(f"The road map {road_map.name} could not be prepared ({last_words}). {_ADVICE}")
        if not any((work / "tiles").rglob("*.gph")):
            raise InputError(f"The road map {road_map.name} holds no roads. {_ADVICE}")
        (work / "tiles" / _CONTENTS).write_text(_contents(work / "tiles"), encoding="utf-8")
        (work / "tiles").rename(tiles)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _run_builder(config: Path, road_map: Path, progress: Progress) -> tuple[int, str]:
    """Its exit status, and the last line of its log."""
    valhalla = load_valhalla()
    # On Windows it finds its libraries, which are installed beside the package, only on the path.
    libraries = Path(valhalla.__path__[0]).parent.glob("pyvalhalla*.libs")
    path = os.pathsep.join([*map(str, libraries), os.environ.get("PATH", "")])
    command = [str(_builder(valhalla)), "--config", str(config), str(road_map)]
    done, last = 0, "no message"
    progress(_STAGE, done, len(_STEPS))
    with subprocess.Popen(
        command,
        cwd=config.parent,  # it leaves a log where it runs
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        env=os.environ | {"PATH": path},
    ) as builder:
        try:
            for line in filter(str.strip, builder.stdout or ()):
                last = re.sub(r"^.*(\[[A-Z]+\](\x1b\[0m)?|what\(\):)", "", line).strip()
                done = max([done, *(step for step, words in enumerate(_STEPS, 1) if last.startswith(words))])
                progress(_STAGE, done, len(_STEPS))
        except BaseException:
            builder.kill()
            raise
    return builder.returncode, last
