"""Runs OSMnx and osm2gmns as their users do. The database is the one that PG* variables name."""

import re
import sys
from xml.etree import ElementTree

import geopandas as gpd
import networkx as nx
import osm2gmns
import osmnx as ox
import pandas as pd
from sqlalchemy import create_engine

ENGINE = create_engine("postgresql+psycopg2://")


def load_osmnx(extract: str) -> None:
    """Writes the tables osmnx.nodes and osmnx.edges."""
    graph = ox.graph_from_xml(extract, retain_all=True)
    graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=30))
    for name, table in zip(("nodes", "edges"), ox.graph_to_gdfs(graph), strict=True):
        table.to_postgis(name, ENGINE, schema="osmnx", index=True)


def route_osmnx(origin: str, destination: str) -> None:
    """Reads those tables back as a graph, and prints the metres from one node to another."""
    nodes = gpd.read_postgis("TABLE osmnx.nodes", ENGINE, geom_col="geometry", index_col="osmid")
    edges = gpd.read_postgis("TABLE osmnx.edges", ENGINE, geom_col="geometry", index_col=["u", "v", "key"])
    graph = ox.graph_from_gdfs(nodes, edges)
    route = ox.shortest_path(graph, int(origin), int(destination))
    print(f"{nx.path_weight(graph, route, 'length'):.3f}")


def load_modes(extract: str) -> None:
    """Writes the table osmnx_modes: the ways that OSMnx's filter for each mode lets through, and their directions."""
    ways = ElementTree.parse(extract).iter("way")
    tags = {int(way.attrib["id"]): {tag.attrib["k"]: tag.attrib["v"] for tag in way.iter("tag")} for way in ways}
    rows = []
    for mode, network in (("car", "drive_service"), ("bicycle", "bike"), ("foot", "walk")):
        bans = re.findall(r'\["([^"]+)"!~"([^"]+)"\]', ox._overpass._get_network_filter(network))
        is_two_way = network in ox.settings.bidirectional_network_types
        graph = ox.graph_from_xml(extract, bidirectional=is_two_way, simplify=False, retain_all=True)
        for way, is_one_way in {(edge["osmid"], edge["oneway"]) for *_, edge in graph.edges(data=True)}:
            if not any(re.search(values, tags[way].get(key, "")) for key, values in bans):
                is_reversed = is_one_way and tags[way].get("oneway") in ("-1", "reverse")
                rows.append((mode, way, not is_reversed, is_reversed or not is_one_way))
    pd.DataFrame(rows, columns=["mode", "osm_id", "forward", "backward"]).to_sql("osmnx_modes", ENGINE, index=False)


def write_gmns(extract: str, folder: str) -> None:
    """Writes node.csv and link.csv."""
    network = osm2gmns.getNetFromFile(extract)
    osm2gmns.fillLinkAttributesWithDefaultValues(network, default_lanes=True, default_speed=True, default_capacity=True)
    osm2gmns.outputNetToCSV(network, folder)


if __name__ == "__main__":
    COMMANDS = {command.__name__: command for command in (load_osmnx, route_osmnx, load_modes, write_gmns)}
    COMMANDS[sys.argv[1]](*sys.argv[2:])
