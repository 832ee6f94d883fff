"""How true the routes of feedlink_graph are, on networks that lack their minor roads.

The truth is the length of a trip on all the roads, between buildings that are each joined to the nearest of them.
The same trips are then routed on some of the roads: once with nearest links, and once on feedlink_graph's rows.
Shapely finds the nearest links and SciPy all the routes, so that only those rows come from feedlink.

The arguments are schemas with the tables `edges` and `points`, as scripts/load-data.sh makes them.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
import psycopg2
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

CURSOR = psycopg2.connect().cursor()
NETWORKS = {
    "main roads": "highway ~ '^(motorway|trunk|primary|secondary|tertiary)'",
    "all streets": "highway NOT IN ('track', 'service')",
}
SHORTEST_TRIP, LONGEST_TRIP = 100, 2000
ORIGINS = 400

Column = NDArray[Any]


class Routable(NamedTuple):
    """A graph, and for each building the vertices where its trips start and end."""

    arcs: csr_array
    origins: Column
    destinations: Column

    def trips_from(self, buildings: Column) -> Column:
        return dijkstra(self.arcs, indices=self.origins[buildings])[:, self.destinations]


def columns(query: str) -> list[Column]:
    CURSOR.execute(query)
    return [np.array(column) for column in zip(*CURSOR.fetchall(), strict=True)]


def matrix(source: Column, target: Column, cost: Column, reverse_cost: Column) -> csr_array:
    """Of parallel arcs the cheapest counts, and a negative cost closes one."""
    tails, heads, costs = np.r_[source, target], np.r_[target, source], np.r_[cost, reverse_cost]
    order = np.flatnonzero(costs >= 0)
    order = order[np.argsort(costs[order])]
    size = int(tails.max()) + 1
    kept = order[np.unique(tails[order] * size + heads[order], return_index=True)[1]]
    return csr_array((costs[kept], (tails[kept], heads[kept])), shape=(size, size))


def by_nearest_links(edges: str, points: Column) -> Routable:
    """Each point joins the nearest road at ground level of the largest strongly connected component."""
    source, target, oneway, is_linkable, wkb = columns(
        f"SELECT source, target, oneway, NOT (bridge OR tunnel OR highway ~ '^motorway'), geom_m FROM {edges}"
    )
    source, target = np.unique(np.r_[source, target], return_inverse=True)[1].reshape(2, -1)
    lines = shapely.from_wkb(wkb)
    lengths = shapely.length(lines)
    roads = matrix(source, target, lengths, np.where(oneway, -1, lengths))
    labels = connected_components(roads, connection="strong")[1]
    is_main = labels == np.bincount(labels[source], lengths).argmax()
    usable = np.flatnonzero(is_linkable & is_main[source] & is_main[target])
    edge = usable[shapely.STRtree(lines[usable]).nearest(points)]
    along, gap = shapely.line_locate_point(lines[edge], points), shapely.distance(lines[edge], points)

    feet = len(labels) + np.arange(len(points))
    homes = feet + len(points)
    stops = [[(0.0, start), (length, end)] for start, end, length in zip(source, target, lengths, strict=True)]
    rows = []
    for own, offset, foot, home, link in zip(edge, along, feet, homes, gap, strict=True):
        # A link that ends on a junction can use all the roads there.
        junctions = [vertex for at, vertex in stops[own][:2] if abs(at - offset) < 1e-6]
        rows.append((home, junctions[0] if junctions else foot, link, link))
        if not junctions:
            stops[own].append((offset, foot))
    for own, is_oneway in zip(stops, oneway, strict=True):
        own.sort()
        for (start, tail), (end, head) in zip(own, own[1:], strict=False):
            rows.append((tail, head, end - start, -1 if is_oneway and end > start else end - start))
    return Routable(matrix(*(np.array(column) for column in zip(*rows, strict=True))), homes, homes)


def by_feedlink(edges: str, places: str) -> tuple[Routable, float]:
    """The graph with default options, and its mean number of links for a place."""
    CURSOR.execute(f"CREATE TEMP TABLE graph AS SELECT * FROM feedlink_graph('{edges}', '{places}')")
    source, target, cost, reverse_cost = columns("SELECT source, target, cost, reverse_cost FROM graph")
    origins, destinations, links = columns(
        """SELECT min(origin), min(destination), count(*) FILTER (WHERE cost >= 0)
           FROM graph WHERE place_id IS NOT NULL GROUP BY place_id ORDER BY place_id::bigint"""
    )
    CURSOR.execute("DROP TABLE graph")
    vertices = np.unique(np.r_[source, target])
    source, target, origins, destinations = (
        np.searchsorted(vertices, ids) for ids in (source, target, origins, destinations)
    )
    return Routable(matrix(source, target, cost, reverse_cost), origins, destinations), float(links.mean())


def report(schema: str) -> None:
    CURSOR.execute(f"CREATE TEMP VIEW homes AS SELECT id, geom_m FROM {schema}.points")
    points = shapely.from_wkb(columns("SELECT geom_m FROM homes ORDER BY id")[0])
    starts = np.random.default_rng(1).permutation(len(points))[:ORIGINS]
    truth = by_nearest_links(f"{schema}.edges", points).trips_from(starts)
    counts = (SHORTEST_TRIP <= truth) & (truth <= LONGEST_TRIP) & (starts[:, None] != np.arange(len(points)))

    for name, condition in NETWORKS.items():
        CURSOR.execute(
            f"""CREATE TEMP TABLE kept AS
                SELECT id, source, target, highway, oneway, bridge, tunnel, cost, reverse_cost, geom_m
                FROM {schema}.edges WHERE {condition}"""
        )
        graph, links = by_feedlink("kept", "homes")
        found = [routable.trips_from(starts)[counts] for routable in (graph, by_nearest_links("kept", points))]
        # Dropping roads leaves some places on islands, from which there is no route to compare.
        has_route = np.isfinite(found[0])
        own, nearest = (np.mean(abs(trips / truth[counts] - 1)[has_route]) for trips in found)
        label = f"{schema}, {name}: error against the nearest link's"
        detail = f"{own:.1%} against {nearest:.1%}; {links:.2f} links a place; {1 - has_route.mean():.1%} on islands"
        print(f"{label:66} {own / nearest:8.2f}  {detail}")
        CURSOR.execute("DROP TABLE kept")
    CURSOR.connection.rollback()


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        report(argument)
