"""A time zone for Valhalla, which ignores every closure by time of day on roads that have none.

Its usual database of the world's zones is a large download. Ours puts the whole world in UTC. The times in a
request and the times on the map's signs are then read by one clock, so both can be local times.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

# Valhalla reads this with SpatiaLite, which Python's SQLite lacks. So the zone's outline is a view, which is evaluated
# only when it is read, and SpatiaLite's index is entered in the schema directly.
_DATABASE = """
CREATE VIEW tz_world AS SELECT 1 AS rowid, 'Etc/UTC' AS TZID, CastToMulti(BuildMbr(-181, -91, 181, 91)) AS geom;
CREATE TABLE geometry_columns AS
    SELECT 'tz_world' AS f_table_name, 'geom' AS f_geometry_column, 1 AS spatial_index_enabled;
CREATE TABLE idx_tz_world_geom AS SELECT 1 AS pkid, -181 AS xmin, 181 AS xmax, -91 AS ymin, 91 AS ymax;
PRAGMA writable_schema = ON;
INSERT INTO sqlite_master VALUES
    ('table', 'SpatialIndex', 'SpatialIndex', 0, 'CREATE VIRTUAL TABLE SpatialIndex USING VirtualSpatialIndex()');
"""


def write_time_zone(file: Path) -> Path:
    """Write the database that the tile builder takes as `mjolnir.timezone`."""
    with closing(sqlite3.connect(file)) as database:
        database.executescript(_DATABASE)
    return file
