//! Writes a plan with a few set-based statements.
//!
//! New rows take their other values from the edge as it was, so the edge itself is shortened last.
//! In each statement `e` is that edge and `u` is a row of the plan.

use super::catalog::{self, Column};
use super::layout::{END_COLUMNS, Layout, Vertices};
use crate::error::{Error, Result};
use crate::interrupt;
use crate::pg::progress::Progress;
use crate::splice::{NewEdge, Node, Plan};
use pgrx::Spi;
use pgrx::datum::DatumWithOid;

const BATCH: usize = 10_000;

const PLAN_ROWS: &str = "
    ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2), pg_catalog.unnest($3), pg_catalog.unnest($4),
               pg_catalog.unnest($5), pg_catalog.unnest($6), pg_catalog.unnest($7), pg_catalog.unnest($8),
               pg_catalog.unnest($9), pg_catalog.unnest($10))
    WITH ORDINALITY AS u (edge, wkb, source, target, x1, y1, x2, y2, from_share, to_share, place)";

/// A column, and the SQL for its value.
type Assignment<'a> = (&'a Column, String);

/// The ids that the new rows got.
pub struct Ids {
    vertices: Vec<i64>,
    pub links: Vec<i64>,
}

impl Ids {
    pub fn vertex(&self, node: Node) -> Option<i64> {
        match node {
            Node::Old(id) => id,
            Node::New(index) => self.vertices.get(index).copied(),
        }
    }
}

pub fn plan<'a>(layout: &'a Layout, plan: &Plan, progress: &Progress) -> Result<Ids> {
    progress.begin(
        "writing rows",
        Some(
            plan.vertices.len()
                + plan.links.len()
                + plan.later_pieces.len()
                + plan.first_pieces.len(),
        ),
    );
    let mut ids = Ids { vertices: add_vertices(layout, plan, progress)?, links: Vec::new() };
    let (table, id) = (&layout.edges.name, &layout.id.quoted);
    let write = |rows: &[NewEdge], sql: &dyn Fn() -> String| -> Result<Vec<i64>> {
        let mut written = Vec::new();
        for batch in rows.chunks(BATCH) {
            written.extend(run(table, &sql(), batch.len(), progress, || {
                arguments(batch, &ids, layout)
            })?);
        }
        Ok(written)
    };
    let insert = |mut values: Vec<Assignment<'a>>, with: &str| {
        if !layout.id.has_default {
            values.push((
                &layout.id,
                format!("(SELECT coalesce(max({id}), 0) FROM {table}) + u.place"),
            ));
        }
        insert(
            table,
            &values,
            &format!("{PLAN_ROWS} JOIN {table} AS e ON e.{id} = u.edge{with}"),
            id,
        )
    };
    let links = write(&plan.links, &|| insert(link_values(layout), &given_values(layout)))?;
    write(&plan.later_pieces, &|| insert(with_copies(layout, piece_values(layout)), ""))?;
    write(&plan.first_pieces, &|| {
        let changes: Vec<String> = piece_values(layout)
            .iter()
            .map(|(column, value)| format!("{} = {value}", column.quoted))
            .collect();
        format!(
            "UPDATE {table} AS e SET {} FROM {PLAN_ROWS} WHERE e.{id} = u.edge RETURNING e.{id}::int8",
            changes.join(", ")
        )
    })?;
    ids.links = links;
    Ok(ids)
}

fn arguments(batch: &[NewEdge], ids: &Ids, layout: &Layout) -> Vec<DatumWithOid<'static>> {
    let nodes =
        |end: usize| batch.iter().map(|row| ids.vertex(row.nodes[end])).collect::<Vec<_>>().into();
    let numbers = |of: fn(&NewEdge) -> f64| batch.iter().map(of).collect::<Vec<_>>().into();
    vec![
        batch.iter().map(|row| row.edge).collect::<Vec<_>>().into(),
        batch.iter().map(|row| row.wkb.as_slice()).collect::<Vec<_>>().into(),
        nodes(0),
        nodes(1),
        numbers(|row| row.ends[0].x),
        numbers(|row| row.ends[0].y),
        numbers(|row| row.ends[1].x),
        numbers(|row| row.ends[1].y),
        numbers(|row| row.shares.0),
        numbers(|row| row.shares.1),
        catalog::jsonb(layout.link_values),
    ]
}

/// The geometry, and the columns that describe its ends.
fn shape_values(layout: &Layout) -> Vec<Assignment<'_>> {
    let names = &END_COLUMNS[if layout.ends.is_some() { 0 } else { 2 }..];
    let ends = names
        .iter()
        .filter_map(|name| layout.edges.find(name))
        .filter(|column| column.is_number() && !column.is_generated);
    let geometry = (&layout.geom, format!("{}.ST_GeomFromEWKB(u.wkb)", layout.geom.base_schema));
    ends.map(|column| (column, format!("u.{}", column.name))).chain([geometry]).collect()
}

fn piece_values(layout: &Layout) -> Vec<Assignment<'_>> {
    let share = |column: &Column| {
        let (whole, rounded) = (format!("e.{}", column.quoted), &column.base_declared);
        if column.is_float() {
            return format!("{whole} * (u.to_share - u.from_share)");
        }
        // Rounding the running total keeps the sum. A closed direction must not round to a free one.
        let part = format!(
            "({whole} * u.to_share::numeric)::{rounded} - ({whole} * u.from_share::numeric)::{rounded}"
        );
        format!("CASE WHEN {whole} < 0 AND {part} = 0 THEN {whole} ELSE {part} END")
    };
    shape_values(layout)
        .into_iter()
        .chain(layout.prorate.iter().map(|column| (column, share(column))))
        .collect()
}

/// Adds the edge's other columns, but for those that must differ from row to row and can.
fn with_copies<'a>(layout: &'a Layout, mut values: Vec<Assignment<'a>>) -> Vec<Assignment<'a>> {
    for column in &layout.edges.columns {
        let is_own = column.is_generated
            || column.is_identity
            || (column.is_unique && column.has_default)
            || column.name == layout.id.name;
        if !is_own && values.iter().all(|(set, _)| set.name != column.name) {
            values.push((column, format!("e.{}", column.quoted)));
        }
    }
    values
}

fn link_values(layout: &Layout) -> Vec<Assignment<'_>> {
    // A link is two-way, so a direction that is closed on the edge costs what the open one does.
    let cost = |column: &Column| {
        let opposite = column
            .name
            .strip_prefix("reverse_")
            .map_or_else(|| format!("reverse_{}", column.name), String::from);
        let (own, other) = (
            &column.quoted,
            layout.edges.find(&opposite).filter(|other| other.is_number()).unwrap_or(column),
        );
        format!(
            "CASE WHEN e.{own} < 0 AND e.{0} >= 0 THEN e.{0} ELSE abs(e.{own}) END * u.to_share",
            other.quoted
        )
    };
    let is_given =
        |column: &Column| layout.link_columns.iter().any(|given| given.name == column.name);
    let costs = layout
        .prorate
        .iter()
        .filter(|column| !is_given(column))
        .map(|column| (column, cost(column)));
    let given =
        layout.link_columns.iter().map(|column| (column, format!("given.{}", column.quoted)));
    shape_values(layout).into_iter().chain(costs).chain(given).collect()
}

/// `link_values` as one more table, with the columns' own types.
fn given_values(layout: &Layout) -> String {
    let columns: Vec<String> = layout
        .link_columns
        .iter()
        .map(|column| format!("{} {}", column.quoted, column.declared))
        .collect();
    if columns.is_empty() {
        String::new()
    } else {
        format!(", pg_catalog.jsonb_to_record($11) AS given ({})", columns.join(", "))
    }
}

/// The new vertices' ids; none if the tables have no ids for vertices.
fn add_vertices(layout: &Layout, plan: &Plan, progress: &Progress) -> Result<Vec<i64>> {
    let highest_end = layout.ends.as_ref().map(|[source, target]| {
        format!(
            "(SELECT greatest(max({}), max({}), 0)::int8 FROM {})",
            source.quoted, target.quoted, layout.edges.name
        )
    });
    let Some(Vertices { table, id, geom }) = &layout.vertices else {
        let highest = highest_end
            .filter(|_| !plan.vertices.is_empty())
            .and_then(|sql| catalog::value::<i64>(&format!("SELECT {sql}"), &[]));
        let next = |step: i64| {
            highest.map(|id| {
                id.checked_add(step)
                    .ok_or_else(|| Error::invalid(&layout.edges.name, "has no vertex ids left"))
            })
        };
        return (1..=plan.vertices.len() as i64).map_while(next).collect();
    };
    let mut values: Vec<Assignment> =
        geom.iter().map(|column| (column, point_for(column))).collect();
    let is_lon_lat = |name: &str| name.len() == 3;
    for (name, axis) in [("x", "X"), ("y", "Y"), ("lon", "X"), ("lat", "Y")] {
        let postgis = &layout.geom.base_schema;
        let point = format!("{postgis}.ST_GeomFromEWKB(u.wkb)");
        let in_degrees = format!(
            "CASE {postgis}.ST_SRID({point}) WHEN 0 THEN {point} ELSE {postgis}.ST_Transform({point}, 4326) END"
        );
        let value =
            format!("{postgis}.ST_{axis}({})", if is_lon_lat(name) { in_degrees } else { point });
        values.extend(
            table
                .find(name)
                .filter(|column| column.is_number() && !column.is_generated)
                .map(|column| (column, value)),
        );
    }
    if !id.has_default {
        let highest_end = highest_end.unwrap_or("0".into());
        values.push((
            id,
            format!(
                "greatest((SELECT max({}) FROM {}), {highest_end}) + u.place",
                id.quoted, table.name
            ),
        ));
    }
    let sql = insert(
        &table.name,
        &values,
        "pg_catalog.unnest($1) WITH ORDINALITY AS u (wkb, place)",
        &id.quoted,
    );
    let mut ids = Vec::new();
    for batch in plan.vertices.chunks(BATCH) {
        let point = |(header, at): &(crate::input::ewkb::Header, _)| {
            let mut wkb = Vec::new();
            header.point(*at, &mut wkb);
            wkb
        };
        ids.extend(run(&table.name, &sql, batch.len(), progress, || {
            vec![batch.iter().map(point).collect::<Vec<_>>().into()]
        })?);
    }
    Ok(ids)
}

/// A new vertex in the dimensions and system that its column declares, as in `geometry(PointZ,2056)`.
fn point_for(column: &Column) -> String {
    let postgis = &column.base_schema;
    let mut point = format!("{postgis}.ST_GeomFromEWKB(u.wkb)");
    let Some((_, modifier)) =
        column.base_declared.strip_suffix(')').and_then(|text| text.rsplit_once('('))
    else {
        return point;
    };
    let (kind, srid) = modifier.split_once(',').unwrap_or((modifier, ""));
    if let Ok(srid) = srid.parse::<i32>() {
        point = format!(
            "CASE {postgis}.ST_SRID({point}) WHEN 0 THEN {point} ELSE {postgis}.ST_Transform({point}, {srid}) END"
        );
    }
    let dimensions = [("ZM", "4D"), ("Z", "3DZ"), ("M", "3DM"), ("", "2D")]
        .into_iter()
        .find(|(suffix, _)| kind.ends_with(suffix));
    format!("{postgis}.ST_Force{}({point})", dimensions.expect("the last always fits").1)
}

fn insert(table: &str, values: &[Assignment], from: &str, id: &str) -> String {
    let (columns, values): (Vec<&str>, Vec<&str>) =
        values.iter().map(|(column, value)| (column.quoted.as_str(), value.as_str())).unzip();
    let columns =
        if columns.is_empty() { String::new() } else { format!("({})", columns.join(", ")) };
    format!(
        "INSERT INTO {table} {columns} SELECT {} FROM {from} ORDER BY u.place RETURNING {id}::int8",
        values.join(", ")
    )
}

/// Runs a statement that must write `count` rows, and returns their ids in order.
fn run(
    table: &str,
    sql: &str,
    count: usize,
    progress: &Progress,
    arguments: impl FnOnce() -> Vec<DatumWithOid<'static>>,
) -> Result<Vec<i64>> {
    let ids: Vec<i64> = Spi::connect_mut(|client| {
        let rows = client.update(sql, None, &arguments()).expect("a statement that returns rows");
        rows.filter_map(|row| row.get(1).expect("an int8")).collect()
    });
    if ids.len() != count {
        return Err(Error::invalid(table, format!("took {} of {count} rows", ids.len()))
            .with_hint("A trigger, a rule or a row security policy may be in the way."));
    }
    progress.advance(count);
    interrupt::poll();
    Ok(ids)
}
