//! Keeps true the rows of other tables that refer to edges which were cut, or refuses the write.

use rustc_hash::FxHashSet;

use super::batches;
use super::ids::{self, FreshColumns};
use crate::edit::EdgeTable;
use crate::edit::change::{Change, Fill};
use crate::edit::edge_values::VertexNames;
use crate::edit::mending::{Cuts, Mender, Mending, NOT_UNDERSTOOD, Unmendable};
use crate::edit::new_edges::NewEdges;
use crate::edit::refusals;
use crate::edit::sql::{self, EQUALS, KeyedBy, RowKey, Sql};
use crate::layout::reference::{ids_in, is_list, listed_ids};
use crate::layout::referrers::{self, Referrer};
use crate::layout::schema::{Column, Table};
use crate::layout::{Address, Database, Id, Rows, Value};
use crate::pg::ffi::errors::warn;
use crate::pg::ffi::progress::Progress;
use crate::pg::read::tables::Tables;
use crate::support::error::{Error, Result};
use crate::support::warning::counted;

/// A foreign key to anything but the edges' id cannot follow a cut. `cut` finds the rows that are to be.
pub fn expect_no_other_keys(edges: &EdgeTable, referrer: &Referrer, cut: &[RowKey]) -> Result<()> {
    for key in referrer.other_keys.iter().filter(|_| !cut.is_empty()) {
        let equal = |[own, their]: &[String; 2]| {
            format!("o.{} {EQUALS} e.{}", sql::identifier(own), sql::identifier(their))
        };
        let (wanted, parameters) = sql::unnested(edges.keyed_by().arrays(cut.iter()), cut.len());
        let text = format!(
            "SELECT {} FROM {} AS e JOIN {wanted} ON {} JOIN {} AS o ON {} LIMIT 1",
            edges.name_sql("e"),
            edges.table.name,
            edges.keyed_by().condition(),
            referrer.table.name,
            key.iter().map(equal).collect::<Vec<_>>().join(" AND ")
        );
        if let Some(edge) = batches::run(&Sql { text, parameters }, "references")?.pop() {
            return Err(refusals::of_reference(referrer, Unmendable(edge, NOT_UNDERSTOOD)));
        }
    }
    Ok(())
}

pub struct TableMender<'a> {
    pub edges: &'a EdgeTable,
    pub tables: &'a Tables,
    pub referrer: &'a Referrer,
    pub cuts: &'a Cuts<'a>,
}

/// For each row that was mended, the ids of the edges that it should now name.
pub type Chains = Vec<Vec<Id>>;

impl TableMender<'_> {
    pub fn mend(
        &self,
        new: &NewEdges,
        vertices: &VertexNames,
        progress: &Progress,
    ) -> Result<Chains> {
        let Referrer { table, reference, .. } = self.referrer;
        if let Some(link) = new.links.first().filter(|_| self.referrer.lists_allowed_turns()) {
            let links = counted(new.links.len(), "link has", "links have");
            warn(
                &format!(
                    "{links} no turns in {}, which lists those that are allowed; the first meets the road at vertex {}",
                    table.name,
                    vertices.id(link.ends[1])
                ),
                "Add the turns at these vertices, or have your model make its movements afresh.",
            );
        }
        if reference.chain().is_empty() || self.cuts.edges.is_empty() {
            return Ok(Chains::new());
        }
        let rows = self.rows()?;
        let mut named = FxHashSet::default();
        for row in 0..rows.len() {
            let chain = Vec::from_iter(
                reference
                    .edges
                    .iter()
                    .filter_map(|name| table.find(name))
                    .flat_map(|column| ids_in(column, &rows.values(&column.name)[row])),
            );
            if chain.iter().any(|id| self.cuts.edge(id).is_some()) {
                named.extend(chain.into_iter().filter(|id| self.cuts.edge(id).is_none()));
            }
        }
        let mut mender = Mender { cuts: self.cuts, table, reference, uncut: Default::default() };
        if !named.is_empty() {
            let EdgeTable { table, layout } = self.edges;
            let uncut = referrers::edges_by_id(&Vec::from_iter(named), table, layout, self.tables)?;
            mender.uncut = uncut.into_iter().map(|(id, edge)| (id, edge.ends)).collect();
        }
        let mending = mender.mend(&rows).map_err(|why| self.refusal(why))?;
        let chain = |(_, values): &(usize, Vec<Value>)| {
            values[..reference.chain().len()].iter().flat_map(listed_ids).collect()
        };
        let chains = mending.updates.iter().chain(&mending.copies).map(chain).collect();
        self.store(&rows, mending, progress)?;
        Ok(chains)
    }

    /// After all else: the table must still hold the chains that it was given.
    pub fn check(&self, given: &Chains) -> Result<()> {
        if given.is_empty() {
            return Ok(());
        }
        let (table, names) = (&self.referrer.table, self.referrer.reference.chain());
        let columns: Vec<&Column> =
            names.iter().map(|name| table.column(name)).collect::<Result<_>>()?;
        let pieces = self.cuts.edges.iter().flat_map(|edge| &edge.pieces);
        let pieces = Vec::from_iter(pieces.map(|piece| piece.id.clone()));
        let rows = self.tables.select(table, &columns, self.where_naming(&pieces))?;
        let chain = |row: usize| {
            names.iter().flat_map(|name| listed_ids(&rows.values(name)[row])).collect()
        };
        let stored: FxHashSet<Vec<Id>> = (0..rows.len()).map(chain).collect();
        match given.iter().all(|chain| stored.contains(chain)) {
            true => Ok(()),
            false => Err(self
                .refusal(Unmendable(Id::Null, "it does not store the new ids as they are given"))),
        }
    }

    /// A clause for the rows that may name any of these edges.
    fn where_naming(&self, ids: &[Id]) -> Sql {
        let Referrer { table, reference, .. } = self.referrer;
        let edges: Vec<&Column> =
            reference.edges.iter().filter_map(|name| table.find(name)).collect();
        match edges[..] {
            [edge] if !is_list(edge) && (edge.is_number() || !reference.at.is_empty()) => {
                sql::where_id_among("t", edge, ids)
            }
            _ => sql::where_any_may_be_among("t", &edges, ids),
        }
    }

    /// All that may refer to a cut edge. Their owner counts them too, since the caller may not see them all.
    fn rows(&self) -> Result<Rows> {
        let Referrer { table, reference, dependents, .. } = self.referrer;
        let cut = Vec::from_iter(self.cuts.edges.iter().map(|edge| edge.pieces[0].id.clone()));
        let clause = || self.where_naming(&cut);
        let mut names: Vec<&String> =
            reference.columns().chain(dependents.iter().map(|(_, [_, own])| own)).collect();
        names.sort_unstable();
        names.dedup();
        let mut columns: Vec<&Column> =
            names.into_iter().map(|name| table.column(name)).collect::<Result<_>>()?;
        let is_readable = columns.iter().all(|column| column.is_readable);
        let address = ["tableoid", "ctid"].map(|name| Column {
            name: name.into(),
            quoted: name.into(),
            is_readable,
            ..Column::default()
        });
        columns.extend(&address);
        let rows = if is_readable {
            self.tables.select(table, &columns, clause())?
        } else {
            Rows::default()
        };
        match ids::count_as_owner(table, clause())? == rows.len() {
            true => Ok(rows),
            false if is_readable && !table.has_row_security => {
                Err(Error::ConcurrentChange { table: table.name.clone() })
            }
            false => Err(self.refusal(Unmendable(Id::Null, "you may not read all of its rows"))),
        }
    }

    /// Copies take their other values from the row as it was, so they are made first.
    fn store(
        &self,
        rows: &Rows,
        Mending { updates, copies }: Mending,
        progress: &Progress,
    ) -> Result<()> {
        let reference = &self.referrer.reference;
        let mut table = self.referrer.table.clone();
        table.keep_compound_keys_apart(|name| reference.edges.iter().any(|edge| edge == name));
        let first_edge =
            |changes: &[(usize, Vec<Value>)]| rows.values(&reference.chain()[0])[changes[0].0].id();
        if let Some(changes) = [&copies, &updates]
            .into_iter()
            .find(|changes| !changes.is_empty() && !table.may_be_changed)
        {
            let edge = if reference.chain().len() == 1 { first_edge(changes) } else { Id::Null };
            return Err(self.refusal(Unmendable(edge, "you may not change its rows")));
        }
        if !copies.is_empty() {
            self.expect_no_dependents(rows, &copies, first_edge(&copies))?;
            let (mut change, id) = (
                self.change(&table, rows, &copies)?,
                reference.id.as_ref().and_then(|id| table.find(id)),
            );
            FreshColumns::of(&table, id, &[], copies.len())?.fill(&mut change, 0);
            let is_copied = |column: &&Column| {
                !column.is_identity
                    && !column.is_unique
                    && Some(&column.name) != reference.id.as_ref()
            };
            table
                .columns
                .iter()
                .filter(is_copied)
                .for_each(|column| change.set(column, Fill::Stored(column)));
            batches::write(&change, progress, |batch| change.insert(batch, "1"))?;
        }
        let change = self.change(&table, rows, &updates)?;
        batches::write(&change, progress, |batch| change.update(batch, "1"))?;
        Ok(())
    }

    fn change<'t>(
        &'t self,
        table: &'t Table,
        rows: &Rows,
        changes: &[(usize, Vec<Value>)],
    ) -> Result<Change<'t>> {
        let key = |&(row, _): &(usize, _)| {
            let [part, item] = ["tableoid", "ctid"]
                .map(|name| rows.values(name)[row].text().expect("every row has one"));
            let (page, item) =
                item.trim_matches(['(', ')']).split_once(',').expect("a tid is a pair");
            let number = |text: &str| text.parse::<u32>().expect("an address is made of numbers");
            (
                RowKey::Address(Address {
                    table: number(&part),
                    page: number(page),
                    item: number(item) as u16,
                }),
                &[][..],
            )
        };
        let rows = changes.iter().map(key).collect();
        let mut change = Change {
            table,
            keyed_by: KeyedBy::Address,
            rows,
            columns: Vec::new(),
            postgis: self.edges.postgis(),
        };
        for (index, name) in self.referrer.reference.columns().enumerate() {
            let column = table.column(name)?;
            // A column of numbers gets them in one type, so that it rounds them itself.
            let is_position = self.referrer.reference.at.contains(name);
            let value =
                |value: &Value| if is_position { value.number().into() } else { value.clone() };
            if !column.is_spatial() {
                change.set(
                    column,
                    Fill::Values(changes.iter().map(|(_, values)| value(&values[index])).collect()),
                );
            }
        }
        Ok(change)
    }

    /// What refers to a row would not refer to its copies.
    fn expect_no_dependents(
        &self,
        rows: &Rows,
        copies: &[(usize, Vec<Value>)],
        edge: Id,
    ) -> Result<()> {
        for (table, [column, own]) in &self.referrer.dependents {
            let ids: Vec<Id> = copies.iter().map(|&(row, _)| rows.values(own)[row].id()).collect();
            let column = table.column(column)?;
            if self.tables.rows_with(table, column, &ids, &[column])?.len() > 0 {
                return Err(self.refusal(Unmendable(
                    edge,
                    "its rows would have to be copied, with those that refer to them in turn",
                )));
            }
        }
        Ok(())
    }

    fn refusal(&self, why: Unmendable) -> Error {
        refusals::of_reference(self.referrer, why)
    }
}
