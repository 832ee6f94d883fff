"""Sets feedlink_zones beside the true costs between zones, from every building, by SciPy and Shapely.

Usage: zone_truth.py test|bench. The database that PG* variables name has the real data sets.
"""

import sys
from dataclasses import dataclass

import numpy as np
import psycopg2
import shapely
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

Floats = NDArray[np.float64]
Case = tuple[str, str, int]  # A place, what its costs are, and how many zones.
Connector = tuple[int, float, float]  # A node, and the costs out and in.

METRES_A_SECOND = {
    "length": "1",
    "time": "CASE highway WHEN 'primary' THEN 17 WHEN 'secondary' THEN 14 WHEN 'tertiary' THEN 11 "
    "WHEN 'residential' THEN 8 ELSE 5 END",
}
CASES = [("liechtenstein", cost, count) for cost in ("length", "time") for count in (25, 60, 200)]
CASES += [("helsinki", "length", 12), ("helsinki", "time", 30)]
GRID_CASES = [("grid_town", "time", count) for count in (25, 100)]  # benches/zones.sql makes it.

CONNECTION = psycopg2.connect(options="-c client_min_messages=error")
CURSOR = CONNECTION.cursor()


def rows(sql: str) -> list[tuple]:
    CURSOR.execute(sql)
    return CURSOR.fetchall()


@dataclass
class Joined:
    """Points with their nearest roads: the edge, how far along it, and the cost of getting there."""

    edge: NDArray[np.int64]
    share: Floats
    access: Floats


class Roads:
    """The largest strongly connected part of the table `roads`, with the costs between all its nodes."""

    def __init__(self) -> None:
        source, target, cost, reverse, lines = zip(
            *rows("SELECT source, target, cost, reverse_cost, ST_AsText(geom) FROM roads"), strict=True
        )
        self.ids, ends = np.unique([source, target], return_inverse=True)
        ends, costs = ends.reshape(2, -1), np.where(np.array([cost, reverse]) < 0, np.inf, [cost, reverse])
        least: dict[tuple[int, int], float] = {}
        for tail, head, price in zip(ends.ravel(), ends[::-1].ravel(), costs.ravel(), strict=True):
            if price < least.get((tail, head), np.inf):
                least[tail, head] = price
        graph = csr_matrix((list(least.values()), tuple(zip(*least, strict=True))), shape=(len(self.ids),) * 2)
        labels = connected_components(graph, connection="strong")[1]
        is_main = (labels[ends] == np.bincount(labels).argmax()).all(axis=0)
        self.ends, self.costs, self.lines = ends[:, is_main], costs[:, is_main], shapely.from_wkt(lines)[is_main]
        self.between: Floats = dijkstra(graph)
        self.nodes, first = np.unique(self.ends.ravel(), return_index=True)
        tips = np.concatenate([shapely.get_point(self.lines, 0), shapely.get_point(self.lines, -1)])
        self.node_places = shapely.get_coordinates(tips[first])
        self.rates = self.costs.min(axis=0) / shapely.length(self.lines)

    def join(self, places: Floats) -> Joined:
        points = shapely.points(places)
        edge = shapely.STRtree(self.lines).nearest(points)
        share = shapely.line_locate_point(self.lines[edge], points, normalized=True)
        return Joined(edge, share, shapely.distance(self.lines[edge], points) * self.rates[edge])

    def costs_between(self, points: Joined) -> Floats:
        def along(share: Floats, way: int) -> Floats:
            with np.errstate(invalid="ignore"):
                return np.where(share == 0, 0, share * self.costs[way, points.edge])

        (source, target), share = self.ends[:, points.edge], points.share
        to_nodes = np.minimum(
            along(share, 1)[:, None] + self.between[source], along(1 - share, 0)[:, None] + self.between[target]
        )
        costs = np.minimum(to_nodes[:, source] + along(share, 0), to_nodes[:, target] + along(1 - share, 1))
        first, second = np.nonzero(points.edge[:, None] == points.edge)
        step = share[second] - share[first]
        direct = np.abs(step) * np.where(step == 0, 0, self.costs[(step < 0).astype(int), points.edge[first]])
        costs[first, second] = np.minimum(costs[first, second], direct)
        return costs + points.access[:, None] + points.access

    def model(self, zones: list[list[Connector]]) -> Floats:
        leaving = np.array([np.min([out + self.between[node] for node, out, _ in own], axis=0) for own in zones])
        return np.array([np.min([leaving[:, node] + back for node, _, back in own], axis=0) for own in zones]).T

    def straight_to_junctions(self, centre: Floats, targets: Floats, each: int) -> list[Connector]:
        """To the junctions nearest to some targets, at the cost of the centre's nearest road."""
        rate = self.rates[self.join(centre[None]).edge[0]]
        nearest = np.linalg.norm(self.node_places - targets[:, None], axis=2).argsort(axis=1)[:, :each].ravel()
        costs = np.linalg.norm(self.node_places[nearest] - centre, axis=1) * rate
        return [(node, cost, cost) for node, cost in zip(self.nodes[nearest], costs, strict=True)]


@dataclass
class Errors:
    """The mean relative error over all pairs, over each zone's four nearest, and for each zone."""

    overall: float
    neighbours: float
    of_zones: Floats

    @staticmethod
    def of(model: Floats, truth: Floats, centres: Floats) -> "Errors":
        errors = np.abs(model / truth - 1)
        errors = (errors + errors.T) / 2
        errors[np.isinf(errors)] = np.nan  # With no places, a zone may have road only on an island.
        np.fill_diagonal(errors, np.nan)
        nearest = np.linalg.norm(centres - centres[:, None], axis=2).argsort(axis=1)[:, 1:5]
        of_zones = np.nansum(errors, axis=1) / np.isfinite(errors).sum(axis=1).clip(1)
        return Errors(np.nanmean(errors), np.nanmean(np.take_along_axis(errors, nearest, axis=1)), of_zones)


def fitted(roads: Roads, places: str) -> tuple[list[list[Connector]], Floats]:
    """Each zone's connectors, and its two reported errors."""
    found: dict[str, list[Connector]] = {}
    reported = {}
    for zone, node, out, back, *errors in rows(
        f"SELECT zone_id, node_id::bigint, cost_out, cost_in, error, nearest_error "
        f"FROM feedlink_zones('roads', 'zones', {places})"
    ):
        found.setdefault(zone, []).append((int(np.searchsorted(roads.ids, node)), out, back))
        reported[zone] = errors
    return list(found.values()), np.array(list(reported.values()), dtype=float)


def compare(roads: Roads, between_places: Floats, places: Floats, case: Case, is_test: bool) -> None:
    count = case[2]
    CURSOR.execute(f"""DROP TABLE IF EXISTS pg_temp.zones; CREATE TEMP TABLE zones AS
        SELECT path[1] AS id, geom FROM ST_Dump((SELECT ST_VoronoiPolygons(ST_Collect(centre)) FROM (
            SELECT ST_Centroid(ST_Collect(geom)) AS centre
            FROM (SELECT geom, ST_ClusterKMeans(geom, {count}) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING
                               AND UNBOUNDED FOLLOWING) AS cluster FROM homes) AS clustered GROUP BY cluster) AS c))""")
    zone_of = np.array(rows("SELECT z.id FROM homes h JOIN zones z ON ST_Contains(z.geom, h.geom) ORDER BY h.id"))
    members = zone_of.ravel() == np.arange(1, count + 1)[:, None]
    weights = members / members.sum(axis=1, keepdims=True)
    truth, centres = weights @ between_places @ weights.T, weights @ places

    def errors(zones: list[list[Connector]]) -> Errors:
        return Errors.of(roads.model(zones), truth, centres)

    connectors, reported = fitted(roads, "'homes'")
    nearest, own = Errors.of(roads.costs_between(roads.join(centres)), truth, centres), errors(connectors)
    shares = own.overall / nearest.overall, own.neighbours / nearest.neighbours
    claimed = reported.mean(axis=0) / [own.overall, nearest.overall]
    if is_test:
        pairs = [(a, b) for zone in connectors for a in zone for b in zone]
        checks = {
            f"over all pairs, the error is {shares[0]:.3f} of the nearest link's": shares[0] <= 0.18,
            f"between neighbours, it is {shares[1]:.3f}": shares[1] <= 0.2,
            f"the reported errors are {claimed.round(2)} of the measured": np.abs(claimed - 1).max() < 0.1,
            "all zones reach each other": np.isfinite(roads.model(connectors)).all(),
            "no route is shortened through a centre": all(a[2] + b[1] >= roads.between[a[0], b[0]] for a, b in pairs),
        }
        for name, holds in checks.items():
            print(f"{'ok' if holds else 'not ok'} - {count} zones: {name}")
        return

    def k_means(points: Floats) -> Floats:
        return points if len(points) <= 3 else kmeans2(points, 3, minit="++", rng=1)[0]

    others = {
        "nearest link": nearest,
        "3 nearest junctions": errors([roads.straight_to_junctions(at, at[None], 3) for at in centres]),
        "3 by k-means": errors(
            [roads.straight_to_junctions(centres[i], k_means(places[members[i]]), 1) for i in range(count)]
        ),
        "fit, no places": errors(fitted(roads, "NULL")[0]),
        "fit": own,
    }
    print(f"{count:4} zones:", "; ".join(f"{name} {e.overall:.2%} {e.neighbours:.1%}" for name, e in others.items()))
    off = np.median(np.abs(reported[:, 0] / own.of_zones - 1))
    print(f"{'':11} as shares of the nearest link's {shares[0]:.3f} {shares[1]:.3f};", end=" ")
    print(f"reported over measured {claimed[0]:.2f}, and for one zone {off:.0%} off at the median")


def main(is_test: bool) -> None:
    cases = CASES if is_test else CASES + GRID_CASES
    for place, cost in dict.fromkeys(case[:2] for case in cases):
        print(f"# {place}, by {cost}")
        speed = METRES_A_SECOND[cost]
        CURSOR.execute(f"""DROP TABLE IF EXISTS pg_temp.roads, pg_temp.homes;
            CREATE TEMP TABLE roads AS SELECT id, source, target, cost / {speed} AS cost,
                reverse_cost / {speed} AS reverse_cost, geom_m AS geom FROM {place}.edges;
            CREATE TEMP TABLE homes AS SELECT id, geom_m AS geom FROM {place}.points""")
        roads, places = Roads(), np.array(rows("SELECT ST_X(geom), ST_Y(geom) FROM homes ORDER BY id"))
        between_places = roads.costs_between(roads.join(places))
        for case in (case for case in cases if case[:2] == (place, cost)):
            compare(roads, between_places, places, case, is_test)


if __name__ == "__main__":
    main(sys.argv[1] == "test")
