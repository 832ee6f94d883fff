//! Writes pieces and links into the table of edges, and reads them back if it may have changed them.

use indexmap::IndexMap;

use super::batches;
use super::ids::{FreshColumns, IdColumn};
use crate::edit::change::{Change, Fill};
use crate::edit::edge_values::{EdgeValues, VertexNames};
use crate::edit::new_edges::{NewEdge, NewEdges, StoredRows};
use crate::edit::readback::Readback;
use crate::edit::sql::RowKey;
use crate::edit::stored_line::xy;
use crate::edit::{Target, refusals};
use crate::geom::boxtree::Bounds;
use crate::layout::Id;
use crate::layout::schema::{Column, Table};
use crate::pg::ffi::progress::Progress;
use crate::pg::read::catalog;
use crate::pg::read::context::ReadContext;
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::pg::read::tables::Tables;
use crate::support::error::{Error, Result};

pub struct EdgeWriter<'a> {
    target: &'a Target,
    tables: &'a Tables,
    new: &'a NewEdges<'a>,
    /// Without triggers, rules and generated columns, a table stores what it is given or fails. Amounts are
    /// made to fit their columns, and rows that a policy holds back are counted.
    readback: Option<Readback<'a>>,
}

impl<'a> EdgeWriter<'a> {
    /// Before anything is written.
    pub fn new(
        target: &'a Target,
        tables: &'a Tables,
        new: &'a NewEdges,
        stored: &StoredRows,
        context: &mut ReadContext,
    ) -> Result<Self> {
        let mut readback = Some(Readback::new(&target.edges)?)
            .filter(|own| target.has_triggers() || own.has_generated_columns());
        if let Some(readback) = &mut readback {
            let (keys, columns) =
                (Vec::from_iter(stored.values().map(|row| row.key.clone())), readback.columns());
            EdgeQuery::new(&target.edges, tables.snapshot, Selection::Keys(&keys), &columns).each(
                context,
                |record, _| {
                    let key = record.address.map_or(RowKey::Id(record.name), RowKey::Address);
                    readback.before.insert(key, record.values.to_vec());
                    Ok(())
                },
            )?;
        }
        Ok(Self { target, tables, new, readback })
    }

    /// New rows take their other values from the edge as it was, so the edge itself is shortened last.
    /// Returns the names of the links, the reverse links and the later pieces.
    pub fn write(&mut self, vertices: &VertexNames, progress: &Progress) -> Result<Vec<Id>> {
        let (Target { edges, link_values: [forward, backward], .. }, new) = (self.target, self.new);
        let count = if edges.table.has_heirs { 0 } else { new.count_inserted() };
        let fresh = FreshColumns::of(&edges.table, edges.id(), &[], count)?;
        let (mut values, mut inserted) =
            (EdgeValues::new(self.target, vertices, self.tables), Vec::new());
        for (turn, (rows, given)) in [
            (&new.links, Some(forward)),
            (&new.reverse_links, Some(backward)),
            (&new.later_pieces, None),
        ]
        .into_iter()
        .enumerate()
        {
            let mut change = match given {
                Some(given) => values.of_links(rows, given)?,
                None => values.of_later_pieces(rows)?,
            };
            for (name, amounts) in
                new.link_amounts.iter().filter(|_| given.is_some() && !rows.is_empty())
            {
                change.replace(
                    edges.column(name),
                    Fill::Values(amounts.iter().map(|own| own[turn].into()).collect()),
                );
            }
            let names = match edges.table.has_heirs {
                true => self.insert_into_heirs(&change, given.is_none(), progress)?,
                false => self.insert(&mut change, &fresh, inserted.len(), progress)?,
            };
            self.expect(&change, rows, &names, given.is_some());
            inserted.extend(names);
        }
        let change = values.of_first_pieces(&new.first_pieces)?;
        batches::write(&change, progress, |batch| change.update(batch, "1"))?;
        let names =
            Vec::from_iter(new.first_pieces.iter().map(|piece| piece.from.row.name.clone()));
        self.expect(&change, &new.first_pieces, &names, false);
        Ok(inserted)
    }

    /// `done` rows have had their ids from `fresh` already.
    fn insert(
        &self,
        change: &mut Change,
        fresh: &FreshColumns,
        done: usize,
        progress: &Progress,
    ) -> Result<Vec<Id>> {
        let edges = &self.target.edges;
        let id = edges.id().filter(|id| !change.rows.is_empty() && !change.has(id));
        fresh.fill(change, done);
        let name = edges.name_sql("e");
        let names = batches::write(change, progress, |batch| change.insert(batch, &name))?;
        if let Some(column) = id {
            IdColumn { table: &edges.table, column }.expect_fresh(&names, 1)?;
        }
        Ok(names)
    }

    /// Each row goes into the very table that its edge is in.
    fn insert_into_heirs(
        &self,
        change: &Change,
        are_pieces: bool,
        progress: &Progress,
    ) -> Result<Vec<Id>> {
        let (edges, mut by_table) = (&self.target.edges, IndexMap::<u32, Vec<usize>>::new());
        for (row, (key, _)) in change.rows.iter().enumerate() {
            let RowKey::Address(address) = key else {
                unreachable!("rows of a family have addresses")
            };
            by_table.entry(address.table).or_default().push(row);
        }
        let mut names = vec![Id::Null; change.rows.len()];
        for (oid, rows) in by_table {
            let mut heir = catalog::describe(oid.into(), "edges")?;
            heir.keep_compound_keys_apart(|name| edges.layout.manages(name));
            if are_pieces {
                expect_no_own_measures(&heir, &edges.table)?;
            }
            let id = edges.layout.id.as_ref().and_then(|id| heir.find(id));
            let fresh = FreshColumns::of(&heir, id, &[], rows.len())?;
            let own =
                self.insert(&mut change.for_heir(&heir, &rows, are_pieces), &fresh, 0, progress)?;
            rows.into_iter().zip(own).for_each(|(row, name)| names[row] = name);
        }
        Ok(names)
    }

    fn expect(&mut self, change: &Change, rows: &'a [NewEdge], names: &[Id], are_links: bool) {
        if let Some(readback) = &mut self.readback {
            readback.expect(change, rows, names, are_links);
        }
    }

    /// After all else. A trigger may have given a row another address or id, so rows are found by their lines.
    pub fn check(self, context: &mut ReadContext) -> Result<()> {
        let Self { target, tables, new, readback } = self;
        let Some(mut readback) = readback.filter(|_| new.count() > 0) else { return Ok(()) };
        context.progress.begin("checking rows", None);
        let rows = new.first_pieces.iter().chain(&new.later_pieces).chain(&new.links);
        let (boxes, columns) =
            (Vec::from_iter(rows.map(|row| Bounds::of(row.tips.map(xy)))), readback.columns());
        EdgeQuery::new(&target.edges, tables.snapshot, Selection::Windows(&boxes), &columns).each(
            context,
            |record, _| {
                if let Some(line) = &record.geometry {
                    readback.see(record.name, line, record.values);
                }
                Ok(())
            },
        )?;
        readback
            .fault()
            .map_or(Ok(()), |what| Err(refusals::of_alteration(&target.edges.table.name, what)))
    }
}

/// The layout knows only the columns of the table that was named, so it cannot tell whether others add up.
fn expect_no_own_measures(heir: &Table, named: &Table) -> Result<()> {
    let is_measure = |column: &&Column| {
        (column.is_number() || column.is_spatial())
            && !column.is_generated
            && !column.is_unique
            && named.find(&column.name).is_none()
    };
    heir.columns.iter().find(is_measure).map_or(Ok(()), |column| {
        let problem = format!(
            "has the column {}, which {} lacks, so its edges cannot be split through that table",
            column.quoted, named.name
        );
        Err(Error::invalid(&heir.name, problem)
            .with_hint(format!("Write to {} itself.", heir.name)))
    })
}
