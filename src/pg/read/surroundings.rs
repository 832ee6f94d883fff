//! The roads and obstacles round one place, read through their indexes.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use geo::Coord;
use pgrx::pg_sys::{self, Oid};

use super::context::ReadContext;
use super::crs::Crs;
use super::place_table::PlaceTable;
use super::records::{EdgeQuery, Selection};
use super::remembered::{self, Findings};
use super::tables::Tables;
use super::{catalog, network};
use crate::crs::Units;
use crate::edit::EdgeTable;
use crate::geom::boxtree::Bounds;
use crate::jobs::one_place::Surroundings;
use crate::layout::schema::{Column, Table};
use crate::layout::{Overrides, RowRules, Value};
use crate::network::Roads;
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::arguments::Relation;
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::errors::warn;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;

/// PostGIS puts an empty geometry this far from any other.
const NOWHERE: f64 = f32::MAX as f64;

thread_local! {
    /// The tables that the session has been told to index.
    static ADVISED: ManuallyDrop<RefCell<Vec<u32>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// What all places need to know of the tables.
pub struct KnownTables {
    pub edges: EdgeTable,
    /// `None` if no edge has a geometry.
    pub system: Option<Crs>,
    pub units: Units,
    /// A query for the obstacles that meet a box.
    obstacles: Option<String>,
}

impl Findings for KnownTables {
    fn are_from_a_sample(&self) -> bool {
        self.edges.layout.is_from_a_sample
    }
}

impl KnownTables {
    pub fn of(
        edges: Oid,
        obstacles: Option<Relation>,
        mode: Option<&str>,
        layout: Option<&str>,
        context: &mut ReadContext,
    ) -> Result<Rc<Self>> {
        let obstacles_oid = obstacles.map(|table| catalog::lock(table.0));
        remembered::or_find(edges, &format!("{obstacles_oid:?} {mode:?} {layout:?}"), || {
            let (edges, tables) =
                network::open(edges, &Overrides::from_json(layout)?.with_mode(mode))?;
            if edges.layout.shapes.is_none() {
                has_index(&edges.table, edges.geom())?;
            }
            context.is_lon_lat = edges.layout.lon_lat;
            EdgeQuery::new(&edges, tables.snapshot, Selection::First, &[])
                .each(context, |_, _| Ok(()))?;
            let obstacles =
                obstacles.map(|table| query_for(table, &tables, context)).transpose()?;
            Ok(Self {
                units: Crs::units(context.system.as_ref())?,
                system: context.system.clone(),
                edges,
                obstacles,
            })
        })
    }
}

fn query_for(obstacles: Relation, tables: &Tables, context: &ReadContext) -> Result<String> {
    PlaceTable::open(obstacles, "obstacles", "obstacle", tables)?.in_box_sql(context, has_index)
}

/// If it has none, the session is told once which to make. Only the leader of a parallel query speaks.
fn has_index(table: &Table, column: &Column) -> Result<bool> {
    let Some(lacking) = catalog::unindexed(table, column)? else { return Ok(table.has_addresses) };
    let is_news = ADVISED.with(|advised| {
        let mut advised = advised.borrow_mut();
        (!advised.contains(&table.oid)).then(|| advised.push(table.oid)).is_some()
    });
    // SAFETY: it is a plain global.
    if is_news && unsafe { pg_sys::ParallelWorkerNumber } < 0 {
        warn(
            &format!(
                "{lacking} has no GiST index on {}, so all of it is read for each place",
                column.quoted
            ),
            &format!("CREATE INDEX ON {lacking} USING gist ({});", column.quoted),
        );
    }
    Ok(false)
}

pub struct TableSurroundings<'a> {
    pub known: &'a KnownTables,
    pub rules: RowRules<'a>,
    /// An SQL condition, in place of the layout's.
    pub linkable: Option<&'a str>,
    pub is_directed: bool,
    pub context: ReadContext,
}

impl Surroundings for TableSurroundings<'_> {
    fn roads(&mut self, centre: Coord, count: usize) -> Result<(Roads, Option<f64>)> {
        let (edges, rules, nearest) =
            (&self.known.edges, &self.rules, Selection::Nearest { centre, count });
        let query = EdgeQuery {
            linkable: self.linkable,
            ..EdgeQuery::new(edges, Snapshot::Callers, nearest, &rules.columns)
        };
        let (mut roads, mut read, mut distance) = (Roads::default(), 0, None);
        query.each(&mut self.context, |record, metric| {
            (read, distance) = (read + 1, record.values.last().and_then(Value::number));
            roads.add(rules, record, metric)
        })?;
        roads.settle_directions(self.is_directed, &edges.layout)?;
        Ok((roads, distance.filter(|&distance| read >= count && distance < NOWHERE)))
    }

    fn obstacles(&mut self, Bounds { min, max }: Bounds) -> Result<Option<Obstacles>> {
        let Some(sql) = &self.known.obstacles else { return Ok(None) };
        let corners = [min.x, min.y, max.x, max.y].map(Parameter::new);
        let statement = Statement::new(sql, "obstacles").with(&corners).planned_once();
        self.context
            .obstacles(statement, "obstacles", ObstacleList::keeping_parts_together())
            .map(Some)
    }
}
