//! The names and habits that feedlink knows in tables of edges. A new tool is one more entry.
//! Names are matched whatever their case.

use super::description::Tally;

pub struct Tool {
    pub name: &'static str,
    /// Columns that, all together, show that it wrote a table.
    pub signature: &'static [&'static str],
    /// Tried in order, before the primary key.
    pub id: &'static [&'static str],
    /// An id that names a way of many rows. It is tried last.
    pub way_id: Option<&'static str>,
    pub ends: Option<[&'static str; 2]>,
    pub end_copies: &'static [[&'static str; 2]],
    pub parallel_key: Option<&'static str>,
    pub closed_cost: Option<f64>,
    /// Whether its costs alone say which ways are open, whatever other columns there are.
    pub goes_by_costs: bool,
    /// Whether it writes a row for each direction, where the rows themselves cannot tell.
    pub writes_each_direction: bool,
    /// Whether its rows are raw OpenStreetMap ways, of which only some are roads.
    pub is_raw_osm: bool,
    pub not_linkable: &'static [(&'static str, &'static [Option<&'static str>])],
    pub link_copies: &'static [&'static str],
    pub link_values: &'static [(&'static str, &'static str)],
    pub reverse_link_values: &'static [(&'static str, &'static str)],
}

pub const ANY_TOOL: Tool = Tool {
    name: "unknown",
    signature: &[],
    id: &[],
    way_id: None,
    ends: None,
    end_copies: &[],
    parallel_key: None,
    closed_cost: None,
    goes_by_costs: false,
    writes_each_direction: false,
    is_raw_osm: false,
    not_linkable: &[],
    link_copies: &[],
    link_values: &[],
    reverse_link_values: &[],
};

const OSMNX: Tool = Tool {
    name: "OSMnx",
    signature: &["u", "v", "key"],
    ends: Some(["u", "v"]),
    parallel_key: Some("key"),
    writes_each_direction: true,
    link_copies: &["speed_kph"],
    link_values: &[("reversed", "False")],
    reverse_link_values: &[("reversed", "True")],
    ..ANY_TOOL
};

/// The first whose signature fits is taken.
pub const TOOLS: &[Tool] = &[
    Tool {
        name: "osm2pgrouting",
        signature: &["source", "target", "source_osm", "target_osm"],
        id: &["gid"],
        ends: Some(["source", "target"]),
        goes_by_costs: true,
        // Motorways, and links, which have no tag.
        not_linkable: &[("tag_id", &[Some("101"), Some("102"), Some("103"), None])],
        link_copies: &["maxspeed_forward", "maxspeed_backward"],
        link_values: &[("one_way", "2"), ("oneway", "NO")],
        ..ANY_TOOL
    },
    Tool {
        name: "osm2po",
        signature: &["source", "target", "km", "kmh"],
        ends: Some(["source", "target"]),
        closed_cost: Some(1e6),
        goes_by_costs: true,
        // Ferries, trains and motorways, and links, which have no class.
        not_linkable: &[(
            "clazz",
            &[Some("1"), Some("2"), Some("3"), Some("11"), Some("12"), None],
        )],
        link_copies: &["kmh", "flags"],
        ..ANY_TOOL
    },
    Tool {
        name: "OSMnx, undirected",
        signature: &["u", "v", "key", "from", "to"],
        ends: Some(["from", "to"]),
        end_copies: &[["u", "v"]],
        writes_each_direction: false,
        ..OSMNX
    },
    OSMNX,
    Tool {
        name: "GMNS",
        signature: &["link_id", "from_node_id", "to_node_id"],
        id: &["link_id"],
        ends: Some(["from_node_id", "to_node_id"]),
        writes_each_direction: true,
        link_copies: &["free_speed", "capacity", "lanes", "allowed_uses"],
        link_values: &[("dir_flag", "1")],
        ..ANY_TOOL
    },
    Tool {
        name: "AequilibraE",
        signature: &["link_id", "a_node", "b_node"],
        id: &["link_id"],
        ends: Some(["a_node", "b_node"]),
        link_copies: &[
            "modes",
            "speed_ab",
            "speed_ba",
            "capacity_ab",
            "capacity_ba",
            "lanes_ab",
            "lanes_ba",
        ],
        link_values: &[("link_type", "centroid_connector")],
        ..ANY_TOOL
    },
    Tool {
        name: "MATSim",
        signature: &["freespeed"],
        id: &["link_id"],
        // Its `oneway` is the same on every row.
        goes_by_costs: true,
        writes_each_direction: true,
        link_copies: &["freespeed", "capacity", "permlanes", "modes", "oneway"],
        ..ANY_TOOL
    },
    Tool {
        name: "ogr2ogr",
        signature: &["osm_id", "highway", "other_tags"],
        is_raw_osm: true,
        ..ANY_TOOL
    },
    Tool {
        name: "osm2pgsql",
        signature: &["osm_id", "highway", "way"],
        way_id: Some("osm_id"),
        is_raw_osm: true,
        ..ANY_TOOL
    },
];

/// Tried after the primary key.
pub const EDGE_IDS: &[&str] = &["id", "link_id", "edge_id", "gid", "fid", "ogc_fid"];
pub const PLACE_IDS: &[&str] =
    &["id", "pid", "place_id", "gid", "fid", "ogc_fid", "osm_id", "osmid"];

/// Columns that surely hold the two vertices.
pub const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["u", "v"],
    ["from_node_id", "to_node_id"],
    ["from_node", "to_node"],
    ["fromnode", "tonode"],
    ["a_node", "b_node"],
    ["start_node", "end_node"],
    ["source_id", "target_id"],
    ["ref_in_id", "nref_in_id"],
    ["from", "to"],
];

/// Names that say too little, unless the rows themselves chain up by them.
pub const BARE_ENDS: &[[&str; 2]] = &[["a", "b"], ["start", "end"], ["i", "j"], ["id1", "id2"]];

/// Other names that the two ends have, in the data that the table came from.
pub const END_LABELS: &[[&str; 2]] = &[
    ["source_osm", "target_osm"],
    ["osm_source_id", "osm_target_id"],
    ["from_osm_node_id", "to_osm_node_id"],
];

/// Two columns may hold vertices if they differ by one of these pairs of words, and are otherwise
/// made of [`VERTEX_WORDS`].
pub const END_WORDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["start", "end"],
    ["begin", "end"],
    ["src", "dst"],
    ["src", "tgt"],
    ["origin", "destination"],
    ["orig", "dest"],
    ["tail", "head"],
    ["first", "last"],
    ["up", "down"],
    ["a", "b"],
    ["f", "t"],
    ["u", "v"],
    ["i", "j"],
    ["1", "2"],
];
pub const VERTEX_WORDS: &[&str] = &[
    "node",
    "vertex",
    "vert",
    "junction",
    "intersection",
    "jnctid",
    "id",
    "nr",
    "no",
    "osm",
    "n",
    "v",
    "_",
];

/// Those of the source, then those of the target.
pub const END_COORDINATES: [[&str; 2]; 2] = [["x1", "y1"], ["x2", "y2"]];

/// What routers read, in order of preference: the cost from source to target, and back.
pub const COSTS: &[[&str; 2]] = &[
    ["cost", "reverse_cost"],
    ["cost", "rev_cost"],
    ["cost", "rcost"],
    ["cost", "reverse_co"],
    ["cost_ab", "cost_ba"],
];

/// What they read where there is none of those, if it is filled in: a pair before a single
/// column, and times before lengths.
pub const OTHER_COSTS: &[(&str, Option<&str>)] = &[
    ("travel_time_ab", Some("travel_time_ba")),
    ("cost_s", Some("reverse_cost_s")),
    ("travel_time", None),
    ("free_flow_time", None),
    ("length", Some("reverse_cost")),
    ("distance", None),
];

pub const DIRECTIONS: &[&str] =
    &["oneway", "one_way", "is_oneway", "directed", "direction", "dir", "dir_travel"];
pub const TAGS: &[&str] = &["other_tags", "tags"];

/// Two-way values that say more than that, and so are not written on a link.
pub const NOT_PLAINLY_TWO_WAY: &[&str] = &["unknown", "reversible", "alternating"];

/// What a link says where the table has only these one-way values to go by.
pub const TWO_WAY_BESIDE: &[(&str, &str)] = &[
    ("ft", "B"),
    ("tf", "B"),
    ("f", "B"),
    ("t", "B"),
    ("y", "N"),
    ("true", "false"),
    ("1", "0"),
    ("forward", "both"),
];

pub const IMPLIED_ONE_WAY: &[(&str, &[Option<&str>])] =
    &[("junction", &[Some("roundabout"), Some("circular")]), ("highway", &[Some("motorway")])];
pub const NOT_ROADS: &[(&str, &[Option<&str>])] = &[(
    "highway",
    &[None, Some("proposed"), Some("construction"), Some("abandoned"), Some("platform")],
)];

/// Columns that hold a class of road, the classes that no link joins, and that of a link.
pub const CLASSES: &[&str] = &[
    "highway",
    "fclass",
    "facility_type",
    "link_type",
    "link_type_name",
    "road_class",
    "class",
    "kind",
    "type",
];
pub const UNLINKABLE_CLASSES: &[&str] = &[
    "motorway",
    "motorway_link",
    "highway.motorway",
    "highway.motorway_link",
    "freeway",
    "ferry",
    "tunnel",
    CONNECTOR,
    "centroid_connector",
];
pub const CONNECTOR: &str = "connector";
/// Of the values that make a row not linkable, those that mark a link. In some tools it has none.
pub const CONNECTOR_MARKS: &[Option<&str>] = &[Some(CONNECTOR), Some("centroid_connector"), None];
pub const UNLINKABLE_FLAGS: &[(&str, &[Option<&str>])] = &[
    (
        "tunnel",
        &[
            Some("yes"),
            Some("true"),
            Some("t"),
            Some("y"),
            Some("1"),
            Some("building_passage"),
            Some("culvert"),
            Some("avalanche_protector"),
        ],
    ),
    ("route", &[Some("ferry")]),
];

/// How a table of vertices is named after its table of edges, and what it is called otherwise.
pub const VERTEX_SUFFIX: &str = "_vertices_pgr";
pub const VERTEX_RENAMINGS: &[[&str; 2]] = &[
    ["edge", "node"],
    ["edges", "vertices"],
    ["edge", "vertex"],
    ["link", "node"],
    ["_4pgr", "_vertex"],
];
pub const VERTEX_TABLES: &[&str] = &["nodes", "node", "vertices", "vertex", "junctions"];
pub const VERTEX_TABLE_WORDS: &[&str] = &["vert", "node", "junction"];
pub const VERTEX_IDS: &[&str] = &["node_id", "osmid", "vertex_id"];

/// Columns of a vertex in its edges' system, and in degrees.
pub const VERTEX_COORDINATES: &[[&str; 2]] = &[["x", "y"], ["x_coord", "y_coord"]];
pub const VERTEX_DEGREES: &[[&str; 2]] = &[["lon", "lat"], ["longitude", "latitude"]];
/// Columns of a vertex that say whether it is the centre of a zone, and of which.
pub const CENTRE_FLAG: &str = "is_centroid";
pub const CENTRE_ZONE: &str = "zone_id";

pub const TALLIES: &[(&str, Tally)] = &[
    ("in_edges", Tally::InEdges),
    ("out_edges", Tally::OutEdges),
    ("cnt", Tally::Ends),
    ("ref_count", Tally::Ends),
    ("street_count", Tally::Streets),
    ("ein", Tally::WaysIn),
    ("eout", Tally::WaysOut),
];
