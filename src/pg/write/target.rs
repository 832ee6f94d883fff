//! The tables that a call may write, and the values that its links get.

use pgrx::pg_sys::Oid;
use serde_json::{Map, Value};

use crate::layout::schema::{Column, Table};
use crate::layout::{Overrides, Purpose, object};
use crate::model::travel_direction::TravelDirection;
use crate::pg::ffi::arguments::{Json, Relation};
use crate::pg::read::catalog;
use crate::pg::read::edge_table::EdgeTable;
use crate::support::error::{Error, Result};

pub struct Target {
    pub edges: EdgeTable,
    pub vertices: Option<VertexTable>,
    /// For a link's row, and for its second one if it has two.
    pub link_values: [Map<String, Value>; 2],
}

pub struct VertexTable {
    pub table: Table,
    pub id: Column,
}

impl Target {
    /// By a caller's `layout`. Unless it `writes`, nothing is locked, and no vertices are looked for.
    pub fn open(
        Relation(edges): Relation,
        layout: &Option<Json>,
        link_values: &Option<Json>,
        writes: bool,
    ) -> Result<Self> {
        let (overrides, link_values) =
            (Overrides::from_json(Json::text(layout))?, Json::text(link_values));
        match writes {
            true => Self::lock(edges, &overrides, Purpose::Write, link_values),
            false => Self::new(
                EdgeTable::open(edges, &overrides, Purpose::Read, false)?,
                None,
                link_values,
            ),
        }
    }

    pub fn lock(
        edges: Oid,
        overrides: &Overrides,
        purpose: Purpose,
        link_values: Option<&str>,
    ) -> Result<Self> {
        let edges = EdgeTable::open(edges, overrides, purpose, true)?;
        let layout = &edges.layout;
        let vertices = match layout.vertices.as_ref().zip(layout.vertex_id.as_ref()) {
            Some((name, id)) => {
                let table = catalog::lock(catalog::oid_of(name)?, "vertices")?;
                Some(VertexTable { id: table.column(id)?.clone(), table })
            }
            None => None,
        };
        Self::new(edges, vertices, link_values)
    }

    /// Has each link written as two one-way rows, in a table that would have it as one.
    pub fn make_links_one_way(&mut self) -> Result<()> {
        let layout = &self.edges.layout;
        let forward = layout
            .directions
            .iter()
            .find(|(_, meaning)| **meaning == Some(TravelDirection::Forward));
        let Some((field, (value, _))) = layout
            .direction
            .as_ref()
            .filter(|field| self.edges.table.find(field).is_some())
            .zip(forward)
        else {
            return Err(Error::invalid(&self.edges.table.name, "has one cost for a row, and no known way to say that a row is one-way")
                .with_hint(r#"A connector has two costs. Add a column reverse_cost, or set the keys "direction" and "directions" of layout."#));
        };
        for values in &mut self.link_values {
            values.insert(field.clone(), value.as_str().into());
        }
        Ok(())
    }

    pub fn spell_vertex(&self, id: &str) -> String {
        self.edges.ends().map_or_else(|| id.into(), |[source, _]| source.spell(id))
    }

    fn new(
        edges: EdgeTable,
        vertices: Option<VertexTable>,
        link_values: Option<&str>,
    ) -> Result<Self> {
        let layout = &edges.layout;
        let given = object(link_values, "link_values")?;
        let forward = merged(&edges, [&layout.link_values, &given])?;
        let backward = merged(&edges, [&layout.link_values, &layout.reverse_link_values, &given])?;
        Ok(Self { edges, vertices, link_values: [forward, backward] })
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
            return Err(Error::invalid(
                "link_values",
                format!("names \"{name}\", which is not free to be set"),
            ));
        }
        values.insert(column.name.clone(), value.clone());
    }
    Ok(values)
}
