//! What each column of a new or shortened row holds.

use geo::Coord;
use rustc_hash::FxHashMap;
use serde_json::Map;

use super::amounts;
use super::change::{Change, Fill};
use super::new_edges::NewEdge;
use super::plan::VertexRef;
use super::stored_line::xy;
use super::target::Target;
use crate::layout::schema::Column;
use crate::layout::{Coordinates, Database, Id, Layout, Measure, Mode, Value};
use crate::model::location::Direction;
use crate::network::VertexIds;
use crate::support::error::Result;

/// The columns of a stored row whose values are needed here. The database copies all others itself.
pub fn columns_to_read(layout: &Layout) -> Vec<&str> {
    let pairs = layout
        .end_copies
        .iter()
        .chain(&layout.end_labels)
        .chain(&layout.opposites)
        .chain(&layout.interpolated);
    let speeds = layout
        .shared
        .iter()
        .filter_map(|name| layout.speed_behind(name))
        .flat_map(|speed| speed.fields());
    let names = pairs.flatten().chain(&layout.shared).chain(speeds).map(String::as_str);
    let mut names: Vec<&str> = names.chain(layout.ends().into_iter().flatten()).collect();
    names.extend(layout.modes_both_ways().into_iter().flatten().map(String::as_str));
    names.sort_unstable();
    names.dedup();
    names
}

/// The ids of a table's vertices, and of a plan's new ones.
pub struct VertexNames<'a> {
    pub old: &'a VertexIds,
    /// Empty if the table has no ids for vertices.
    pub new: Vec<Id>,
}

impl VertexNames<'_> {
    pub fn id(&self, vertex: VertexRef) -> Id {
        match vertex {
            VertexRef::Old(number) => self.old.id(number),
            VertexRef::New(index) => self.new.get(index).cloned().unwrap_or(Id::Null),
        }
    }
}

pub struct EdgeValues<'a> {
    target: &'a Target,
    vertices: &'a VertexNames<'a>,
    database: &'a dyn Database,
    read_columns: Vec<&'a str>,
    /// How many rows so far join two vertices. Each new row has a new vertex, so no old row does.
    parallels: FxHashMap<[VertexRef; 2], i64>,
}

impl<'a> EdgeValues<'a> {
    pub fn new(target: &'a Target, vertices: &'a VertexNames, database: &'a dyn Database) -> Self {
        let read_columns = columns_to_read(&target.edges.layout);
        Self { target, vertices, database, read_columns, parallels: FxHashMap::default() }
    }

    /// What changes when an edge becomes a piece of itself.
    pub fn of_first_pieces(&mut self, rows: &'a [NewEdge]) -> Result<Change<'a>> {
        let (edges, mut change) = (&self.target.edges, self.shape(rows)?);
        for column in edges.layout.shared.iter().map(|name| edges.column(name)) {
            let part = |row: &NewEdge| match self.stored(row, &column.name) {
                whole if whole.quantity() > Some(0.0) && self.closes(row, &column.name) => {
                    whole.clone()
                }
                whole => amounts::part(whole, row.shares, column),
            };
            change.set(column, Fill::Values(rows.iter().map(part).collect()));
        }
        for (pair, end) in edges.layout.interpolated.iter().flat_map(|pair| [(pair, 0), (pair, 1)])
        {
            let (column, ends) = (edges.column(&pair[end]), |row| {
                pair.each_ref().map(|name| self.stored(row, name))
            });
            let value =
                |row| amounts::between(ends(row), [row.shares.lo, row.shares.hi][end], column);
            change.set(column, Fill::Values(rows.iter().map(value).collect()));
        }
        Ok(change)
    }

    /// A piece in a row of its own copies the edge's other columns, but for those that must differ
    /// from row to row.
    pub fn of_later_pieces(&mut self, rows: &'a [NewEdge]) -> Result<Change<'a>> {
        let (edges, mut change) = (&self.target.edges, self.of_first_pieces(rows)?);
        let own_id = edges.layout.id.as_ref().filter(|_| !edges.layout.pieces_keep_id);
        for column in &edges.table.columns {
            if !column.is_identity && !column.is_unique && Some(&column.name) != own_id {
                change.set(column, Fill::Stored(column));
            }
        }
        Ok(change)
    }

    pub fn of_links(
        &mut self,
        rows: &'a [NewEdge],
        given: &'a Map<String, serde_json::Value>,
    ) -> Result<Change<'a>> {
        let (edges, mut change) = (&self.target.edges, self.shape(rows)?);
        let layout = &edges.layout;
        for (end, name) in [&layout.cost, &layout.reverse_cost].into_iter().enumerate() {
            let own = rows.iter().map(|row| row.costs.map(|costs| costs[end].into()));
            if let Some((name, own)) = name.as_ref().zip(own.collect()) {
                change.set(edges.column(name), Fill::Values(own));
            }
        }
        for (name, value) in given {
            change.set(edges.column(name), Fill::Constant(value));
        }
        for column in layout.shared.iter().map(|name| edges.column(name)) {
            let amount = |row| {
                amounts::scaled(
                    self.when_open(row, &column.name),
                    row.shares.hi * self.slowness(row, &column.name, given),
                    column,
                )
            };
            change.set(column, Fill::Values(rows.iter().map(amount).collect()));
        }
        for (pair, name) in
            layout.interpolated.iter().flat_map(|pair| pair.each_ref().map(|name| (pair, name)))
        {
            let (column, ends) =
                (edges.column(name), |row| pair.each_ref().map(|name| self.stored(row, name)));
            let value = |row| amounts::between(ends(row), row.share_at_road, column);
            change.set(column, Fill::Values(rows.iter().map(value).collect()));
        }
        if let Some(pair) = layout.modes_both_ways() {
            for own in [pair, [pair[1], pair[0]]] {
                let modes = rows.iter().map(|row| self.open_modes(row, own).clone());
                change.set(edges.column(own[0]), Fill::Values(modes.collect()));
            }
        }
        let is_needed = |column: &&Column| {
            let is_read = column.is_partition_key || (column.is_depended_on && !column.has_default);
            (column.needs_value() || (is_read && !column.is_generated))
                && !column.is_unique
                && Some(&column.name) != layout.id.as_ref()
        };
        let is_unset = |column: &&Column| {
            !rows.is_empty() && column.needs_value() && !given.contains_key(&column.name)
        };
        edges
            .table
            .columns
            .iter()
            .filter(is_unset)
            .try_for_each(|own| layout.expect_no_bore(own))?;
        let copies = layout.link_copies.iter().map(|name| edges.column(name));
        for column in copies.chain(edges.table.columns.iter().filter(is_needed)) {
            let open = |row| self.when_open(row, &column.name).clone();
            let fill = match &column.inherited_default {
                Some(default) if column.needs_value() && !column.is_partition_key => {
                    Fill::Expression(default.clone())
                }
                _ if layout.opposite_of(&column.name).is_some() => {
                    Fill::Values(rows.iter().map(open).collect())
                }
                _ => Fill::Stored(column),
            };
            change.set(column, fill);
        }
        Ok(change)
    }

    /// The geometry, and the columns that describe its ends.
    fn shape(&mut self, rows: &'a [NewEdge]) -> Result<Change<'a>> {
        let (edges, layout) = (&self.target.edges, &self.target.edges.layout);
        let mut change = Change {
            table: &edges.table,
            keyed_by: edges.keyed_by(),
            rows: rows.iter().map(|row| (row.from.key.clone(), &row.wkb[..])).collect(),
            columns: vec![(edges.geom(), Fill::Exact)],
            postgis: edges.postgis(),
        };
        for name in &layout.other_geoms {
            change.set(edges.column(name), Fill::Geometry(None));
        }
        for (name, &form) in &layout.text_geoms {
            change.set(edges.column(name), Fill::GeometryText(form));
        }
        for name in &layout.cleared {
            change.set(edges.column(name), Fill::Values(vec![Value::Null; rows.len()]));
        }
        let copies = layout.end_copies.iter().map(|pair| pair.each_ref().map(String::as_str));
        for (pair, end) in
            layout.ends().into_iter().chain(copies).flat_map(|pair| [(pair, 0), (pair, 1)])
        {
            let ids = rows.iter().map(|row| self.vertex(row, end)).collect();
            change.set(edges.column(pair[end]), Fill::Values(ids));
        }
        for (pair, end) in layout.end_labels.iter().flat_map(|pair| [(pair, 0), (pair, 1)]) {
            let label = |row: &NewEdge| {
                row.stored_end(end).map(|own| self.stored(row, &pair[own]).clone()).into()
            };
            change.set(edges.column(&pair[end]), Fill::Values(rows.iter().map(label).collect()));
        }
        for (end, pairs) in
            [&layout.source_coordinates, &layout.target_coordinates].into_iter().enumerate()
        {
            let points: Vec<Coord> = rows.iter().map(|row| xy(row.tips[end])).collect();
            let srid = rows.first().map_or(0, |row| row.from.line.header.srid);
            set_coordinates(&mut change, pairs, &points, srid, self.database)?;
        }
        if let Some(key) = &layout.parallel_key {
            let keys = rows.iter().map(|row| self.next_parallel_key(row.ends).into()).collect();
            change.set(edges.column(key), Fill::Values(keys));
        }
        Ok(change)
    }

    /// How many times as long a link takes at the speed that it is `given` as at its edge's.
    fn slowness(&self, row: &NewEdge, time: &str, given: &Map<String, serde_json::Value>) -> f64 {
        let layout = &self.target.edges.layout;
        let of_speed = |speed: &Measure| {
            let is_back =
                layout.opposite_of(time).is_some_and(|(_, way)| way == Direction::Backward);
            let field = speed.reverse.as_ref().filter(|_| is_back).unwrap_or(&speed.field);
            let own = given.get(field)?;
            let own = own.as_f64().or_else(|| own.as_str()?.parse().ok())?;
            Some(self.when_open(row, field).quantity()? / own).filter(|ratio| ratio.is_normal())
        };
        layout.speed_behind(time).and_then(of_speed).unwrap_or(1.0)
    }

    /// A link is two-way, so it takes the first of two lists of modes that has the layout's mode, or any.
    fn open_modes<'r>(&self, row: &'r NewEdge, columns: [&String; 2]) -> &'r Value {
        let (layout, lists) =
            (&self.target.edges.layout, columns.map(|name| self.stored(row, name)));
        let mode = layout.mode.as_deref().map(Mode::new);
        let is_open = |modes: &str| {
            mode.as_ref().is_none_or(|mode| mode.is_among(modes, layout.modes_are_letters))
        };
        lists
            .into_iter()
            .find(|list| list.text().is_some_and(|modes| is_open(&modes)))
            .unwrap_or(lists[0])
    }

    /// An old vertex is spelled as its row has it.
    fn vertex(&self, row: &NewEdge, end: usize) -> Value {
        match row.stored_end(end).zip(self.target.edges.layout.ends()) {
            Some((own, ends)) => self.stored(row, ends[own]).clone(),
            None => (&self.vertices.id(row.ends[end])).into(),
        }
    }

    fn next_parallel_key(&mut self, mut ends: [VertexRef; 2]) -> i64 {
        if !self.target.edges.layout.row_per_direction {
            ends.sort_unstable();
        }
        *self.parallels.entry(ends).and_modify(|count| *count += 1).or_insert(0)
    }

    fn stored<'r>(&self, row: &'r NewEdge, column: &str) -> &'r Value {
        &row.from.values[self.read_columns.binary_search(&column).expect("it was read")]
    }

    fn closes(&self, row: &NewEdge, column: &str) -> bool {
        let value = self.stored(row, column).quantity();
        value
            .is_some_and(|value| self.target.edges.layout.closes(column, value, row.from.row.costs))
    }

    /// The edge's value; but a link is two-way, so for a closed direction it is that of the open one.
    fn when_open<'r>(&self, row: &'r NewEdge, column: &str) -> &'r Value {
        let is_open = |column: &str, way: Direction| {
            row.from.row.travel.allows(way)
                && !self.stored(row, column).is_blank()
                && !self.closes(row, column)
        };
        match self.target.edges.layout.opposite_of(column) {
            Some((other, way)) if !is_open(column, way) && is_open(other, way.opposite()) => {
                self.stored(row, other)
            }
            _ => self.stored(row, column),
        }
    }
}

/// Fills each pair of columns with the `points`, which are in the system with this `srid`.
pub fn set_coordinates(
    change: &mut Change,
    pairs: &[Coordinates],
    points: &[Coord],
    srid: i32,
    database: &dyn Database,
) -> Result<()> {
    for pair in pairs {
        let points = match pair.srid.filter(|&own| own != srid && srid != 0) {
            Some(own) => database.transform(points, srid, own)?,
            None => points.to_vec(),
        };
        let (xs, ys) =
            points.iter().map(|point| (Value::from(point.x), Value::from(point.y))).unzip();
        for (name, values) in [(&pair.x, xs), (&pair.y, ys)] {
            change.set(change.table.column(name)?, Fill::Values(values));
        }
    }
    Ok(())
}
