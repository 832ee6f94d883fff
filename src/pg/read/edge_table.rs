//! A table of edges with its layout: the SQL that reads its rows, and what each row then means.

use pgrx::pg_sys::Oid;
use rustc_hash::FxHashMap;

use super::catalog;
use super::evidence::{Inspector, field_sql};
use crate::layout::schema::{Column, Table};
use crate::layout::{self, FieldValues, Layout, Overrides, Purpose, canonical, is_among, tools};
use crate::model::travel_direction::TravelDirection;
use crate::pg::ffi::query::{Integer, Query, Real, Row, Spatial, Text};
use crate::pg::ffi::statement::Snapshot;
use crate::pg::sql::{EQUALS, TEXT, as_type_of};
use crate::support::error::Result;

pub struct EdgeTable {
    pub table: Table,
    pub layout: Layout,
    pub snapshot: Snapshot,
    /// Whether a row is found again by its id. Otherwise it is by its address, which the lock keeps.
    is_keyed_by_id: bool,
}

/// What finds a row again: its id, or its `ctid` in some table.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RowKey {
    pub row: String,
    pub table: i64,
}

impl EdgeTable {
    /// To write, the table is locked first.
    pub fn open(oid: Oid, overrides: &Overrides, purpose: Purpose, locks: bool) -> Result<Self> {
        let mut table = match purpose {
            _ if locks => catalog::lock(oid, "edges"),
            Purpose::Read => catalog::outline(oid, "edges"),
            Purpose::Write | Purpose::Apply => catalog::describe(oid, "edges"),
        }?;
        let snapshot = if locks { Snapshot::Fresh } else { Snapshot::Callers };
        let layout =
            layout::recognise(&table, overrides, &Inspector { table: &table, snapshot }, purpose)?;
        let is_sure = |id: &Column| {
            purpose == Purpose::Apply
                || !table.has_addresses
                || (table.enforces_unique(id) && id.is_not_null)
        };
        let is_keyed_by_id = layout.id.as_ref().and_then(|id| table.find(id)).is_some_and(is_sure);
        table.keep_compound_keys_apart(|name| {
            layout.manages(name) && !(layout.pieces_keep_id && layout.id.as_deref() == Some(name))
        });
        Ok(Self { table, layout, snapshot, is_keyed_by_id })
    }

    /// A column that the layout names.
    pub fn column(&self, name: &str) -> &Column {
        self.table.find(name).expect("a layout's columns are checked")
    }

    pub fn id(&self) -> Option<&Column> {
        self.layout.id.as_ref().map(|name| self.column(name))
    }

    pub fn geom(&self) -> &Column {
        self.column(&self.layout.geom)
    }

    pub fn ends(&self) -> Option<[&Column; 2]> {
        self.layout.ends().map(|ends| ends.map(|name| self.column(name)))
    }

    pub fn postgis(&self) -> &str {
        &self.geom().base_schema
    }

    /// What the row `e` is called in results: its id, else its vertices, else its address.
    pub fn name_sql(&self) -> String {
        let parts = self
            .ends()
            .into_iter()
            .flatten()
            .chain(self.layout.parallel_key.iter().map(|key| self.column(key)));
        let parts: Vec<String> = parts.map(|column| format!("e.{}", column.quoted)).collect();
        match self.id() {
            Some(id) => format!("e.{}", id.quoted),
            None if self.ends().is_some() => format!("ROW({})::{TEXT}", parts.join(", ")),
            None if self.table.has_addresses => "e.ctid".into(),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }

    /// The same, but never NULL.
    pub fn written_name_sql(&self) -> String {
        format!("COALESCE(({})::{TEXT}, '')", self.name_sql())
    }

    /// The condition that the row `e` has the key in `u.edge` and `u.part`.
    pub fn key_condition(&self) -> String {
        match self.id().filter(|_| self.is_keyed_by_id) {
            // A key may be out of the range of a narrower integer.
            Some(id) if id.is_integer() => {
                format!("e.{} {EQUALS} u.edge::pg_catalog.int8", id.quoted)
            }
            Some(id) => format!("e.{} {EQUALS} {}", id.quoted, as_type_of("u.edge", id)),
            None => format!(
                "e.ctid {EQUALS} u.edge::pg_catalog.tid AND e.tableoid {EQUALS} u.part::pg_catalog.oid"
            ),
        }
    }

    /// The columns of the row `e` that [`EdgeReader`] reads.
    pub fn select_list(&self) -> Result<String> {
        let mut list = vec![
            format!("{} AS name", self.name_sql()),
            format!("e.{} AS geom", self.geom().quoted),
        ];
        if !self.is_keyed_by_id && self.snapshot == Snapshot::Fresh {
            list.push("e.ctid AS address, e.tableoid::pg_catalog.int8 AS part".into());
        }
        let Layout { source, target, cost, reverse_cost, .. } = &self.layout;
        for (alias, name) in
            [("source", source), ("target", target), ("cost", cost), ("reverse_cost", reverse_cost)]
        {
            list.extend(
                name.as_ref().map(|name| format!("e.{} AS {alias}", self.column(name).quoted)),
            );
        }
        for (index, field) in self.fields().into_iter().enumerate() {
            list.push(format!("{} AS field_{index}", field_sql(&self.table, &self.layout, field)?));
        }
        Ok(list.join(", "))
    }

    fn fields(&self) -> Vec<&str> {
        let Layout { direction, implied_one_way, not_roads, not_linkable, .. } = &self.layout;
        let tested =
            [implied_one_way, not_roads, not_linkable].into_iter().flat_map(FieldValues::keys);
        let mut fields: Vec<&str> = tested.chain(direction).map(String::as_str).collect();
        fields.sort_unstable();
        fields.dedup();
        fields
    }
}

/// Vertex ids of any type, as integers.
#[derive(Default)]
pub struct VertexIds {
    /// Both are empty if the ids are integers themselves.
    numbers: FxHashMap<String, i64>,
    texts: Vec<String>,
}

impl VertexIds {
    pub fn text(&self, vertex: i64) -> String {
        if self.texts.is_empty() { vertex.to_string() } else { self.texts[vertex as usize].clone() }
    }

    /// The inverse of [`Self::text`].
    pub fn find(&self, text: &str) -> Option<i64> {
        if self.texts.is_empty() { text.parse().ok() } else { self.numbers.get(text).copied() }
    }

    fn number(&mut self, text: &str) -> i64 {
        if let Some(&known) = self.numbers.get(text) {
            return known;
        }
        self.numbers.insert(text.into(), self.texts.len() as i64);
        self.texts.push(text.into());
        self.texts.len() as i64 - 1
    }
}

enum EndColumns {
    Integers([Integer; 2]),
    Others([Text; 2]),
}

/// Reads the rows of [`EdgeTable::select_list`].
pub struct EdgeReader<'a> {
    edges: &'a EdgeTable,
    pub name: Text,
    pub geom: Spatial,
    address: Option<(Text, Integer)>,
    ends: Option<EndColumns>,
    costs: [Option<Real>; 2],
    fields: Vec<(&'a str, Text)>,
}

impl<'a> EdgeReader<'a> {
    pub fn new(edges: &'a EdgeTable, query: &Query) -> Result<Self> {
        let ends = match edges.ends() {
            None => None,
            Some(ends) if ends.iter().all(|end| end.is_integer()) => {
                Some(EndColumns::Integers([query.required("source")?, query.required("target")?]))
            }
            Some(_) => {
                Some(EndColumns::Others([query.required("source")?, query.required("target")?]))
            }
        };
        let field = |(index, name)| Ok((name, query.required(&format!("field_{index}"))?));
        Ok(Self {
            edges,
            name: query.required("name")?,
            geom: query.required("geom")?,
            address: query.optional("address")?.zip(query.optional("part")?),
            ends,
            costs: [query.optional("cost")?, query.optional("reverse_cost")?],
            fields: edges.fields().into_iter().enumerate().map(field).collect::<Result<_>>()?,
        })
    }

    pub fn key(&self, row: &Row) -> RowKey {
        let (column, table) =
            self.address.map_or((self.name, None), |(address, part)| (address, row.integer(part)));
        let text = row.text(column).unwrap_or_default();
        RowKey {
            row: if column.is_number() { canonical(&text).into() } else { text },
            table: table.unwrap_or(0),
        }
    }

    pub fn ends(&self, row: &Row, ids: &mut VertexIds) -> [Option<i64>; 2] {
        match self.ends {
            None => [None; 2],
            Some(EndColumns::Integers(columns)) => columns.map(|column| row.integer(column)),
            Some(EndColumns::Others(columns)) => columns.map(|column| {
                let text = row.text(column)?;
                Some(ids.number(if column.is_number() { canonical(&text) } else { &text }))
            }),
        }
    }

    pub fn is_road(&self, row: &Row) -> bool {
        !self.matches(row, &self.edges.layout.not_roads)
    }

    pub fn is_linkable(&self, row: &Row) -> bool {
        !self.matches(row, &self.edges.layout.not_linkable)
    }

    /// Whether it is marked as the link of a place or a zone.
    pub fn is_connector(&self, row: &Row) -> bool {
        self.edges.layout.not_linkable.iter().any(|(field, listed)| {
            let value = self.field(row, field);
            let is_mark = |mark: &Option<&str>| {
                mark.map(str::to_ascii_lowercase) == value.as_deref().map(str::to_ascii_lowercase)
            };
            is_among(value.as_deref(), listed) && tools::CONNECTOR_MARKS.iter().any(is_mark)
        })
    }

    /// From the source, and back.
    pub fn costs(&self, row: &Row) -> [Option<f64>; 2] {
        self.costs.map(|column| row.real(column?))
    }

    pub fn travel_by_costs(&self, row: &Row) -> TravelDirection {
        self.edges.layout.travel_by_costs(self.costs(row))
    }

    /// Costs that close a direction decide; otherwise the layout's `direction` does. The error is a
    /// value of that whose meaning is not known.
    pub fn travel(&self, row: &Row) -> std::result::Result<TravelDirection, String> {
        let (layout, by_costs) = (&self.edges.layout, self.travel_by_costs(row));
        if by_costs != TravelDirection::Both {
            return Ok(by_costs);
        }
        match layout.direction.as_ref().and_then(|field| self.field(row, field)) {
            Some(value) => layout.directions.get(canonical(&value)).copied().flatten().ok_or(value),
            None if self.matches(row, &layout.implied_one_way) => Ok(TravelDirection::Forward),
            None => Ok(TravelDirection::Both),
        }
    }

    fn field(&self, row: &Row, name: &str) -> Option<String> {
        row.text(self.fields.iter().find(|field| field.0 == name)?.1)
    }

    fn matches(&self, row: &Row, values: &FieldValues) -> bool {
        values.iter().any(|(field, listed)| is_among(self.field(row, field).as_deref(), listed))
    }
}
