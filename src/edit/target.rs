//! The tables that a call reads or writes, with their layout.

use serde_json::{Map, Value};

use super::sql::{EQUALS, KeyedBy, RowKey, TEXT, identifier};
use crate::layout::referrers::Referrer;
use crate::layout::schema::{Column, Table};
use crate::layout::{Id, Layout, ShapeTable, object};
use crate::model::travel_direction::TravelDirection;
use crate::network::TableRow;
use crate::support::error::{Error, Result};

pub struct EdgeTable {
    pub table: Table,
    pub layout: Layout,
}

pub struct VertexTable {
    pub table: Table,
    pub id: Column,
}

/// What a write changes, and the values that its links get.
pub struct Target {
    pub edges: EdgeTable,
    pub vertices: Option<VertexTable>,
    pub referrers: Vec<Referrer>,
    /// For a link's row, and for its second one if it has two.
    pub link_values: [Map<String, Value>; 2],
    pub is_link_two_rows: bool,
}

impl EdgeTable {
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

    /// A row is found again by its id if that is sure to be its own, and otherwise by its address.
    pub fn keyed_by(&self) -> KeyedBy<'_> {
        let is_sure =
            |id: &&Column| self.table.enforces_unique(id) && id.is_not_null && !id.is_kept_apart;
        self.id().filter(is_sure).map_or(KeyedBy::Address, KeyedBy::Column)
    }

    pub fn key_of(&self, row: &TableRow) -> RowKey {
        row.address.map_or_else(|| RowKey::Id(row.name.clone()), RowKey::Address)
    }

    /// The line of the row `alias`, and the join that it needs if some lines are in another table.
    pub fn line_sql(&self, alias: &str) -> (String, String) {
        let own = format!("{alias}.{}", self.geom().quoted);
        let Some(ShapeTable { table, key, geom }) = &self.layout.shapes else {
            return (own, String::new());
        };
        let (its_key, own_key, geom) =
            (identifier(key), &self.column(key).quoted, identifier(geom));
        let join = format!(
            "LEFT JOIN (SELECT DISTINCT ON (1) {its_key}::{TEXT}, {geom} FROM {table}) AS feedlink_shapes (feedlink_key, feedlink_line)
             ON feedlink_key {EQUALS} {alias}.{own_key}::{TEXT}"
        );
        (format!("coalesce({own}, feedlink_line)"), join)
    }

    /// What the row `alias` is called in results: its id, else its vertices, else its address.
    pub fn name_sql(&self, alias: &str) -> String {
        let key = self.layout.parallel_key.iter().map(|key| self.column(key));
        let parts = self.ends().into_iter().flatten().chain(key);
        let parts: Vec<String> = parts.map(|column| format!("{alias}.{}", column.quoted)).collect();
        match self.id() {
            Some(id) => format!("{alias}.{}", id.quoted),
            None if self.ends().is_some() => format!("ROW({})::{TEXT}", parts.join(", ")),
            None if self.table.has_addresses => format!("{alias}.ctid"),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }

    /// A vertex's id as the table prints it. `None` if it has no ids for vertices.
    pub fn spell_vertex(&self, id: &Id) -> Option<String> {
        Some(self.ends().filter(|_| *id != Id::Null)?[0].spell(&id.to_string()))
    }
}

impl Target {
    /// `link_values` is the caller's argument, as JSON.
    pub fn new(
        mut edges: EdgeTable,
        vertices: Option<Table>,
        link_values: Option<&str>,
    ) -> Result<Self> {
        let layout = &edges.layout;
        for column in
            edges.table.columns.iter_mut().filter(|column| layout.other_ids.contains(&column.name))
        {
            (column.is_unique, column.is_kept_apart) = (true, true);
        }
        edges.table.keep_compound_keys_apart(|name| {
            layout.manages(name) && !(layout.pieces_keep_id && layout.id.as_deref() == Some(name))
        });
        let with_id = |(table, id): (Table, &String)| {
            Ok(VertexTable { id: table.column(id)?.clone(), table })
        };
        let given = object(link_values, "link_values")?;
        Ok(Self {
            vertices: vertices.zip(layout.vertex_id.as_ref()).map(with_id).transpose()?,
            referrers: Vec::new(),
            link_values: [
                merged(&edges, [&layout.link_values, &given])?,
                merged(&edges, [&layout.link_values, &layout.reverse_link_values, &given])?,
            ],
            is_link_two_rows: layout.row_per_direction,
            edges,
        })
    }

    /// Whether writing any of its tables runs the user's own code.
    pub fn has_triggers(&self) -> bool {
        let others = self
            .vertices
            .iter()
            .map(|own| &own.table)
            .chain(self.referrers.iter().map(|own| &own.table));
        others.chain([&self.edges.table]).any(|table| table.has_triggers)
    }

    /// Has each link written as two one-way rows, in a table that would have it as one.
    pub fn make_links_one_way(&mut self) -> Result<()> {
        let EdgeTable { table, layout } = &self.edges;
        let mut meanings = layout.directions.iter();
        let forward = meanings.find(|(_, meaning)| **meaning == Some(TravelDirection::Forward));
        let column = layout.direction.as_ref().filter(|field| table.find(field).is_some());
        let Some((column, (value, _))) = column.zip(forward) else {
            return Err(Error::invalid(&table.name, "has one cost for a row, and no known way to say that a row is one-way")
                .with_hint(r#"A connector has two costs. Add a column reverse_cost, or set the keys "direction" and "directions" of layout."#));
        };
        for values in &mut self.link_values {
            values.insert(column.clone(), value.as_str().into());
        }
        self.is_link_two_rows = true;
        Ok(())
    }
}

/// Later values win. Each is under its column's own spelling.
fn merged<const N: usize>(
    edges: &EdgeTable,
    layers: [&Map<String, Value>; N],
) -> Result<Map<String, Value>> {
    let mut values = Map::new();
    for (name, value) in layers.into_iter().flatten() {
        let column = edges.table.column(name)?;
        if column.is_generated || edges.layout.manages(&column.name) {
            let problem = format!("names \"{name}\", which is not free to be set");
            return Err(Error::invalid("link_values", problem));
        }
        values.insert(column.name.clone(), value.clone());
    }
    Ok(values)
}
