//! Which other tables refer to the edges, and how.
//!
//! A foreign key ties a table to the edges. Without one its first rows must do so, and small whole numbers
//! are ids of almost any table. So ids that `chains` finds to follow each other through the network count
//! under any name if there are enough of them, while a single column of ids counts only if it is also named
//! after the edges. `positions` then tells where along its edge such a row is. Copies of the network and
//! results of earlier calls describe it as it was, and are left alone.

mod chains;
mod known_edges;
mod positions;
#[cfg(test)]
mod tests;
mod words;

use known_edges::KnownEdges;
pub use known_edges::by_id as edges_by_id;
use serde::Deserialize;

use super::description::Layout;
use super::profile::{Database, Rows};
use super::reference::{Reference, ReferenceKind, ids_in};
use super::schema::{Column, Table};
use super::value::{Id, Value};
use crate::support::error::Result;

/// How many rows of a table are looked at.
pub const FIRST_ROWS: usize = 200;

/// Of the tables that neither a key nor a name points to, this many are looked at, if they are this narrow.
const MOST_UNNAMED: usize = 100;
const MOST_UNNAMED_COLUMNS: usize = 12;

/// A table of the edges' schema, or one with a foreign key to them.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct OtherTable {
    pub table: Table,
    /// Its foreign keys to the edges. Each pairs its own columns with theirs.
    pub keys: Vec<Vec<[String; 2]>>,
    /// The tables that it inherits from, whose rows include its own.
    pub parents: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Referrer {
    pub table: Table,
    pub reference: Reference,
    /// What it would be, were it not in doubt, and why it is.
    pub doubt: Option<(Reference, String)>,
    /// Foreign keys to other columns than the edges' id.
    pub other_keys: Vec<Vec<[String; 2]>>,
    /// The tables that refer to its rows in turn: each with its column, and the one that this matches.
    pub dependents: Vec<(Table, [String; 2])>,
}

pub struct Search<'a> {
    pub layout: &'a Layout,
    pub edges: &'a Table,
    pub others: &'a [OtherTable],
    pub database: &'a dyn Database,
    /// Some columns of a table's [`FIRST_ROWS`].
    pub first_rows: &'a dyn Fn(&Table, &[&Column]) -> Result<Rows>,
    /// Whether a table can be read without waiting. No write waits for one that nothing points to.
    pub is_free: &'a dyn Fn(&Table) -> bool,
}

impl Search<'_> {
    /// Those that the layout describes and those that are found, but for any that it leaves to the caller.
    pub fn referrers(&self) -> Result<Vec<Referrer>> {
        let Some(given) = &self.layout.references else { return Ok(Vec::new()) };
        let (mut found, mut settled) = (Vec::new(), Vec::from_iter(self.layout.vertices.clone()));
        for (name, reference) in given {
            let table = self.database.table(name)?;
            settled.push(table.name.clone());
            if let Some(reference) = reference {
                found.push(self.referrer(&table, positions::checked(reference, &table)?));
            }
        }
        let open = self.others.iter().filter(|other| !settled.contains(&other.table.name));
        let (named, unnamed): (Vec<_>, Vec<_>) =
            open.filter(|other| self.may_refer(other)).partition(|other| self.is_named(other));
        let unnamed = unnamed
            .into_iter()
            .filter(|other| may_hold_a_chain(&other.table) && (self.is_free)(&other.table));
        let sample = |other| Ok((other, self.sample(other)?));
        let mut samples: Vec<(&OtherTable, Rows)> = named
            .into_iter()
            .chain(unnamed.take(MOST_UNNAMED))
            .map(sample)
            .collect::<Result<_>>()?;
        let keys =
            [&self.layout.id, &self.layout.source].map(|name| self.edges.find(name.as_ref()?));
        samples.retain(|(other, rows)| {
            self.points_to_edges(other) || chains::are_possible(&other.table, rows, keys)
        });
        let all: Vec<&Rows> = samples.iter().map(|(_, rows)| rows).collect();
        let known = KnownEdges::among(&all, self.edges, self.layout, self.database)?;
        for (other, rows) in &samples {
            found.extend(self.examine(other, rows, &known)?);
        }
        settled.extend(found.iter().map(|referrer| referrer.table.name.clone()));
        let is_covered = |own: &Referrer| {
            let other = self.others.iter().find(|other| other.table.name == own.table.name);
            other.is_some_and(|other| other.parents.iter().any(|name| settled.contains(name)))
        };
        found.retain(|referrer| !is_covered(referrer));
        Ok(found)
    }

    fn may_refer(&self, OtherTable { table, keys, .. }: &OtherTable) -> bool {
        let has = |name: &str| table.columns.iter().any(|column| column.name == name);
        let is_network = self.layout.ends().is_some_and(|ends| ends.into_iter().all(has))
            && !words::has_via(table);
        let is_readable = table.columns.iter().any(|column| column.is_readable);
        !keys.is_empty() || (is_readable && !is_network && !words::is_result(table))
    }

    fn is_named(&self, OtherTable { table, keys, .. }: &OtherTable) -> bool {
        let is_named =
            |column: &Column| words::is_link_in_chain(column) || self.names_edges(column);
        !keys.is_empty() || words::holds_turns(table) || table.columns.iter().any(is_named)
    }

    fn names_edges(&self, column: &Column) -> bool {
        words::names_edges(column, self.edges, self.layout.id.as_deref())
    }

    /// Whether a key or a column's name says that it holds ids of the edges.
    fn points_to_edges(&self, OtherTable { table, keys, .. }: &OtherTable) -> bool {
        !keys.is_empty() || table.columns.iter().any(|own| self.names_edges(own))
    }

    fn sample(&self, other @ OtherTable { table, .. }: &OtherTable) -> Result<Rows> {
        let has_places = self.points_to_edges(other);
        let is_wanted = |column: &&Column| {
            column.is_readable && (column.can_list_ids() || (has_places && column.is_spatial()))
        };
        (self.first_rows)(table, &Vec::from_iter(table.columns.iter().filter(is_wanted)))
    }

    fn examine(
        &self,
        other: &OtherTable,
        rows: &Rows,
        known: &KnownEdges,
    ) -> Result<Option<Referrer>> {
        let OtherTable { table, keys, .. } = other;
        let to_id = |key: &[[String; 2]]| {
            let pair = key.iter().find(|[_, own]| Some(own) == self.layout.id.as_ref());
            pair.map(|[column, _]| column.clone())
        };
        let mut keyed: Vec<String> = keys.iter().filter_map(|key| to_id(key)).collect();
        keyed.dedup();
        let other_keys: Vec<_> = keys.iter().filter(|key| to_id(key).is_none()).cloned().collect();
        let reference = self.reference(table, &keyed, rows, known)?;
        let Some(reference) = reference.or((!other_keys.is_empty()).then(Reference::default))
        else {
            return Ok(None);
        };
        let mut referrer = Referrer { other_keys, ..self.referrer(table, reference) };
        if keys.is_empty()
            && let Some(rival) = self.rival(table, rows)?
        {
            if words::is_named_after(table, rival) && !words::is_named_after(table, self.edges) {
                return Ok(None);
            }
            let why = format!("its ids fit {} as well", rival.name);
            referrer.doubt = Some((referrer.reference.clone(), why));
            referrer.reference.kind = ReferenceKind::Unknown;
        }
        Ok(Some(referrer))
    }

    /// `keyed` are the columns that foreign keys tie to the edges' id.
    fn reference(
        &self,
        table: &Table,
        keyed: &[String],
        rows: &Rows,
        known: &KnownEdges,
    ) -> Result<Option<Reference>> {
        // A key to any other table says that a column is about that one.
        let is_free = |column: &&Column| {
            let key = column.refers_to.as_ref().filter(|_| !keyed.contains(&column.name));
            key.is_none_or(|key| Some(&key.table) == self.layout.vertices.as_ref())
        };
        let columns: Vec<&Column> = table.columns.iter().filter(is_free).collect();
        let chain = chains::find(table, &columns, keyed, rows, known);
        if let Some(chain) = chain.filter(|chain| keyed.iter().all(|own| chain.edges.contains(own)))
        {
            return Ok(Some(chain));
        }
        let holds_edges = |column: &&&Column| {
            let ids: Vec<Id> =
                rows.values(&column.name).iter().flat_map(|value| ids_in(column, value)).collect();
            let found = ids.iter().filter(|id| known.edge(id).is_some()).count();
            self.names_edges(column) && !ids.is_empty() && 10 * found >= 9 * ids.len()
        };
        let mut values =
            rows.columns.iter().filter_map(|(_, values)| values.iter().find_map(Value::shape));
        let has_lines = values.any(|shape| shape.is_line);
        let edges = match keyed {
            [] if has_lines => Vec::new(),
            [] => columns.iter().filter(holds_edges).map(|column| column.name.clone()).collect(),
            keyed => keyed.to_vec(),
        };
        let is_single = |name: &String| {
            table.find(name).is_some_and(|column| {
                column.can_be_id()
                    && rows.values(name).iter().all(|value| ids_in(column, value).len() <= 1)
            })
        };
        Ok(match &edges[..] {
            [] => None,
            [edge] if is_single(edge) && !has_lines => {
                Some(positions::along(table, edge, rows, known, self.stated_unit()?))
            }
            _ => Some(Reference { edges, ..Reference::default() }),
        })
    }

    /// GMNS states the unit of positions along links in a table of one row.
    fn stated_unit(&self) -> Result<Option<String>> {
        let mut tables = self.others.iter().map(|other| &other.table);
        let stating = tables.find_map(|table| Some((table, table.find(words::UNIT_COLUMN)?)));
        let Some((table, column)) = stating else { return Ok(None) };
        let rows = (self.first_rows)(table, &[column])?;
        Ok(rows.values(&column.name).iter().find_map(Value::text).map(|unit| unit.to_lowercase()))
    }

    /// Another network that a table's rows fit too. One that is named as a copy of the edges is none.
    fn rival(&self, table: &Table, rows: &Rows) -> Result<Option<&Table>> {
        if words::is_named_after(table, self.edges) {
            return Ok(None);
        }
        let layout = self.layout;
        let names =
            || layout.id.iter().chain(&layout.source).chain(&layout.target).chain([&layout.geom]);
        let is_network = |other: &&Table| {
            names().all(|name| other.find(name).is_some_and(|column| column.is_readable))
                && other.name != table.name
                && Some(&other.name) != layout.vertices.as_ref()
                && !words::is_named_after(other, self.edges)
        };
        for other in self.others.iter().map(|other| &other.table).filter(is_network) {
            if !(self.is_free)(other) {
                return Ok(Some(other));
            }
            let known = KnownEdges::among(&[rows], other, layout, self.database)?;
            if (Search { edges: other, ..*self }).reference(table, &[], rows, &known)?.is_some() {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    fn referrer(&self, table: &Table, reference: Reference) -> Referrer {
        let matched = |column: &Column| match &column.refers_to {
            Some(key) => (key.table == table.name).then(|| key.column.clone()),
            None => reference.id.clone().filter(|id| *id == column.name && !words::is_any_id(id)),
        };
        let mut dependents = Vec::new();
        for other in
            self.others.iter().map(|other| &other.table).filter(|other| other.name != table.name)
        {
            let pairs = other
                .columns
                .iter()
                .filter_map(|column| Some([column.name.clone(), matched(column)?]));
            dependents.extend(pairs.map(|pair| (other.clone(), pair)));
        }
        Referrer {
            table: table.clone(),
            reference,
            doubt: None,
            other_keys: Vec::new(),
            dependents,
        }
    }
}

fn may_hold_a_chain(table: &Table) -> bool {
    let columns = &table.columns;
    columns.len() <= MOST_UNNAMED_COLUMNS
        && !columns.iter().any(Column::is_spatial)
        && columns.iter().any(Column::can_list_ids)
}

impl Referrer {
    /// Whether it lists the turns that are allowed, so that an edge with no row leads nowhere.
    pub fn lists_allowed_turns(&self) -> bool {
        self.reference.kind == ReferenceKind::Turn && words::lists_allowed_turns(&self.table)
    }
}
