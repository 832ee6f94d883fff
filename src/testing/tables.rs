//! Tables in memory, which stand in for a database.

use geo::Coord;

use crate::crs::{Metric, Units};
use crate::geom::boxtree::Bounds;
use crate::io::ewkb::{Header, flat};
use crate::io::{Geometry, LinePart, Role};
use crate::layout::schema::{Column, Neighbour, Table};
use crate::layout::{
    Database, EdgeRecord, Id, Layout, Overrides, RowRules, Rows, SAMPLE_ROWS, Shape, TableProfile,
    Value, recognise,
};
use crate::network::Roads;
use crate::support::error::Result;

/// A table with one geometry, `geom`, whose rows are lines or points.
#[derive(Clone, Default)]
pub struct Fixture {
    pub table: Table,
    pub rows: Rows,
    pub lines: Vec<Vec<Coord>>,
}

pub fn line(points: &[(f64, f64)]) -> Vec<Coord> {
    points.iter().map(|&point| point.into()).collect()
}

fn geometry(coords: &[Coord]) -> Geometry {
    match coords {
        [point] => Geometry { points: [*point].into(), ..Geometry::default() },
        _ => Geometry {
            line_parts: [LinePart::straight(Role::Line, coords.into())].into(),
            ..Geometry::default()
        },
    }
}

pub fn wkb(coords: &[Coord]) -> Vec<u8> {
    Header::flat(0).lines(&[coords.iter().copied().map(flat).collect()])
}

impl Fixture {
    pub fn new(name: &str, lines: Vec<Vec<Coord>>) -> Self {
        let table = Table {
            name: name.into(),
            bare_name: name.into(),
            estimated_rows: lines.len() as f64,
            is_table: true,
            ..Table::default()
        };
        let shape = |coords: &Vec<Coord>| {
            Value::Shape(Box::new(
                Shape::of(&geometry(coords), Metric::Plane, Units::METRES).unwrap(),
            ))
        };
        let shapes: Vec<Value> = lines.iter().map(shape).collect();
        Self { table, rows: Rows::default(), lines }
            .with("geom", "geometry", |row| shapes[row].clone())
    }

    /// With one more column, of this type.
    pub fn with<V: Into<Value>>(
        mut self,
        name: &str,
        base: &str,
        value: impl FnMut(usize) -> V,
    ) -> Self {
        self.table.columns.push(Column {
            name: name.into(),
            quoted: name.into(),
            base: base.into(),
            base_schema: "s".into(),
            is_readable: true,
            ..Column::default()
        });
        self.rows
            .columns
            .push((name.into(), (0..self.lines.len()).map(value).map(Into::into).collect()));
        self
    }

    /// Each row is named by its number.
    pub fn roads(&self, layout: &Layout) -> Roads {
        self.roads_where(layout, |_| true)
    }

    pub fn roads_where(&self, layout: &Layout, is_wanted: impl Fn(usize) -> bool) -> Roads {
        let (rules, mut roads) = (RowRules::new(layout, &self.table).unwrap(), Roads::default());
        for (row, line) in self.lines.iter().enumerate().filter(|&(row, _)| is_wanted(row)) {
            let record = EdgeRecord {
                name: Id::Whole(row as i64),
                address: None,
                geometry: Some(geometry(line)),
                wkb: None,
                is_linkable: None,
                values: &self.values(row, &rules.columns),
            };
            roads.add(&rules, record, &Metric::Plane).unwrap();
        }
        roads
    }

    pub fn values(&self, row: usize, columns: &[&str]) -> Vec<Value> {
        columns.iter().map(|name| self.rows.values(name)[row].clone()).collect()
    }

    fn rows_where(&self, is_wanted: impl Fn(usize) -> bool) -> Rows {
        let kept = |(name, values): &(String, Vec<Value>)| {
            (
                name.clone(),
                (0..values.len())
                    .filter(|&row| is_wanted(row))
                    .map(|row| values[row].clone())
                    .collect(),
            )
        };
        Rows { columns: self.rows.columns.iter().map(kept).collect() }
    }
}

/// The first table is that of the edges.
pub struct Fixtures(pub Vec<Fixture>);

impl Fixtures {
    pub fn layout(&self, overrides: &str) -> Result<Layout> {
        let profile = self.profile(self.0[0].table.clone())?;
        recognise::for_writing(&profile, &Overrides::from_json(Some(overrides))?, self)
    }

    fn named(&self, name: &str) -> &Fixture {
        self.0.iter().find(|fixture| fixture.table.name == name).unwrap()
    }
}

impl Database for Fixtures {
    fn table(&self, name: &str) -> Result<Table> {
        Ok(self.named(name).table.clone())
    }

    fn neighbours(&self, _: &Table) -> Result<Vec<Neighbour>> {
        let neighbour = |Fixture { table, .. }: &Fixture| Neighbour {
            name: table.name.clone(),
            bare_name: table.bare_name.clone(),
            is_readable: true,
            columns: table.columns.iter().map(|column| column.name.clone()).collect(),
        };
        Ok(self.0[1..].iter().map(neighbour).collect())
    }

    /// Runs of forty rows stand for pages.
    fn profile(&self, table: Table) -> Result<TableProfile> {
        let fixture = self.named(&table.name);
        let step = fixture.lines.len().div_ceil(SAMPLE_ROWS).max(1);
        Ok(TableProfile {
            table,
            rows: fixture.rows_where(|row| row / 40 % step == 0),
            is_whole: step == 1,
        })
    }

    fn rows_with(&self, table: &Table, key: &Column, ids: &[Id], _: &[&Column]) -> Result<Rows> {
        let fixture = self.named(&table.name);
        Ok(fixture.rows_where(|row| ids.contains(&fixture.rows.values(&key.name)[row].id())))
    }

    fn rows_meeting(&self, table: &Table, _: &Column, bounds: Bounds, _: i32) -> Result<Rows> {
        let fixture = self.named(&table.name);
        Ok(fixture.rows_where(|row| Bounds::of(fixture.lines[row].iter().copied()).meets(&bounds)))
    }

    fn transform(&self, _: &[Coord], from: i32, to: i32) -> Result<Vec<Coord>> {
        unreachable!("fixtures are all in one system, but {from} and {to} were asked for")
    }
}
