"""Times the whole way from an extract to roads with attached buildings, beside osm2pgrouting and OSMnx.

The peers only find each building's nearest edge. They neither cut the edges nor add links.
"""

import os
import statistics
import subprocess
import time
from collections.abc import Callable

import osmnx as ox
import psycopg2

EXTRACT = os.environ.get("FEEDLINK_DATA", "../shared/data") + "/liechtenstein/extract.osm.pbf"
ROADS = os.environ["SCRATCH"] + "/roads.osm"
CONNECTION = psycopg2.connect()
CONNECTION.autocommit = True
CURSOR = CONNECTION.cursor()


def run(command: str) -> None:
    subprocess.run(command, shell=True, check=True, capture_output=True)


def seconds(work: Callable[[], None]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def by_feedlink() -> None:
    run(f'CPL_TMPDIR="$SCRATCH" ogr2ogr -f PostgreSQL "PG:dbname=$PGDATABASE" "{ROADS}" lines -overwrite')
    CURSOR.execute("SELECT count(geom) FROM feedlink_graph('lines', 'public.doors', mode => 'car')")


def by_osm2pgrouting() -> None:
    server = '-h "$PGHOST" -p "$PGPORT" -U "$PGUSER" -d "$PGDATABASE"'
    run(f'osm2pgrouting -f "{ROADS}" -c /usr/share/osm2pgrouting/mapconfig_for_cars.xml --clean {server}')
    CURSOR.execute(
        "SELECT count(*) FROM pgr_findCloseEdges('SELECT gid AS id, the_geom AS geom FROM public.ways', "
        "ARRAY(SELECT geom FROM public.doors), 0.003)"
    )


def by_osmnx() -> None:
    CURSOR.execute("SELECT ST_X(geom), ST_Y(geom) FROM public.doors")
    ox.nearest_edges(ox.graph_from_xml(ROADS), *zip(*CURSOR.fetchall(), strict=True))


if __name__ == "__main__":
    run(f'osmconvert "{EXTRACT}" --drop-author --drop-version --drop-relations -o="{ROADS}.o5m"')
    run(f'osmfilter "{ROADS}.o5m" --keep= --keep-ways=highway= -o="{ROADS}"')
    CURSOR.execute("CREATE TABLE public.doors AS SELECT id, geom FROM liechtenstein.points")
    for name, peer in (("osm2pgrouting and pgr_findCloseEdges", by_osm2pgrouting), ("OSMnx", by_osmnx)):
        turns = [(seconds(by_feedlink), seconds(peer)) for _ in range(3)]
        ratio = statistics.median(own / other for own, other in turns)
        own, other = map(statistics.median, zip(*turns, strict=True))
        print(f"{'ogr2ogr and feedlink_graph, against ' + name:73} {ratio:.2f}  {own:.1f} s against {other:.1f}")
    CURSOR.execute("DROP TABLE public.doors, public.lines, public.ways, public.ways_vertices_pgr CASCADE")
