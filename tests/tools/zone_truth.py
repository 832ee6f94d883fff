"""The true costs and flows between zones, from every building, by SciPy and Shapely, and those of a model.

Each building sends one trip to the others, in shares that fall with exp(-cost / decay), by the cheapest route.
Those between zones are the model's demand, which it loads all or nothing through its connectors.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The buildings whose trips are found at once.
BATCH = 500


@dataclass
class Joined:
    """Points with their nearest roads: the edge, how far along it, and the cost of getting there."""

    edge: Ints
    share: Floats
    access: Floats

    def __getitem__(self, which: slice) -> "Joined":
        return Joined(self.edge[which], self.share[which], self.access[which])


@dataclass
class Traffic:
    """The cost for each pair of zones, and the trips along each direction of each edge, averaged over its length."""

    costs: Floats
    flows: Floats


@dataclass
class Connectors:
    """The connectors of all zones, in order of zone."""

    zone: Ints
    node: Ints
    cost_out: Floats
    cost_in: Floats
    share: Floats


class Roads:
    """The largest strongly connected part of a network, with the routes between all its nodes."""

    def __init__(self, rows: list[tuple]) -> None:
        source, target, cost, reverse, wkt = zip(*rows, strict=True)
        ids, costs = np.array([source, target]), np.where(np.array([cost, reverse]) < 0, np.inf, [cost, reverse])
        ends, is_open = np.unique(ids, return_inverse=True)[1].reshape(2, -1), np.isfinite(costs)
        graph = csr_matrix((costs[is_open], (ends[is_open], ends[::-1][is_open])), shape=(ends.max() + 1,) * 2)
        labels = connected_components(graph, connection="strong")[1]
        is_main = (labels[ends] == np.bincount(labels).argmax()).all(axis=0)

        self.ids, first, ends = np.unique(ids[:, is_main].ravel(), return_index=True, return_inverse=True)
        self.ends, self.costs, self.lines = ends.reshape(2, -1), costs[:, is_main], shapely.from_wkt(wkt)[is_main]
        tips = np.concatenate([shapely.get_point(self.lines, 0), shapely.get_point(self.lines, -1)])
        self.node_places, self.lengths = shapely.get_coordinates(tips[first]), shapely.length(self.lines)
        self.rates = self.costs.min(axis=0) / self.lengths

        # An arc is a direction of an edge. Of those between two nodes, only the cheapest is used.
        tails, heads, prices, count = self.ends.ravel(), self.ends[::-1].ravel(), self.costs.ravel(), len(self.ids)
        order = np.argsort(prices)[: np.isfinite(prices).sum()]
        arcs = order[np.unique(tails[order] * count + heads[order], return_index=True)[1]]
        self.arcs = np.zeros((count, count), dtype=np.int32)
        self.arcs[tails[arcs], heads[arcs]] = arcs
        graph = csr_matrix((prices[arcs], (tails[arcs], heads[arcs])), shape=(count, count))
        self.between, self.before = dijkstra(graph, return_predecessors=True)

    def join(self, places: Floats) -> Joined:
        points = shapely.points(places)
        edge = shapely.STRtree(self.lines).nearest(points)
        share = shapely.line_locate_point(self.lines[edge], points, normalized=True)
        return Joined(edge, share, shapely.distance(self.lines[edge], points) * self.rates[edge])

    def load(self, trips: Floats) -> Floats:
        """The flows of these trips between nodes. Each origin's are handed back along its tree, farthest first."""
        origins = np.flatnonzero(trips.any(axis=1))
        trips, before, rows = trips[origins], self.before[origins], np.arange(len(origins))
        flows = np.zeros(self.costs.size)
        for nodes in np.argsort(-self.between[origins], axis=1)[:, :-1].T:
            previous, carried = before[rows, nodes], trips[rows, nodes]
            trips[rows, previous] += carried
            np.add.at(flows, self.arcs[previous, nodes], carried)
        return flows.reshape(2, -1)


class Journeys:
    """The cheapest way from each of some points to each of some others."""

    def __init__(self, roads: Roads, starts: Joined, ends: Joined) -> None:
        def along(share: Floats, way: int | Ints, edge: Ints) -> Floats:
            return share * np.where(share == 0, 0, roads.costs[way, edge])

        self.roads, self.starts, self.ends = roads, starts, ends
        source, target = roads.ends[:, starts.edge]
        back = along(starts.share, 1, starts.edge)[:, None] + roads.between[source]
        ahead = along(1 - starts.share, 0, starts.edge)[:, None] + roads.between[target]
        self.leaves_ahead, to_nodes = ahead < back, np.minimum(ahead, back)
        source, target = roads.ends[:, ends.edge]
        by_source = to_nodes[:, source] + along(ends.share, 0, ends.edge)
        by_target = to_nodes[:, target] + along(1 - ends.share, 1, ends.edge)
        self.arrives_back, costs = by_target < by_source, np.minimum(by_source, by_target)

        first, second = np.nonzero(starts.edge[:, None] == ends.edge)
        step = ends.share[second] - starts.share[first]
        direct = along(np.abs(step), (step < 0).astype(int), starts.edge[first])
        is_direct = direct <= costs[first, second]
        self.direct, self.steps = (first[is_direct], second[is_direct]), step[is_direct]
        costs[self.direct] = direct[is_direct]
        self.costs: Floats = costs + starts.access[:, None] + ends.access

    def spread(self, trips: Floats, between_nodes: Floats, flows: Floats) -> None:
        """Adds the trips to those between nodes, and their first and last parts of edges to the flows."""
        starts, ends, nodes = self.starts, self.ends, self.roads.ends
        ways = (self.steps < 0).astype(int)
        np.add.at(flows, (ways, starts.edge[self.direct[0]]), trips[self.direct] * np.abs(self.steps))
        trips = trips.copy()
        trips[self.direct] = 0
        to_nodes = np.zeros(self.leaves_ahead.shape)
        for way, part, own in ((0, ends.share, ~self.arrives_back), (1, 1 - ends.share, self.arrives_back)):
            arriving, points = trips * own, np.arange(len(part))
            np.add.at(flows[way], ends.edge, arriving.sum(axis=0) * part)
            by_node = csr_matrix((np.ones(len(part)), (points, nodes[way, ends.edge])), (len(part), to_nodes.shape[1]))
            to_nodes += arriving @ by_node
        for way, part, own in ((0, 1 - starts.share, self.leaves_ahead), (1, starts.share, ~self.leaves_ahead)):
            leaving = to_nodes * own
            np.add.at(flows[way], starts.edge, leaving.sum(axis=1) * part)
            for node, row in zip(nodes[1 - way, starts.edge], leaving, strict=True):
                between_nodes[node] += row


class Truth:
    """The traffic between the buildings of different zones, and each zone's mean cost between two of its own."""

    def __init__(self, roads: Roads, places: Floats, zone_of: Ints, decay: float) -> None:
        joined, count = roads.join(places), len(places)
        members, sizes = csr_matrix((np.ones(count), (np.arange(count), zone_of))), np.bincount(zone_of)
        costs, self.demand = np.zeros((2, len(sizes), len(sizes)))
        between_nodes, flows = np.zeros(roads.between.shape), np.zeros(roads.costs.shape)
        for first in range(0, count, BATCH):
            batch = slice(first, first + BATCH)
            journeys = Journeys(roads, joined[batch], joined)
            trips = np.exp(-journeys.costs / decay)
            np.fill_diagonal(trips[:, batch], 0)
            np.fill_diagonal(journeys.costs[:, batch], 0)
            trips *= (zone_of[batch, None] != zone_of) / trips.sum(axis=1, keepdims=True)
            costs += members[batch].T @ journeys.costs @ members
            self.demand += members[batch].T @ trips @ members
            journeys.spread(trips, between_nodes, flows)
        with np.errstate(invalid="ignore"):
            costs /= np.outer(sizes, sizes) - np.diag(sizes)
        self.traffic, self.intrazonal = Traffic(costs, flows + roads.load(between_nodes)), costs.diagonal()


def by_nearest_links(roads: Roads, centres: Floats, demand: Floats) -> Traffic:
    joined, between_nodes, flows = roads.join(centres), np.zeros(roads.between.shape), np.zeros(roads.costs.shape)
    journeys = Journeys(roads, joined, joined)
    journeys.spread(demand, between_nodes, flows)
    return Traffic(journeys.costs, flows + roads.load(between_nodes))


def by_connectors(roads: Roads, own: Connectors, demand: Floats, takes_cheapest: bool) -> Traffic:
    """Each trip takes the cheapest pair of connectors, or else all pairs by their shares."""
    costs = own.cost_out[:, None] + roads.between[np.ix_(own.node, own.node)] + own.cost_in
    firsts, pairs = np.searchsorted(own.zone, np.arange(len(demand))), np.ix_(own.zone, own.zone)

    def by_zones(how: np.ufunc, values: Floats) -> Floats:
        return how.reduceat(how.reduceat(values, firsts, axis=0), firsts, axis=1)

    shares = np.outer(own.share, own.share)
    if takes_cheapest:
        shares = (costs == by_zones(np.minimum, costs)[pairs]).astype(float)
        shares /= by_zones(np.add, shares)[pairs]
    between_nodes = np.zeros(roads.between.shape)
    np.add.at(between_nodes, np.ix_(own.node, own.node), shares * demand[pairs])
    return Traffic(by_zones(np.add, shares * costs), roads.load(between_nodes))


@dataclass
class Errors:
    """The RMSE of flows, the share of vehicle-km too many, and each zone's mean relative error of costs."""

    flows: float
    distance: float
    of_zones: Floats

    @staticmethod
    def of(model: Traffic, truth: Traffic, roads: Roads) -> "Errors":
        errors = np.abs(model.costs / truth.costs - 1)
        np.fill_diagonal(errors, 0)
        return Errors(
            np.sqrt(np.mean((model.flows - truth.flows)[np.isfinite(roads.costs)] ** 2)),
            (model.flows @ roads.lengths).sum() / (truth.flows @ roads.lengths).sum() - 1,
            (errors + errors.T).sum(axis=1) / (2 * len(errors) - 2),
        )

    @property
    def costs(self) -> float:
        return self.of_zones.mean()
