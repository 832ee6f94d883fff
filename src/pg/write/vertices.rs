//! Gives the plan's new vertices their ids, and their rows if there is a table of them.

use std::borrow::Cow;

use super::batches::{self, FreshColumns};
use super::habitual_systems::HabitualSystems;
use super::ids::{Fresh, IdColumn};
use super::plan_rows::PlanRows;
use super::read::StoredRows;
use super::target::{Target, VertexTable};
use super::values::Assignments;
use crate::edit::{Plan, VertexRef};
use crate::layout::schema::{Column, Table};
use crate::layout::{canonical, tools};
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::statement::Statement;
use crate::pg::read::edge_table::EdgeTable;
use crate::pg::read::row_name::RowName;
use crate::pg::sql::{self, EQUALS, TEXT, as_type_of};
use crate::support::error::Result;

/// The ids of the plan's vertices; none if the tables have no ids for vertices.
pub struct NewVertexIds(Vec<String>);

impl NewVertexIds {
    pub fn text<'a>(&'a self, vertex: VertexRef, stored: &StoredRows) -> Option<Cow<'a, str>> {
        match vertex {
            VertexRef::Old(id) => id.map(|id| stored.vertex_ids.text(id).into()),
            VertexRef::New(index) => self.0.get(index).map(|id| id.as_str().into()),
        }
    }
}

pub fn add(
    target: &Target,
    systems: HabitualSystems,
    plan: &Plan,
    stored: &StoredRows,
    zones: &[RowName],
    progress: &Progress,
) -> Result<NewVertexIds> {
    let (edges, count) = (&target.edges, plan.vertices.len());
    let ends: Vec<IdColumn> = edges
        .ends()
        .into_iter()
        .flatten()
        .map(|column| IdColumn { table: &edges.table, column })
        .collect();
    let ids = match &target.vertices {
        _ if count == 0 => Vec::new(),
        Some(vertices) => insert(
            placed(edges, &vertices.table, systems),
            vertices,
            &ends,
            plan,
            stored,
            zones,
            progress,
        )?,
        None if ends.is_empty() => Vec::new(),
        None => match Fresh::after_all(&ends, count)? {
            Fresh::After(highest) => {
                (1..=count as i128).map(|place| (highest + place).to_string()).collect()
            }
            fresh => {
                let id = fresh.sql(ends[0].column, 0).expect("no default");
                let sql = format!("SELECT {id} FROM {}", PlanRows::new(count, "").sql());
                Statement::new(&sql, "ids").texts()?.into_iter().flatten().collect()
            }
        },
    };
    Ok(NewVertexIds(ids))
}

/// `values` says where each vertex is.
fn insert<'a>(
    mut values: Assignments<'a>,
    VertexTable { table, id }: &'a VertexTable,
    ends: &[IdColumn],
    plan: &Plan,
    stored: &StoredRows,
    zones: &[RowName],
    progress: &Progress,
) -> Result<Vec<String>> {
    let fresh = FreshColumns::of(table, Some(id), ends, plan.vertices.len())?;
    if let Some(column) = table.find(tools::CENTRE_FLAG) {
        values.set(
            column,
            as_type_of(&format!("(u.zone IS NOT NULL)::pg_catalog.int4::{TEXT}"), column),
        );
    }
    if let Some(column) = table.find(tools::CENTRE_ZONE).filter(|_| !zones.is_empty()) {
        values.set(column, as_type_of("u.zone", column));
    }
    // What nothing else fills comes from a vertex of the same edge.
    for column in table
        .columns
        .iter()
        .filter(|column| column.needs_value() && !column.is_unique && column.name != id.name)
    {
        let neighbours = format!(
            "(SELECT n.{} FROM {} AS n WHERE n.{} {EQUALS} {} LIMIT 1)",
            column.quoted,
            table.name,
            id.quoted,
            as_type_of("u.neighbour", id)
        );
        values.set(
            column,
            when_empty(column).or(column.inherited_default.clone()).unwrap_or(neighbours),
        );
    }
    let ids = batches::write(table, plan.vertices.len(), progress, |batch| {
        let values = fresh.added_to(values.clone(), batch.start);
        let (readers, vertices) = (values.changes(), || plan.vertices[batch.clone()].iter());
        let mut given = PlanRows::new(batch.len(), &readers);
        let points: Vec<Vec<u8>> = vertices()
            .map(|vertex| {
                let mut wkb = Vec::new();
                stored.edges[vertex.edge].header.point(vertex.at, &mut wkb);
                wkb
            })
            .collect();
        given.add("wkb", points.iter().map(Vec::as_slice));
        let neighbours = vertices().map(|vertex| stored.edges[vertex.edge].ends[0]);
        given.add("neighbour", neighbours.map(|id| Some(stored.vertex_ids.text(id?))));
        given.add("zone", vertices().map(|vertex| Some(&zones[vertex.zone?])));
        let returning = format!("v.{}", id.quoted);
        (values.insert(&table.name, "v", &given.sql(), &returning), given.parameters)
    })?;
    IdColumn { table, column: id }.expect_fresh(ids.iter(), 1)?;
    ends.iter().try_for_each(|end| end.expect_fresh(ids.iter(), 0))?;
    Ok(if id.is_number() { ids.iter().map(|id| canonical(id).into()).collect() } else { ids })
}

/// The columns that say where a vertex is.
fn placed<'a>(edges: &EdgeTable, table: &'a Table, systems: HabitualSystems) -> Assignments<'a> {
    let (postgis, mut values) = (edges.postgis(), Assignments::default());
    let point = format!("{postgis}.ST_GeomFromEWKB(u.wkb)");
    let spatial =
        || table.columns.iter().filter(|column| column.is_spatial() && !column.is_generated);
    let main = spatial().find(|column| column.name == edges.layout.geom).or(spatial().next());
    for column in
        main.into_iter().chain(spatial().filter(|column| column.shape().starts_with("Point")))
    {
        let srid = systems.vertex_geometry.filter(|_| column.srid().is_none());
        values.set(column, sql::fitted_to(&sql::transformed(&point, srid, postgis), column));
    }
    let [as_others, in_degrees] = [systems.vertex_coordinates, Some(4326)]
        .map(|srid| sql::transformed(&point, srid, postgis));
    for (pairs, point) in
        [(tools::VERTEX_COORDINATES, &as_others), (tools::VERTEX_DEGREES, &in_degrees)]
    {
        for (name, axis) in pairs.iter().flat_map(|&[x, y]| [(x, "X"), (y, "Y")]) {
            if let Some(column) = table.find(name).filter(|column| column.is_number()) {
                values.set(column, format!("{postgis}.ST_{axis}({point})"));
            }
        }
    }
    values
}

/// A list or count of a vertex's edges, before it has any.
fn when_empty(column: &Column) -> Option<String> {
    let is_tally = tools::TALLIES.iter().any(|(name, _)| column.name.eq_ignore_ascii_case(name));
    is_tally.then(|| as_type_of(if column.is_array() { "'{}'" } else { "0" }, column))
}
