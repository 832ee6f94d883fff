//! Ids that no row has.
//!
//! An id is taken even if the caller cannot see its row: in another table of the same family,
//! behind row security, or committed since the transaction's snapshot. So each of those tables is
//! asked as its owner, for all that is committed, much as a foreign key is checked. Nothing comes
//! of that but an id.

use super::batches;
use crate::edit::change::{Change, Fill};
use crate::edit::sql::{self, Sql};
use crate::layout::schema::{Column, OwnedRelation, Table};
use crate::layout::{Id, Value};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::statement::{Rights, Snapshot, Statement};
use crate::support::error::{Error, Result};
use crate::support::interrupt;

/// A column that holds ids.
#[derive(Clone, Copy)]
pub struct IdColumn<'a> {
    pub table: &'a Table,
    pub column: &'a Column,
}

/// Where the ids of new rows come from.
pub enum Fresh {
    /// The column is left out.
    Default,
    /// Any SQL.
    Expression(String),
    /// They count on from this.
    After(i128),
}

impl Fresh {
    /// For `count` new values of `own`, which the `others` must not hold either.
    pub fn for_column(own: IdColumn, others: &[IdColumn], count: usize) -> Result<Self> {
        let (column, all) = (own.column, [&[own], others].concat());
        let by_default = match &column.inherited_default {
            _ if column.has_default => Some(Self::Default),
            inherited => inherited.clone().map(Self::Expression),
        };
        let Some(by_default) = by_default else { return Self::after_all(&all, count) };
        if let Some(sequence) = column.sequence.as_ref().filter(|_| column.may_use_sequence)
            && is_behind(sequence, &all, count)?
        {
            move_on(sequence, own, highest(&all)?)?;
        }
        Ok(by_default)
    }

    /// Ids of the first column's type that none of the columns holds.
    pub fn after_all(columns: &[IdColumn], count: usize) -> Result<Self> {
        let IdColumn { table, column } = columns[0];
        if column.base == "uuid" {
            return Ok(Self::Expression("pg_catalog.gen_random_uuid()".into()));
        }
        let highest = highest(columns)?;
        let most = columns.iter().map(|holder| largest_exact(holder.column)).min().unwrap_or(0);
        match highest.checked_add(count as i128).is_some_and(|last| last <= most) {
            true => Ok(Self::After(highest)),
            false => {
                Err(Error::invalid(&table.name, format!("has no ids left in {}", column.quoted)))
            }
        }
    }

    /// `count` of them, for vertices that have no table to give them a default.
    pub fn ids(&self, count: usize) -> Result<Vec<Id>> {
        let Self::Expression(id) = self else { return Ok(self.counted(0, count)) };
        let (rows, parameters) = sql::unnested(Vec::new(), count);
        batches::run(&Sql { text: format!("SELECT {id} FROM {rows}"), parameters }, "ids")
    }

    /// The next `count` after `done` earlier ones, if they are counted.
    fn counted(&self, done: usize, count: usize) -> Vec<Id> {
        let Self::After(highest) = self else { return Vec::new() };
        let id = |number: usize| Id::printed_as(&(highest + number as i128).to_string());
        (done + 1..=done + count).map(id).collect()
    }
}

/// The columns of new rows that must have values of their own.
pub struct FreshColumns(Vec<(String, Fresh)>);

impl FreshColumns {
    /// The `id`, which the `others` must not hold either, and any other key that needs a value.
    pub fn of(
        table: &Table,
        id: Option<&Column>,
        others: &[IdColumn],
        count: usize,
    ) -> Result<Self> {
        let mut fresh = Vec::new();
        for column in table.columns.iter().filter(|column| count > 0 && !column.is_generated) {
            let is_id = id.is_some_and(|id| id.name == column.name);
            if is_id || column.is_key_to_fill() {
                let others = if is_id { others } else { &[] };
                fresh.push((
                    column.name.clone(),
                    Fresh::for_column(IdColumn { table, column }, others, count)?,
                ));
            }
        }
        Ok(Self(fresh))
    }

    /// For rows that come after `done` earlier ones.
    pub fn fill(&self, change: &mut Change, done: usize) {
        for (name, fresh) in &self.0 {
            let fill = match fresh {
                Fresh::Default => continue,
                Fresh::Expression(sql) => Fill::Expression(sql.clone()),
                Fresh::After(_) => Fill::Values(
                    fresh.counted(done, change.rows.len()).iter().map(Value::from).collect(),
                ),
            };
            change.set(change.table.find(name).expect("it is of the same table"), fill);
        }
    }
}

fn highest(columns: &[IdColumn]) -> Result<i128> {
    let mut highest = 0;
    for holder in columns {
        let [value, condition] = highest_sql(holder.column);
        for found in holder.ask(&value, &condition, &[])? {
            highest = found.parse().map_or(i128::MAX, |found: i128| found.max(highest));
        }
    }
    Ok(highest)
}

/// Past the `highest` id, so that later INSERTs get free ids too. The caller could do as much by `nextval`.
fn move_on(
    sequence: &OwnedRelation,
    IdColumn { table, column }: IdColumn,
    highest: i128,
) -> Result<()> {
    let sql = format!(
        "SELECT setval(seqrelid, greatest(last_value, {highest})::int8) FROM {}, pg_sequence
         WHERE seqrelid = {} AND seqincrement > 0 AND seqmax > {highest}",
        sequence.name, sequence.oid
    );
    if as_owner(sequence, &sql, &[])?.is_empty() {
        let subject = format_args!("the sequence of {} in {}", column.quoted, table.name);
        return Err(Error::invalid(
            subject,
            "would give ids that are in use, and cannot go past them",
        )
        .with_hint("Move it to ids that are free, with setval."));
    }
    Ok(())
}

/// The highest id as a whole number, and which rows count. Text does if it is a number, since only
/// that could equal a new id.
fn highest_sql(column: &Column) -> [String; 2] {
    let name = &column.quoted;
    match column.is_number() {
        true if column.is_integer() => [format!("max({name})"), "true".into()],
        true if column.is_float() => [format!("ceil(max({name}))::int8"), format!("{name} < 9e18")],
        true => [format!("ceil(max({name}))"), format!("{name} < 1e30")],
        false => {
            [format!("max({name}::text::numeric)"), format!("{name}::text ~ '^[0-9]{{1,30}}$'")]
        }
    }
}

/// The last id that a type tells from the next.
fn largest_exact(column: &Column) -> i128 {
    match column.base.as_str() {
        "int2" => i16::MAX.into(),
        "int4" => i32::MAX.into(),
        "int8" => i64::MAX.into(),
        "float4" => 1 << f32::MANTISSA_DIGITS,
        "float8" => 1 << f64::MANTISSA_DIGITS,
        _ => 10i128.pow(30) - 1,
    }
}

/// Whether one of the next `count` values of a sequence is in use, as after rows were loaded with ids.
fn is_behind(sequence: &OwnedRelation, columns: &[IdColumn], count: usize) -> Result<bool> {
    let sql = format!(
        "SELECT unnest(ARRAY[least(next, last), greatest(next, last)]) FROM {}, pg_sequence,
         LATERAL (SELECT last_value::numeric + seqincrement * is_called::int) AS first (next),
         LATERAL (SELECT next + seqincrement::numeric * ($1 - 1)) AS final (last) WHERE seqrelid = {}",
        sequence.name, sequence.oid
    );
    let [Some(lo), Some(hi)] = &as_owner(sequence, &sql, &[Parameter::new(count as i64)])?[..]
    else {
        return Ok(false);
    };
    let range = [(lo, i64::MIN), (hi, i64::MAX)]
        .map(|(end, limit)| Parameter::new(end.parse().unwrap_or(limit)));
    for holder in columns.iter().filter(|holder| holder.column.is_number()) {
        let name = &holder.column.quoted;
        let taken =
            holder.ask(&format!("min({name})"), &format!("{name} BETWEEN $1 AND $2"), &range)?;
        if !taken.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// How many rows of `t` a clause selects, whether or not the caller can see them.
pub fn count_as_owner(table: &Table, clause: Sql) -> Result<usize> {
    let own =
        table.family.iter().find(|own| own.relation.oid == table.oid).expect("it is of its family");
    let sql = format!("SELECT count(*) FROM {} AS t {}", table.name, clause.text);
    let count = as_owner(&own.relation, &sql, &Parameter::all(&clause.parameters))?.pop().flatten();
    Ok(count.and_then(|count| count.parse().ok()).expect("a count is a number"))
}

impl IdColumn<'_> {
    /// Refuses new ids that this column now holds more than `times` times. A default or a trigger
    /// can give any value at all.
    pub fn expect_fresh(&self, ids: &[Id], times: usize) -> Result<()> {
        if times > 0 && self.table.enforces_unique(self.column) {
            return Ok(());
        }
        let (name, of_type) =
            (&self.column.quoted, if self.column.is_number() { "numeric" } else { "text" });
        let own = if self.column.is_integer() {
            format!("{name} IN (SELECT unnest($1)::numeric::int8)")
        } else {
            format!("{name}::{of_type} IN (SELECT unnest($1)::{of_type})")
        };
        let mut found = self.ask(name, &own, &[Parameter::array(ids)])?;
        interrupt::sort_by(&mut found, Ord::cmp);
        match found.chunk_by(|a, b| a == b).find(|same| same.len() > times) {
            None => Ok(()),
            Some(same) => Err(Error::invalid(
                format_args!("a new id, {},", same[0]),
                format!("is in use in {name} of {}", self.table.name),
            )
            .with_hint("Correct the default that gave it, or move its sequence on with setval.")),
        }
    }

    /// A value from the rows that meet a condition, in each table of the family that has this column.
    fn ask(&self, value: &str, condition: &str, parameters: &[Parameter]) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for relative in
            self.table.family.iter().filter(|relative| relative.columns.contains(&self.column.name))
        {
            let sql =
                format!("SELECT {value} FROM ONLY {} WHERE {condition}", relative.relation.name);
            found.extend(as_owner(&relative.relation, &sql, parameters)?.into_iter().flatten());
        }
        Ok(found)
    }
}

fn as_owner(
    relation: &OwnedRelation,
    sql: &str,
    parameters: &[Parameter],
) -> Result<Vec<Option<String>>> {
    let statement = Statement::new(sql, "ids")
        .with(parameters)
        .by(Rights::Owner(relation.owner.into()))
        .seeing(Snapshot::Latest);
    if parameters.is_empty() {
        statement.planned_once()
    } else {
        statement.planned_once_for_few_rows()
    }
    .texts()
}
