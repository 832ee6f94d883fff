//! Finds the vertices that places have already, though no road leads to them.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::vertices::SAME_PLACE;
use crate::crs::PlaceKey;
use crate::edit::sql::{self, Array, EQUALS, Sql};
use crate::edit::{EdgeTable, Target, VertexRef, VertexTable, snapping};
use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::jobs::link_starts::LinkStarts;
use crate::layout::schema::Column;
use crate::layout::{Database, Id, Layout, RowRules, has_link_mark, vertices};
use crate::network::{Graph, RoadTable, RoadUse};
use crate::pg::read::context::ReadContext;
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::pg::read::tables::Tables;
use crate::support::error::Result;

/// They are the starts of links that lead nowhere or serve other modes, and rows of the table of vertices that no road names.
pub fn find(
    target: &Target,
    tables: &Tables,
    places: &[Coord],
    graph: &Graph,
    roads: &mut RoadTable,
    context: &mut ReadContext,
) -> Result<FxHashMap<PlaceKey, VertexRef>> {
    let (mut known, mut found) = (LinkStarts::of(graph).vertices(), Vec::new());
    if let Some(table) = target.vertices.as_ref().filter(|_| !graph.vertex_ids.is_empty()) {
        found.extend(in_table(target, table, tables, places, context.srid())?);
    }
    if target.edges.layout.mode.is_some() && !graph.vertex_ids.is_empty() {
        found.extend(of_other_modes(&target.edges, tables, places, context)?);
    }
    if found.is_empty() {
        return Ok(known);
    }
    let of_roads = graph.rows.iter().filter(|row| row.facts.road_use != RoadUse::Connector);
    let on_roads: FxHashSet<i64> = of_roads.flat_map(|row| row.facts.ends).flatten().collect();
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    for (id, at) in found.into_iter().filter(|(id, _)| *id != Id::Null) {
        let number = roads.vertex_ids.number(id);
        if !on_roads.contains(&number) {
            known.entry(graph.metric.key(at)).or_insert(VertexRef::Old(number));
        }
    }
    Ok(known)
}

/// The ends of links that are at places, whichever modes they are for.
fn of_other_modes(
    edges: &EdgeTable,
    tables: &Tables,
    places: &[Coord],
    context: &mut ReadContext,
) -> Result<Vec<(Id, Coord)>> {
    let (layout, metric) = (Layout { mode: None, ..edges.layout.clone() }, context.metric());
    let (rules, mut found) = (RowRules::new(&layout, &edges.table)?, Vec::new());
    let spots: FxHashSet<PlaceKey> = places.iter().map(|&place| metric.key(place)).collect();
    let boxes = snapping::round_places(places, &metric);
    EdgeQuery::new(edges, tables.snapshot, Selection::Windows(&boxes), &rules.columns).each(
        context,
        |record, _| {
            let Some(line) = &record.geometry else { return Ok(()) };
            let is_link = || {
                line.line_parts.first().is_some_and(|part| has_link_mark(&part.coords))
                    || rules.meaning(record.values).road.is_some_and(|road| road.is_connector)
            };
            let ends = rules
                .ends(record.values)
                .into_iter()
                .flatten()
                .zip(line.tips().into_iter().flatten());
            found.extend(ends.filter(|&(_, at)| spots.contains(&metric.key(at)) && is_link()));
            Ok(())
        },
    )?;
    Ok(found)
}

/// The vertices that have the x of a place, and are near one.
fn in_table(
    target: &Target,
    VertexTable { table, id }: &VertexTable,
    tables: &Tables,
    places: &[Coord],
    srid: i32,
) -> Result<Vec<(Id, Coord)>> {
    let (layout, postgis) = (&target.edges.layout, target.edges.postgis());
    let (x, mut near) = match (layout.vertex_geoms.first(), layout.vertex_coordinates.first()) {
        (Some((geom, own)), _) => {
            let geom = table.column(geom)?;
            let point = sql::transformed(&sql::geometry("t", geom), own.map(|_| srid), postgis);
            let moved = own
                .filter(|&own| own != 0 && srid != 0)
                .map(|own| tables.transform(places, srid, own));
            let round = |&at: &Coord| Bounds::of([at]).grown(SAME_PLACE * norm(at).max(1.0));
            let boxes =
                Vec::from_iter(moved.transpose()?.as_deref().unwrap_or(places).iter().map(round));
            let near = sql::where_meeting(
                &format!("t.{}", geom.quoted),
                geom,
                &boxes,
                geom.srid().or(*own).unwrap_or(srid),
            );
            (format!("{postgis}.ST_XMin(({point})::{postgis}.box3d)"), near)
        }
        (None, Some(pair)) if pair.srid.is_none() && table.column(&pair.x)?.is_number() => (
            format!("t.{}::pg_catalog.float8", table.column(&pair.x)?.quoted),
            Sql { text: "WHERE true".into(), parameters: Vec::new() },
        ),
        _ => return Ok(Vec::new()),
    };
    near.parameters.push(Array::Floats(places.iter().map(|place| Some(place.x)).collect()));
    near.text +=
        &format!(" AND {x} {EQUALS} ANY (SELECT pg_catalog.unnest(${}))", near.parameters.len());
    let columns: Vec<&Column> = table.columns.iter().filter(|column| !column.is_binary()).collect();
    let rows = tables.select(table, &columns, near)?;
    let placed =
        rows.values(&id.name).iter().zip(vertices::positions(layout, &rows, srid, tables)?);
    Ok(placed.filter_map(|(id, at)| Some((id.id(), at?))).collect())
}
