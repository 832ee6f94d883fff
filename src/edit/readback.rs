//! Compares the edges that a table has stored with those that it was given.
//!
//! A table may stamp its rows and work out lengths by its own rule. What it must keep is the network: each
//! row's line, id and ends, what the row means as a road, and the cost of travelling along a whole edge.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::change::{Change, Fill};
use super::new_edges::NewEdge;
use super::sql::RowKey;
use super::target::EdgeTable;
use crate::io::Geometry;
use crate::layout::schema::Column;
use crate::layout::{Id, RowRules, Value};
use crate::model::location::Direction::{self, Backward, Forward};
use crate::support::error::Result;
use crate::support::interrupt;

/// Two ways to measure a line, such as on a sphere and on the spheroid, differ by less than this share.
const SAME_AMOUNT: f64 = 0.01;
/// A `real` keeps a number to this share of it.
const SAME_NUMBER: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
enum Check {
    Vertex,
    Amount,
    Coordinate,
    Meaning,
}

struct PlannedRow<'a> {
    edge: &'a NewEdge<'a>,
    name: Id,
    is_link: bool,
    /// For each column; NULL where the table may choose.
    values: Vec<Value>,
}

pub struct Readback<'a> {
    edges: &'a EdgeTable,
    columns: Vec<(&'a Column, Check)>,
    /// The rows that are cut or linked to, as they were.
    pub before: FxHashMap<RowKey, Vec<Value>>,
    planned: Vec<PlannedRow<'a>>,
    /// The names and values of the stored rows, by the digest of each planned line.
    stored: FxHashMap<u64, Vec<(Id, Vec<Value>)>>,
}

impl<'a> Readback<'a> {
    pub fn new(edges: &'a EdgeTable) -> Result<Self> {
        let (layout, rules) = (&edges.layout, RowRules::new(&edges.layout, &edges.table)?);
        let ends =
            layout.source.iter().chain(&layout.target).chain(layout.end_copies.iter().flatten());
        let amounts = layout.cost.iter().chain(&layout.reverse_cost).chain(&layout.shared);
        let points = layout.source_coordinates.iter().chain(&layout.target_coordinates);
        let checks = (ends.map(|name| (name.as_str(), Check::Vertex)))
            .chain(amounts.map(|name| (name.as_str(), Check::Amount)))
            .chain(
                points
                    .flat_map(|point| [&point.x, &point.y])
                    .map(|name| (name.as_str(), Check::Coordinate)),
            )
            .chain(rules.columns.iter().map(|&name| (name, Check::Meaning)));
        let mut columns: Vec<(&Column, Check)> = Vec::new();
        for (column, check) in checks.map(|(name, check)| (edges.column(name), check)) {
            let is_derived = column.is_generated && check == Check::Meaning;
            if !is_derived && columns.iter().all(|(known, _)| known.name != column.name) {
                columns.push((column, check));
            }
        }
        Ok(Self {
            edges,
            columns,
            before: FxHashMap::default(),
            planned: Vec::new(),
            stored: FxHashMap::default(),
        })
    }

    pub fn columns(&self) -> Vec<&'a str> {
        self.columns.iter().map(|(column, _)| column.name.as_str()).collect()
    }

    pub fn has_generated_columns(&self) -> bool {
        self.columns.iter().any(|(column, _)| column.is_generated)
    }

    /// Takes note of the `rows` that a change has written under these `names`.
    pub fn expect(&mut self, change: &Change, rows: &'a [NewEdge], names: &[Id], is_link: bool) {
        for (index, (edge, name)) in rows.iter().zip(names).enumerate() {
            interrupt::tick(index);
            let value = |(&(column, check), old): (&(&Column, Check), &Value)| match change
                .fill_of(column)
                .filter(|fill| !(column.is_generated && matches!(fill, Fill::Stored(_))))
            {
                Some(Fill::Values(values)) => values[index].clone(),
                Some(Fill::Constant(serde_json::Value::String(text))) => text.as_str().into(),
                Some(Fill::Constant(json)) if json.is_number() || json.is_boolean() => {
                    json.to_string().as_str().into()
                }
                // A generated cost: a closed direction stays so on a piece, and is open on a link.
                None if check == Check::Amount => old
                    .number()
                    .map(|whole| match is_link {
                        true if edge.travel.allows(self.way_of(column)) => {
                            whole.abs() * edge.shares.hi
                        }
                        true => -1.0,
                        false
                            if self.edges.layout.closes(
                                &column.name,
                                whole,
                                edge.from.row.costs,
                            ) =>
                        {
                            whole
                        }
                        false => whole * edge.shares.width(),
                    })
                    .into(),
                None | Some(Fill::Stored(_)) if !is_link => old.clone(),
                _ => Value::Null,
            };
            let values = self.columns.iter().zip(&self.before[&edge.from.key]).map(value).collect();
            self.stored.insert(digest_of(edge), Vec::new());
            self.planned.push(PlannedRow { edge, name: name.clone(), is_link, values });
        }
    }

    fn way_of(&self, cost: &Column) -> Direction {
        if self.edges.layout.reverse_cost.as_ref() == Some(&cost.name) { Backward } else { Forward }
    }

    /// Takes note of any row that is stored now.
    pub fn see(&mut self, name: Id, line: &Geometry, values: &[Value]) {
        if let Some(rows) = self.stored.get_mut(&digest(line)) {
            rows.push((name, values.to_vec()));
        }
    }

    /// What the table has done to a row, if anything that matters.
    pub fn fault(&self) -> Option<String> {
        let mut pieces = FxHashMap::<&RowKey, Vec<(&PlannedRow, &[Value])>>::default();
        for (turn, row) in self.planned.iter().enumerate() {
            interrupt::tick(turn);
            let what = || {
                format!(
                    "{} edge {}",
                    if row.is_link { "a link to" } else { "a piece of" },
                    row.edge.from.row.name
                )
            };
            let same_line = self.stored[&digest_of(row.edge)].iter();
            let same = same_line.filter(|(name, _)| self.edges.id().is_none() || *name == row.name);
            let judged = same.map(|(_, values)| (self.misfit(row, values), values));
            match judged.min_by_key(|(misfit, _)| misfit.is_some()) {
                None => return Some(format!("did not keep the line and the id of {}", what())),
                Some((Some(index), values)) => {
                    let [stored, planned] = [&values[index], &row.values[index]].map(printed);
                    return Some(format!(
                        "stored {stored} in {} of {}, in place of {planned}",
                        self.columns[index].0.quoted,
                        what()
                    ));
                }
                Some((None, values)) if !row.is_link => {
                    pieces.entry(&row.edge.from.key).or_default().push((row, values))
                }
                Some(_) => {}
            }
        }
        pieces.values().filter_map(|pieces| self.changed_sum(pieces)).min()
    }

    /// The first column that a stored row has wrong.
    fn misfit(&self, row: &PlannedRow, stored: &[Value]) -> Option<usize> {
        let fits = |(column, check): (&Column, Check), planned: &Value, stored: &Value| match (
            check,
            planned.number(),
        ) {
            (Check::Vertex, _) => planned.id() == stored.id(),
            _ if planned.is_blank() => true,
            (Check::Amount, Some(amount))
                if !(row.edge.costs.is_some() && self.edges.layout.is_cost(&column.name)) =>
            {
                stored.number().is_some_and(|own| {
                    ((own < 0.0) == (amount < 0.0) && own.is_finite())
                        || own == amount
                        || (row.is_link && amount < 0.0)
                        || amount.is_nan()
                })
            }
            (_, Some(number)) if column.is_number() => stored.number().is_some_and(|own| {
                own == number
                    || (own - number).abs() <= SAME_NUMBER * number.abs() + 0.5 * step(column)
            }),
            _ if column.base == "bool" => {
                planned.is_true() == stored.is_true() && !stored.is_blank()
            }
            (Check::Amount, None) => !stored.is_blank(),
            _ => {
                printed(planned).eq_ignore_ascii_case(&printed(stored))
                    || (row.is_link && !column.is_text())
            }
        };
        (0..stored.len())
            .find(|&index| !fits(self.columns[index], &row.values[index], &stored[index]))
    }

    /// An amount that is no cost may have been stale, so it is enough that the pieces have it at one rate.
    fn changed_sum(&self, pieces: &[(&PlannedRow, &[Value])]) -> Option<String> {
        let amounts =
            self.columns.iter().enumerate().filter(|(_, (_, check))| *check == Check::Amount);
        { amounts }.find_map(|(index, (column, _))| {
            let planned: f64 =
                pieces.iter().map(|(row, _)| row.values[index].number()).sum::<Option<_>>()?;
            let parts: Vec<f64> =
                pieces.iter().map(|(_, values)| values[index].number()).collect::<Option<_>>()?;
            let (sum, is_rounded) =
                (parts.iter().sum::<f64>(), parts.iter().all(|part| part.fract() == 0.0));
            let rounding =
                0.5 * (1 + parts.len()) as f64 * if is_rounded { 1.0 } else { step(column) };
            let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_AMOUNT * b.abs() + rounding;
            let has_one_rate = !self.edges.layout.is_cost(&column.name)
                && sum > 0.0
                && pieces
                    .iter()
                    .zip(&parts)
                    .all(|((row, _), &part)| is_near(part, sum * row.edge.shares.width()));
            let is_kept =
                !planned.is_finite() || planned < 0.0 || is_near(sum, planned) || has_one_rate;
            let edge = &pieces[0].0.edge.from.row.name;
            (!is_kept).then(|| {
                format!(
                    "stored pieces of edge {edge} whose {} adds up to {sum}, in place of {planned}",
                    column.quoted
                )
            })
        })
    }
}

fn step(column: &Column) -> f64 {
    column.steps_per_unit().map_or(0.0, f64::recip)
}

fn printed(value: &Value) -> String {
    value.text().map_or("NULL".into(), String::from)
}

fn digest_of(edge: &NewEdge) -> u64 {
    digest(&Geometry::decode(&edge.wkb, &"a new row").expect("it was written here"))
}

/// Of its system and its plan, so that a table may drape it or make it a MULTILINESTRING.
fn digest(line: &Geometry) -> u64 {
    let (mut hasher, mut last) = (FxHasher::default(), None);
    line.srid.hash(&mut hasher);
    for at in line.line_parts.iter().flat_map(|part| &part.coords) {
        if last.replace(at) != Some(at) {
            [at.x.to_bits(), at.y.to_bits()].hash(&mut hasher);
        }
    }
    hasher.finish()
}
