//! The one reader of edges: each tuple of a table or a query becomes an [`EdgeRecord`].

use geo::Coord;

use super::context::ReadContext;
use crate::crs::Metric;
use crate::edit::EdgeTable;
use crate::edit::sql::{self, Array, KeyedBy, RowKey, Sql};
use crate::geom::boxtree::Bounds;
use crate::layout::{Address, EdgeRecord, Id};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::query::{
    Flag, Integer, Plain, Query, Row, Spatial, Text, TupleId, WholeNumber,
};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;

/// Which rows of a table to read.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    All,
    /// Any one that has a geometry.
    First,
    /// The `count` that are nearest to a point as a GiST index measures, and any that tie with them, nearest first.
    /// Each record has that distance as one more value.
    Nearest {
        centre: Coord,
        count: usize,
    },
    /// At least those whose boxes meet one of these, which are in the system of what was read before.
    Windows(&'a [Bounds]),
    Ids(&'a [Id]),
    Keys(&'a [RowKey]),
}

#[derive(Clone, Copy)]
pub struct EdgeQuery<'a> {
    pub edges: &'a EdgeTable,
    pub snapshot: Snapshot,
    pub selection: Selection<'a>,
    /// The columns whose values each record holds.
    pub columns: &'a [&'a str],
    /// An SQL condition that says which rows take links.
    pub linkable: Option<&'a str>,
    pub keeps_wkb: bool,
}

enum Name {
    AsPrinted(Text),
    /// In a caller's query, where it must be a whole number.
    Whole(WholeNumber),
}

/// Where a record's parts are among the columns of a query.
pub struct RecordReader {
    name: Name,
    geom: Spatial,
    address: Option<(Integer, TupleId)>,
    linkable: Option<Flag>,
    values: Vec<Plain>,
    keeps_wkb: bool,
}

impl<'a> EdgeQuery<'a> {
    pub fn new(
        edges: &'a EdgeTable,
        snapshot: Snapshot,
        selection: Selection<'a>,
        columns: &'a [&'a str],
    ) -> Self {
        Self { edges, snapshot, selection, columns, linkable: None, keeps_wkb: false }
    }

    /// `visit` also gets the metric of all that has been read.
    pub fn each(
        &self,
        context: &mut ReadContext,
        visit: impl FnMut(EdgeRecord, &Metric) -> Result<()>,
    ) -> Result<()> {
        let Sql { text, parameters } = self.sql(context.srid());
        let parameters = Parameter::all(&parameters);
        let mut statement = Statement::new(&text, "edges").with(&parameters).seeing(self.snapshot);
        if self.linkable.is_none() {
            statement = statement.planned_once_for_few_rows();
        }
        let is_by_distance = matches!(self.selection, Selection::Nearest { .. });
        if is_by_distance {
            statement = statement.sorted_by_index();
        }
        statement.open(|query| {
            let value = |index| query.required(&format!("value_{index}"));
            let reader = RecordReader {
                name: Name::AsPrinted(query.required("name")?),
                geom: query.required("geom")?,
                address: query.optional("part")?.zip(query.optional("address")?),
                linkable: query.optional("linkable")?,
                values: (0..self.columns.len() + usize::from(is_by_distance))
                    .map(value)
                    .collect::<Result<_>>()?,
                keeps_wkb: self.keeps_wkb,
            };
            reader.each(query, context, visit)
        })
    }

    fn sql(&self, srid: i32) -> Sql {
        let (edges, table) = (self.edges, &self.edges.table);
        // A caller's condition may name the table.
        let alias = &self.linkable.map_or("e".into(), |_| sql::identifier(&table.bare_name));
        let (postgis, (line, joined)) = (edges.postgis(), edges.line_sql(alias));
        let mut list = vec![format!("{} AS name, {line} AS geom", edges.name_sql(alias))];
        if self.snapshot != Snapshot::Callers && matches!(edges.keyed_by(), KeyedBy::Address) {
            list.push(format!(
                "{alias}.tableoid::pg_catalog.int8 AS part, {alias}.ctid AS address"
            ));
        }
        for (index, name) in self.columns.iter().enumerate() {
            list.push(format!("{alias}.{} AS value_{index}", edges.column(name).quoted));
        }
        // It may also end in a comment.
        list.extend(
            self.linkable.map(|condition| format!("(\n{condition}\n) IS TRUE AS linkable")),
        );
        let Sql { text, parameters } = match self.selection {
            Selection::All => Sql { text: String::new(), parameters: Vec::new() },
            Selection::First => Sql {
                text: format!("WHERE NOT {postgis}.ST_IsEmpty({line}::{postgis}.geometry) LIMIT 1"),
                parameters: Vec::new(),
            },
            Selection::Nearest { centre, count } => {
                let name = format!("value_{}", self.columns.len());
                list.push(format!("{} AS {name}", sql::index_distance(&line, edges.geom(), srid)));
                Sql {
                    text: format!("ORDER BY {name} FETCH FIRST {count} ROWS WITH TIES"),
                    parameters: vec![Array::Floats(vec![Some(centre.x), Some(centre.y)])],
                }
            }
            Selection::Windows(boxes) => sql::where_meeting(&line, edges.geom(), boxes, srid),
            Selection::Ids(ids) => sql::where_id_among(alias, edges.id().expect("it has ids"), ids),
            Selection::Keys(keys) => {
                let (wanted, parameters) =
                    sql::unnested(edges.keyed_by().arrays(keys.iter()), keys.len());
                Sql {
                    text: format!("JOIN {wanted} ON {}", edges.keyed_by().condition()),
                    parameters,
                }
            }
        };
        Sql {
            text: format!(
                "SELECT {} FROM {} AS {alias} {joined} {text}",
                list.join(", "),
                table.name
            ),
            parameters,
        }
    }
}

impl RecordReader {
    /// For a caller's query, with the columns `id` and `geom`, these others, and perhaps `linkable`.
    pub fn of_query(query: &Query, columns: &[&str]) -> Result<Self> {
        Ok(Self {
            name: Name::Whole(query.required("id")?),
            geom: query.required("geom")?,
            address: None,
            linkable: query.optional("linkable")?,
            values: columns.iter().map(|name| query.required(name)).collect::<Result<_>>()?,
            keeps_wkb: false,
        })
    }

    pub fn each(
        &self,
        query: &Query,
        context: &mut ReadContext,
        mut visit: impl FnMut(EdgeRecord, &Metric) -> Result<()>,
    ) -> Result<()> {
        let (mut values, mut count) = (Vec::new(), 0);
        query.each(|row| {
            count += 1;
            let name = match self.name {
                Name::AsPrinted(column) => row.printed_id(column),
                Name::Whole(column) => Id::Whole(row.id(column, "id", "edges_sql", count)?),
            };
            values.clear();
            values.extend(self.values.iter().map(|&column| row.value(column)));
            let stored = row.geometry(&self.geom).filter(|_| self.keeps_wkb);
            let record = EdgeRecord {
                geometry: context.geometry(row, &self.geom, &format_args!("edge {name}"))?,
                wkb: stored.map(|value| value.with_wkb(<[u8]>::to_vec)),
                name,
                address: self.address(row),
                is_linkable: self.linkable.and_then(|column| row.flag(column)),
                values: &values,
            };
            visit(record, &context.metric())
        })
    }

    fn address(&self, row: &Row) -> Option<Address> {
        let (table, tuple) = self.address?;
        let (page, item) = row.tuple_id(tuple)?;
        Some(Address { table: row.integer(table)? as u32, page, item })
    }
}
