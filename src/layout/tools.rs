//! The names and habits that feedlink knows in tables of edges. A new tool is one more entry.
//! They settle what a table's own rows cannot.

use super::classes::RoadClass::{self, *};
use super::description::{GMNS, Tally};
use super::measures::Unit;

pub struct Tool {
    pub name: &'static str,
    /// Columns that, all together, show that it wrote a table.
    pub signature: &'static [&'static str],
    /// Tried in order, before the primary key.
    pub id: &'static [&'static str],
    pub ends: Option<[&'static str; 2]>,
    pub end_copies: &'static [[&'static str; 2]],
    pub parallel_key: Option<&'static str>,
    pub closed_cost: Option<f64>,
    /// Whether its costs alone say which ways are open, whatever other columns there are.
    pub goes_by_costs: bool,
    /// Whether it writes a row for each direction, where the rows themselves cannot tell.
    pub writes_each_direction: bool,
    /// What its codes for classes of road mean, where no table of classes says.
    pub class_codes: &'static [(RoadClass, &'static [u16])],
    /// Whether a row with no code is a link, as release 0.2.0 wrote them.
    pub links_have_no_class: bool,
    /// A column that only its links have a value in.
    pub link_column: Option<&'static str>,
    pub has_lettered_modes: bool,
    pub speed_unit: Option<Unit>,
    pub link_copies: &'static [&'static str],
    pub link_values: &'static [(&'static str, &'static str)],
    pub reverse_link_values: &'static [(&'static str, &'static str)],
}

pub const ANY_TOOL: Tool = Tool {
    name: "unknown",
    signature: &[],
    id: &[],
    ends: None,
    end_copies: &[],
    parallel_key: None,
    closed_cost: None,
    goes_by_costs: false,
    writes_each_direction: false,
    class_codes: &[],
    links_have_no_class: false,
    link_column: None,
    has_lettered_modes: false,
    speed_unit: None,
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
        name: "feedlink_graph",
        signature: &["source", "target", "start_fraction", "end_fraction", "place_id"],
        id: &["id"],
        ends: Some(["source", "target"]),
        link_column: Some("place_id"),
        ..ANY_TOOL
    },
    Tool {
        name: "osm2pgrouting",
        signature: &["source", "target", "source_osm", "target_osm"],
        id: &["gid"],
        ends: Some(["source", "target"]),
        goes_by_costs: true,
        // Those of its mapconfig.xml.
        class_codes: &[
            (Motorway, &[101]),
            (MotorwayLink, &[102, 103]),
            (Trunk, &[104]),
            (Primary, &[106]),
            (Secondary, &[108]),
            (Tertiary, &[109]),
            (Link, &[105, 107, 124, 125]),
            (Unclassified, &[100, 123]),
            (Residential, &[110]),
            (LivingStreet, &[111]),
            (Service, &[112, 115]),
            (Busway, &[116]),
            (Track, &[113, 121]),
            (Path, &[117]),
            (Cycleway, &[118]),
            (Bridleway, &[120]),
            (Footway, &[114, 119]),
            (Steps, &[122]),
        ],
        links_have_no_class: true,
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
        // Those of its osm2po.config.
        class_codes: &[
            (Ferry, &[1, 2, 3]),
            (Motorway, &[11]),
            (MotorwayLink, &[12]),
            (Trunk, &[13]),
            (Primary, &[15]),
            (Secondary, &[21]),
            (Tertiary, &[31]),
            (Link, &[14, 16, 22]),
            (Residential, &[32, 41]),
            (Unclassified, &[42, 43]),
            (Service, &[51]),
            (Footway, &[62, 91]),
            (LivingStreet, &[63]),
            (Track, &[71]),
            (Path, &[72]),
            (Cycleway, &[81]),
            (Steps, &[92]),
        ],
        links_have_no_class: true,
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
        name: GMNS,
        signature: &["from_node_id", "to_node_id"],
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
        has_lettered_modes: true,
        ..ANY_TOOL
    },
    Tool {
        name: "MATSim",
        signature: &["freespeed"],
        id: &["link_id"],
        speed_unit: Some(Unit::MetresPerSecond),
        // Its `oneway` is the same on every row.
        goes_by_costs: true,
        writes_each_direction: true,
        link_copies: &["freespeed", "capacity", "permlanes", "modes", "oneway"],
        ..ANY_TOOL
    },
    Tool {
        name: "SUMO",
        signature: &["fromnode", "tonode", "numlanes"],
        writes_each_direction: true,
        speed_unit: Some(Unit::MetresPerSecond),
        link_copies: &["maxspeed", "numlanes", "allow"],
        ..ANY_TOOL
    },
    Tool { name: "ogr2ogr", signature: &["osm_id", "highway", "other_tags"], ..ANY_TOOL },
    Tool { name: "osm2pgsql", signature: &["osm_id", "highway", "way"], ..ANY_TOOL },
];

/// Tried after the primary key.
pub const EDGE_IDS: &[&str] = &["id", "link_id", "edge_id", "gid", "fid", "ogc_fid"];
pub const WAY_IDS: &[&str] = &["osm_id", "way_id"];
pub const PLACE_IDS: &[&str] =
    &["id", "pid", "place_id", "gid", "fid", "ogc_fid", "osm_id", "osmid"];

/// Columns that surely hold the two vertices.
pub const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["u", "v"],
    ["from_node_id", "to_node_id"],
    ["from_node", "to_node"],
    ["a_node", "b_node"],
    ["start_node", "end_node"],
    ["source_id", "target_id"],
    ["ref_in_id", "nref_in_id"],
];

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
    ["up", "dn"],
    ["upstream", "downstream"],
    ["init", "term"],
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
    "name",
    "n",
    "v",
    "_",
];

/// Words in the names of numbers that change evenly from one end to the other.
pub const END_VALUE_STEMS: &[&str] =
    &["elev", "height", "alt", "invert", "level", "meas", "chain", "station", "mile"];

/// What routers read, in order of preference: the cost from source to target, and back.
pub const COSTS: &[(&str, Option<&str>)] = &[("cost", Some("rcost")), ("cost_ab", None)];

/// What they read where there is none of those: a pair before a single column, and times before lengths.
pub const OTHER_COSTS: &[(&str, Option<&str>)] = &[
    ("travel_time_ab", None),
    ("cost_s", None),
    ("travel_time", None),
    ("free_flow_time", None),
    ("length", Some("reverse_cost")),
    ("distance", None),
];

pub const DIRECTIONS: &[&str] =
    &["oneway", "is_oneway", "directed", "direction", "dir", "dir_travel"];
/// Parts of other names that a column of directions may have, in several languages.
pub const DIRECTION_STEMS: &[&str] = &[
    "oneway", "one_way", "1way", "flowdir", "trafdir", "richt", "einbahn", "sentido", "verso",
    "suunta",
];
/// Values that only a column of directions has.
pub const ONLY_DIRECTIONS: &[&str] = &["FT", "TF", "Double sens", "Sens direct", "Sens inverse"];
pub const TAGS: &[&str] = &["other_tags", "all_tags", "tags"];
pub const MODES: &[&str] = &["allowed_uses", "modes", "allowed_modes", "tsysset", "allow"];
/// What the name of a flag for a mode has beside the mode, as in HERE's `ar_auto`.
pub const MODE_FLAG_WORDS: &[&str] = &["ar", "allow", "allowed", "access", "is", "ok", "can"];
/// By which GMNS names a line in its table of geometry.
pub const SHAPE_KEY: &str = "geometry_id";

/// Two-way values that say more than that, and so are not written on a link.
pub const NOT_PLAINLY_TWO_WAY: &[&str] = &["unknown", "reversible", "alternating", "sans objet"];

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

/// Columns that hold a class of road as a word and as a code, and the class of a link.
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
pub const CLASS_CODES: &[&str] = &["tag_id", "class_id", "clazz"];
pub const CONNECTOR: &str = "connector";

/// Flags, and the values by which they say no.
pub const OFF_GROUND_FLAGS: &[&str] = &["tunnel", "bridge", "indoor", "viaduct", "underground"];
pub const OSM_FLAGS: &[&str] = &["tunnel", "bridge", "indoor"];
pub const MOTORWAY_FLAGS: &[&str] = &["contracc", "controlled_access", "motorway", "freeway"];
pub const ROAD_FLAGS: &[&str] = &["roadflg", "is_road"];
pub const FALSE: &[&str] = &["no", "false", "f", "n", "0", "none", "nan"];
/// Columns that count the levels above and below the ground.
pub const LEVELS: &[&str] = &["layer", "level", "z_level", "position_par_rapport_au_sol"];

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

/// Columns of a vertex that say whether it is the centre of a zone, and of which.
pub const CENTRE_FLAGS: &[&str] = &["is_centroid", "node_type"];
pub const CENTRE_ZONE: &str = "zone_id";

/// What such a flag holds for a centre, if it is a kind of vertex in words.
pub const CENTRE_TYPE: &str = "centroid";

pub const TALLIES: &[(&str, Tally)] = &[
    ("in_edges", Tally::InEdges),
    ("out_edges", Tally::OutEdges),
    ("cnt", Tally::Ends),
    ("ref_count", Tally::Ends),
    ("street_count", Tally::Streets),
    ("ein", Tally::WaysIn),
    ("eout", Tally::WaysOut),
];
