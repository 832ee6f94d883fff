"""Sets feedlink's load points and connectors, and the rules that modellers use, beside the truth of zone_truth.py.

Usage: zone_models.py test|bench. The database that PG* variables name has the real data sets.
"""

import sys
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import psycopg2
from scipy.cluster.vq import kmeans2
from zone_truth import Connectors, Errors, Floats, Roads, Truth, by_connectors, by_nearest_links

Case = tuple[str, str, int]  # A place, what its costs are, and how many zones.

METRES_A_SECOND = {
    "length": "1",
    "time": "CASE highway WHEN 'primary' THEN 17 WHEN 'secondary' THEN 14 WHEN 'tertiary' THEN 11 "
    "WHEN 'residential' THEN 8 ELSE 5 END",
}
DECAY = {"length": 3000, "time": 300}
CASES = [("liechtenstein", "time", count) for count in (25, 60, 200)]
CASES += [("helsinki", "time", count) for count in (12, 30)]
# The grid is made by benches/zones.sql.
MORE_CASES = [("liechtenstein", "length", 60), ("helsinki", "length", 12), ("grid_town", "time", 100)]

# The most that each function's errors may be: flows and costs as shares of the nearest link's, and vehicle-km.
TARGETS = {"feedlink_load_points": (0.45, 0.15, 0.04), "feedlink_zones": (1.0, 0.4, 0.12)}

# The test leaves the larger cases with no places to the benchmark, to save time.
MOST_ZONES_WITH_NO_PLACES = 30

CONNECTION = psycopg2.connect(options="-c client_min_messages=error")
CURSOR = CONNECTION.cursor()


def rows(sql: str) -> list[tuple]:
    CURSOR.execute(sql)
    return CURSOR.fetchall()


def read_roads(place: str, cost: str) -> Roads:
    """It also makes the tables `homes`, `roads`, and `main_roads`, which has no islands."""
    speed = METRES_A_SECOND[cost]
    CURSOR.execute(f"""DROP TABLE IF EXISTS pg_temp.roads, pg_temp.homes, pg_temp.main, pg_temp.main_roads;
        CREATE TEMP TABLE roads AS SELECT id, source, target, cost / {speed} AS cost,
            reverse_cost / {speed} AS reverse_cost, geom_m AS geom FROM {place}.edges;
        CREATE TEMP TABLE homes AS SELECT id, geom_m AS geom FROM {place}.points""")
    roads = Roads(rows("SELECT source, target, cost, reverse_cost, ST_AsText(geom) FROM roads ORDER BY id"))
    CURSOR.execute("CREATE TEMP TABLE main AS SELECT unnest(%s) AS id", [roads.ids.tolist()])
    CURSOR.execute(
        "CREATE TEMP TABLE main_roads AS TABLE roads; DELETE FROM main_roads WHERE source NOT IN (TABLE main)"
    )
    return roads


class Zoning:
    """The table `zones`: the Voronoi cells of k-means clusters of the homes, within the homes' convex hull."""

    def __init__(self, roads: Roads, count: int, decay: float) -> None:
        CURSOR.execute(f"""DROP TABLE IF EXISTS pg_temp.zones; CREATE TEMP TABLE zones AS
            SELECT path[1] - 1 AS id,
                   ST_Intersection(geom, (SELECT ST_Buffer(ST_ConvexHull(ST_Collect(geom)), 50) FROM homes)) AS geom
            FROM ST_Dump((SELECT ST_VoronoiPolygons(ST_Collect(centre)) FROM (
                SELECT ST_Centroid(ST_Collect(geom)) AS centre
                FROM (SELECT geom, ST_ClusterKMeans(geom, {count}) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING
                      AND UNBOUNDED FOLLOWING) AS cluster FROM homes) AS clustered GROUP BY cluster) AS c))""")
        homes = np.array(
            rows("""SELECT z.id, ST_X(h.geom), ST_Y(h.geom) FROM homes AS h
                    JOIN zones AS z ON ST_Contains(z.geom, h.geom) ORDER BY h.id""")
        )
        zone_of, places = homes[:, 0].astype(int), homes[:, 1:]
        self.roads, self.truth = roads, Truth(roads, places, zone_of, decay)
        self.members = [places[zone_of == zone] for zone in range(count)]
        self.centres = np.array([own.mean(axis=0) for own in self.members])
        self.nearest = self.nearest_links(self.centres)

    def nearest_links(self, centres: Floats) -> Errors:
        return Errors.of(by_nearest_links(self.roads, centres, self.truth.demand), self.truth.traffic, self.roads)

    def from_centroids(self) -> Errors:
        """The nearest link of a modeller who has no places."""
        centroids = rows("SELECT ST_X(ST_Centroid(geom)), ST_Y(ST_Centroid(geom)) FROM zones ORDER BY id")
        return self.nearest_links(np.array(centroids))

    def errors(self, connectors: Connectors, takes_cheapest: bool) -> Errors:
        model = by_connectors(self.roads, connectors, self.truth.demand, takes_cheapest)
        return Errors.of(model, self.truth.traffic, self.roads)

    def straight_links(self, targets: list[Floats], each: int) -> Connectors:
        """To the junctions nearest to each zone's targets, in equal shares, at the speed of the centre's road."""
        places, found = self.roads.node_places, []
        rates = self.roads.rates[self.roads.join(self.centres).edge]
        for zone, own in enumerate(targets):
            nodes = np.unique(np.linalg.norm(places - own[:, None], axis=2).argsort(axis=1)[:, :each])
            costs = np.linalg.norm(places[nodes] - self.centres[zone], axis=1) * rates[zone]
            found += [(zone, node, cost, cost, 1 / len(nodes)) for node, cost in zip(nodes, costs, strict=True)]
        return Connectors(*map(np.array, zip(*found, strict=True)))


class Fit:
    """What one of feedlink's functions returns, and its measured errors."""

    def __init__(self, zoning: Zoning, function: str, places: str = "'homes'") -> None:
        takes_cheapest = function == "feedlink_zones"
        # With no places, a zone whose only road is an island would have no costs to compare.
        edges = "main_roads" if places == "NULL" else "roads"
        found = rows(f"""
            SELECT zone_id::int, node_id::bigint, cost_out, cost_in,
                   {"1, NULL" if takes_cheapest else "share, intrazonal_cost"}, error, nearest_error, seq
            FROM {function}('{edges}', 'zones', {places}) ORDER BY 1, seq""")
        zone, node, cost_out, cost_in, share, *of_zones, seq = np.array(found, dtype=float).T
        nodes = np.array(np.searchsorted(zoning.roads.ids, node))
        assert (zoning.roads.ids[nodes] == node).all(), "a connector ends off the main network"
        self.connectors = Connectors(zone.astype(int), nodes, cost_out, cost_in, share)
        self.errors = zoning.errors(self.connectors, takes_cheapest)
        intrazonal, error, nearest_error = (column[seq == 1] for column in of_zones)
        self.reported = np.array([error.mean() / self.errors.costs, nearest_error.mean() / zoning.nearest.costs])
        ratios = intrazonal / zoning.truth.intrazonal
        self.intrazonal = np.nan if takes_cheapest else np.nanmedian(np.abs(ratios - 1))


def zonings(cases: list[Case]) -> Iterator[Zoning]:
    for (place, cost), own in groupby(cases, key=lambda case: case[:2]):
        roads = read_roads(place, cost)
        for *_, count in own:
            print(f"# {place}, by {cost}, in {count} zones")
            yield Zoning(roads, count, DECAY[cost])


def check(holds: bool | np.bool_, name: str) -> None:
    print(f"{'ok' if holds else 'not ok'} - {name}")


def test() -> None:
    flows: dict[str, list[float]] = {function: [] for function in TARGETS}
    for zoning in zonings(CASES):
        centroids = zoning.from_centroids()
        for function, (_, most_costs, most_distance) in TARGETS.items():
            fit = Fit(zoning, function)
            own, costs, distance = fit.connectors, fit.errors.costs / zoning.nearest.costs, fit.errors.distance
            flows[function].append(fit.errors.flows / zoning.nearest.flows)
            check(costs <= most_costs, f"{function}: the error of costs is {costs:.2f} of the nearest link's")
            check(abs(distance) <= most_distance, f"{function}: vehicle-km are off by {distance:.1%}")
            check(np.abs(fit.reported - 1).max() < 0.1, f"{function}: it reports {fit.reported.round(2)} of the errors")
            check(min(own.cost_out.min(), own.cost_in.min()) > 0, f"{function}: costs are above zero")
            if function == "feedlink_zones":
                short_cuts = own.cost_in[:, None] + own.cost_out < zoning.roads.between[np.ix_(own.node, own.node)]
                check(not short_cuts[own.zone[:, None] == own.zone].any(), "no route is shortened through a centre")
            else:
                check(np.allclose(np.bincount(own.zone, own.share), 1), "each zone's shares add up to 1")
                check(fit.intrazonal <= 0.05, f"the median intrazonal cost is off by {fit.intrazonal:.1%}")
            if len(zoning.centres) <= MOST_ZONES_WITH_NO_PLACES:
                blind = Fit(zoning, function, "NULL")
                shares = np.array([blind.errors.flows / centroids.flows, blind.errors.costs / centroids.costs])
                check(shares.max() <= 1, f"{function} with no places: {shares.round(2)} of the nearest link's errors")
                check(np.isnan(blind.reported).all(), f"{function} with no places: no error is reported")
    for function, shares_of_flows in flows.items():
        mean = np.mean(shares_of_flows)
        check(mean <= TARGETS[function][0], f"{function}: the error of flows is {mean:.2f} of the nearest link's")


def bench() -> None:
    print("Errors of flows and of costs as shares of the nearest link's, and of vehicle-km.")
    for zoning in zonings(CASES + MORE_CASES):
        clusters = [own if len(own) <= 4 else kmeans2(own, 4, minit="++", rng=1)[0] for own in zoning.members]
        by_clusters, load_points = zoning.straight_links(clusters, 1), Fit(zoning, "feedlink_load_points")
        rules = {
            f"nearest link, costs off by {zoning.nearest.costs:.1%}": zoning.nearest,
            "4 nearest junctions": zoning.errors(zoning.straight_links(list(zoning.centres[:, None]), 4), True),
            "4 by k-means, the cheapest": zoning.errors(by_clusters, True),
            "4 by k-means, in equal shares": zoning.errors(by_clusters, False),
            "feedlink_zones": Fit(zoning, "feedlink_zones").errors,
            "feedlink_load_points": load_points.errors,
            "no places: nearest link": zoning.from_centroids(),
            "no places: feedlink_zones": Fit(zoning, "feedlink_zones", "NULL").errors,
            "no places: feedlink_load_points": Fit(zoning, "feedlink_load_points", "NULL").errors,
        }
        for name, own in rules.items():
            flows, costs = own.flows / zoning.nearest.flows, own.costs / zoning.nearest.costs
            print(f"{name:36} flows {flows:5.2f}   vehicle-km {own.distance:+6.1%}   costs {costs:5.2f}")
        print(f"The median intrazonal cost is off by {load_points.intrazonal:.1%}.", end=" ")
        print(f"The load points' reported error is {load_points.reported[0]:.2f} of the measured.")


if __name__ == "__main__":
    {"test": test, "bench": bench}[sys.argv[1]]()
