//! Pieces of SQL for statements that run with the caller's `search_path`, as their triggers need, and
//! yet must find nothing of ours on it.

use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::layout::schema::{Column, Table};
use crate::layout::{Address, Id, TextFormat, TextGeometry, Value};

pub const EQUALS: &str = "OPERATOR(pg_catalog.=)";
pub const PLUS: &str = "OPERATOR(pg_catalog.+)";
pub const TEXT: &str = "pg_catalog.text";

/// Up to this many boxes or ids are searched for one by one.
const FEW: usize = 100;

/// A statement, with an array for each of `$1`, `$2` and so on.
#[derive(Debug)]
pub struct Sql {
    pub text: String,
    pub parameters: Vec<Array>,
}

#[derive(Debug, PartialEq)]
pub enum Array {
    Flags(Vec<bool>),
    Integers(Vec<Option<i64>>),
    Floats(Vec<Option<f64>>),
    Texts(Vec<Option<Box<str>>>),
    Bytes(Vec<Vec<u8>>),
}

impl Array {
    /// In a type that holds all the values exactly, and can be cast to the column's.
    pub fn of(values: &[Value], column: &Column) -> Self {
        let all = |fits: fn(&Value) -> bool| {
            column.is_number() && values.iter().all(|value| *value == Value::Null || fits(value))
        };
        let text = |value: &Value| match value {
            Value::Text(text) => Some(text.clone()),
            other => other.text().map(Into::into),
        };
        if all(|value| matches!(value, Value::Integer(_))) {
            Self::Integers(values.iter().map(|value| value.id().whole()).collect())
        } else if all(|value| matches!(value, Value::Float(_))) {
            Self::Floats(values.iter().map(Value::number).collect())
        } else {
            Self::Texts(values.iter().map(text).collect())
        }
    }
}

/// The table `u`, with a column for each array, and its rows numbered from 1 in `place`. In a select
/// list the arrays are read in step; in `FROM`, each would first be stored whole.
pub fn unnested(arrays: Vec<(String, Array)>, count: usize) -> (String, Vec<Array>) {
    let column = |((name, _), number)| format!("pg_catalog.unnest(${number}) AS {name}, ");
    let columns: String =
        arrays.iter().map(|(name, array)| (name, array)).zip(1..).map(column).collect();
    let table = format!("(SELECT {columns}pg_catalog.generate_series(1, {count}) AS place) AS u");
    (table, arrays.into_iter().map(|(_, array)| array).collect())
}

/// What finds a stored row again.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum RowKey {
    Id(Id),
    Address(Address),
}

#[derive(Clone, Copy)]
pub enum KeyedBy<'a> {
    Column(&'a Column),
    Address,
}

impl KeyedBy<'_> {
    /// That the row `e` is the one whose key the row `u` has.
    pub fn condition(self) -> String {
        match self {
            // A key may be out of the range of a narrower integer.
            Self::Column(id) if id.is_integer() => {
                format!("e.{} {EQUALS} u.key::pg_catalog.int8", id.quoted)
            }
            Self::Column(id) => format!("e.{} {EQUALS} {}", id.quoted, as_type_of("u.key", id)),
            Self::Address => format!(
                "e.ctid {EQUALS} u.key::pg_catalog.tid AND e.tableoid {EQUALS} u.part::pg_catalog.oid"
            ),
        }
    }

    /// The columns of `u` that [`Self::condition`] reads.
    pub fn arrays<'k>(self, keys: impl Iterator<Item = &'k RowKey>) -> Vec<(String, Array)> {
        let (keys, parts): (Vec<Value>, Vec<Option<i64>>) = keys
            .map(|key| match key {
                RowKey::Id(id) => (id.into(), None),
                RowKey::Address(Address { table, page, item }) => {
                    (format!("({page},{item})").as_str().into(), Some(i64::from(*table)))
                }
            })
            .unzip();
        match self {
            Self::Column(id) => vec![("key".into(), Array::of(&keys, id))],
            Self::Address => vec![
                ("key".into(), Array::of(&keys, &Column::default())),
                ("part".into(), Array::Integers(parts)),
            ],
        }
    }

    pub fn is_unique(self, table: &Table) -> bool {
        if let Self::Column(id) = self { table.enforces_unique(id) } else { true }
    }
}

/// The clause that keeps the rows of `alias` whose `key` is one of the `ids`.
pub fn where_id_among(alias: &str, key: &Column, ids: &[Id]) -> Sql {
    let mut values: Vec<Value> =
        ids.iter().filter(|id| key.can_hold(id)).map(Value::from).collect();
    if key.is_text() {
        // Pandas writes whole numbers so in a column that has blanks.
        values.extend(
            ids.iter().filter_map(Id::whole).map(|whole| format!("{whole}.0").as_str().into()),
        );
    }
    let (own, wanted) = (format!("{alias}.{}", key.quoted), "pg_catalog.unnest($1)");
    let text = match key.can_be_id() {
        true if key.is_integer() => format!("WHERE {own} {EQUALS} ANY (SELECT {wanted})"),
        true => format!("WHERE {own} {EQUALS} ANY (SELECT {})", as_type_of(wanted, key)),
        false => format!("WHERE {own}::{TEXT} {EQUALS} ANY (SELECT {wanted})"),
    };
    Sql { text, parameters: vec![Array::of(&values, key)] }
}

/// A clause that keeps at least the rows of `alias` in which one of the `keys` is among the `ids`. It keeps all, unless
/// the keys are integers and the ids are few.
pub fn where_any_may_be_among(alias: &str, keys: &[&Column], ids: &[Id]) -> Sql {
    if keys.is_empty() || ids.len() > FEW || !keys.iter().all(|key| key.is_integer()) {
        return Sql { text: String::new(), parameters: Vec::new() };
    }
    let each =
        Vec::from_iter(keys.iter().map(|key| format!("{alias}.{} {EQUALS} ANY ($1)", key.quoted)));
    let wholes = ids.iter().map(|id| Value::from(id).id().whole());
    Sql {
        text: format!("WHERE {}", each.join(" OR ")),
        parameters: vec![Array::Integers(wholes.collect())],
    }
}

/// The clause that keeps the rows whose `line` has a box that meets one of these. With many, it keeps all that meet
/// the box round them, since a table with no index would compare each row with each.
pub fn where_meeting(line: &str, column: &Column, boxes: &[Bounds], srid: i32) -> Sql {
    let (postgis, corners) =
        (&column.base_schema, |Bounds { min, max }: &Bounds| [min.x, min.y, max.x, max.y]);
    // The index of a `geography` serves only boxes that are much the same on the globe.
    let is_small = |Bounds { min, max }: &Bounds| {
        norm(*max - *min) < 1.0 && max.x.max(-min.x) <= 180.0 && max.y.max(-min.y) <= 89.0
    };
    let is_on_globe =
        column.is_geography() && (1..=FEW).contains(&boxes.len()) && boxes.iter().all(is_small);
    let kind = format!("{postgis}.{}", if is_on_globe { "geography" } else { "geometry" });
    let meets = |corners: [String; 4]| {
        format!(
            "{line}::{kind} OPERATOR({postgis}.&&) {postgis}.ST_MakeEnvelope({}, {srid})::{kind}",
            corners.join(", ")
        )
    };
    if !(1..=FEW).contains(&boxes.len()) {
        let all = corners(&boxes.iter().fold(Bounds::EMPTY, |all, own| all.union(own)));
        return Sql {
            text: format!("WHERE {}", meets(all.map(|value| format!("'{value:e}'")))),
            parameters: Vec::new(),
        };
    }
    let each = (1..=boxes.len())
        .map(|index| meets([1, 2, 3, 4].map(|number| format!("${number}[{index}]"))));
    let array =
        |corner: usize| Array::Floats(boxes.iter().map(|own| Some(corners(own)[corner])).collect());
    Sql {
        text: format!("WHERE ({})", Vec::from_iter(each).join(" OR ")),
        parameters: (0..4).map(array).collect(),
    }
}

/// The distance that a GiST index sorts by, from a `line` of this column to the point whose coordinates are in `$1`.
/// That of boxes needs no second look at each row, but `geography` has none.
pub fn index_distance(line: &str, column: &Column, srid: i32) -> String {
    let (postgis, operator) =
        (&column.base_schema, if column.is_geography() { "<->" } else { "<#>" });
    let point = format!("{postgis}.ST_SetSRID({postgis}.ST_MakePoint($1[1], $1[2]), {srid})");
    format!("{line} OPERATOR({postgis}.{operator}) (SELECT {})", as_type_of(&point, column))
}

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

/// Text as a value of a column's type. Its length and its domain are checked when it is stored.
pub fn as_type_of(text: &str, column: &Column) -> String {
    format!("{text}::{}.{}", column.base_schema, identifier(&column.base))
}

/// A geometry as a column of text holds it.
pub fn as_text(
    geometry: &str,
    TextGeometry { format, srid }: TextGeometry,
    column: &Column,
    postgis: &str,
) -> String {
    let geometry = transformed(geometry, srid, postgis);
    let text = match format {
        TextFormat::Wkt => format!("{postgis}.ST_AsText({geometry})"),
        TextFormat::Ewkt => format!("{postgis}.ST_AsEWKT({geometry})"),
        TextFormat::Hex => format!("{postgis}.ST_AsHEXEWKB({geometry})"),
        TextFormat::Geojson => format!("{postgis}.ST_AsGeoJSON({geometry}, 15, 0)"),
    };
    as_type_of(&text, column)
}

/// A spatial column of the row `alias`, as `geometry`.
pub fn geometry(alias: &str, column: &Column) -> String {
    format!("{alias}.{}::{}.geometry", column.quoted, column.base_schema)
}

/// A geometry in another system, if both it and the system are known.
pub fn transformed(geometry: &str, srid: Option<i32>, postgis: &str) -> String {
    match srid.filter(|&srid| srid != 0) {
        None => geometry.into(),
        Some(srid) => format!(
            "CASE WHEN {postgis}.ST_SRID({geometry}) {EQUALS} 0 THEN {geometry} ELSE {postgis}.ST_Transform({geometry}, {srid}) END"
        ),
    }
}

/// A geometry in the system, the dimensions and the multiplicity that a column declares. `srid` is the
/// system of a column that declares none.
pub fn fitted_to(geometry: &str, srid: Option<i32>, column: &Column) -> String {
    let (postgis, shape) = (&column.base_schema, column.shape());
    let mut fitted = transformed(geometry, column.srid().or(srid), postgis);
    if shape.starts_with("Multi") {
        fitted = format!("{postgis}.ST_Multi({fitted})");
    }
    let dimensions = [("ZM", "4D"), ("Z", "3DZ"), ("M", "3DM"), ("", "2D")]
        .into_iter()
        .find(|(suffix, _)| shape.ends_with(suffix));
    match dimensions.filter(|_| !shape.is_empty()) {
        Some((_, dimensions)) => format!("{postgis}.ST_Force{dimensions}({fitted})"),
        None => fitted,
    }
}
