//! Whether a column's values follow the lengths of their rows, as those of an amount do.
//!
//! Each short row is paired with a long one. Between the two, an amount grows about as much as the length,
//! while a property does not grow at all. Fast roads are also long ones, which blurs that; so where the
//! answer is unclear, rows are paired only within one class or one speed.

use super::chains::Hashed;
use super::evidence::{ENOUGH_ROWS, Evidence, Tested, median};
use super::schema::Column;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dependence {
    Follows,
    Independent,
    Unclear,
    /// The rows are too few, or too alike in length, to tell.
    Untold,
}

/// A column with no more values than this may divide the rows into classes.
const FEW_VALUES: usize = 24;

/// A row's number in the sample, its length and its value.
#[derive(Clone, Copy)]
pub struct Measured {
    pub row: usize,
    pub metres: f64,
    pub size: f64,
}

/// The rows whose values are amounts at all, shortest first. Zeros are not, nor the marks that close a direction.
pub fn measured(column: &Column, known: &Evidence) -> Vec<Measured> {
    let is_mark = |value: f64| {
        value == -1.0
            || (value.abs() >= 9999.0
                && (4..=15)
                    .any(|digits| [value.abs(), value.abs() + 1.0].contains(&10f64.powi(digits))))
    };
    let of_row = |(row, (value, line)): (usize, (&Option<f64>, &Option<super::value::Shape>))| {
        let (value, metres) =
            (value.filter(|&value| value.is_normal() && !is_mark(value))?, line.as_ref()?.metres);
        (metres > 0.0).then_some(Measured { row, metres, size: value.abs() })
    };
    let mut rows: Vec<Measured> = known
        .numbers(column)
        .unwrap_or_default()
        .iter()
        .zip(&known.lines)
        .enumerate()
        .filter_map(of_row)
        .collect();
    rows.sort_unstable_by(|a, b| a.metres.total_cmp(&b.metres));
    rows
}

pub fn of(column: &Column, rows: &[Measured], known: &Evidence) -> Dependence {
    let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return Dependence::Untold };
    let is_proportional =
        |rate: f64| rows.iter().all(|row| (row.size / row.metres / rate - 1.0).abs() < 0.005);
    let overall = by_growth(growths(rows).collect());
    match overall {
        _ if last.metres < 1.05 * first.metres => {
            if is_proportional(1.0) {
                Dependence::Follows
            } else {
                Dependence::Untold
            }
        }
        Dependence::Untold if is_proportional(first.size / first.metres) => Dependence::Follows,
        Dependence::Untold if rows.iter().all(|row| row.size == first.size) => {
            Dependence::Independent
        }
        Dependence::Unclear => within_classes(column, rows, known),
        told => told,
    }
}

/// For each pair, the power of the length by which the value grows.
fn growths(rows: &[Measured]) -> impl Iterator<Item = f64> {
    let pairs = rows
        .iter()
        .zip(&rows[rows.len().div_ceil(2)..])
        .filter(|(short, long)| long.metres > 1.1 * short.metres);
    pairs.map(|(short, long)| (long.size / short.size).ln() / (long.metres / short.metres).ln())
}

fn by_growth(growths: Vec<f64>) -> Dependence {
    let rising = Tested::of(growths.iter().map(|&growth| growth > 0.0));
    match median(growths).unwrap_or_default() {
        _ if rising.cases < ENOUGH_ROWS => Dependence::Untold,
        0.6..=1.5 if rising.share() >= 0.88 => Dependence::Follows,
        0.3..=3.0 if rising.share() >= 0.7 => Dependence::Unclear,
        _ => Dependence::Independent,
    }
}

fn within_classes(column: &Column, rows: &[Measured], known: &Evidence) -> Dependence {
    let mut verdict = Dependence::Unclear;
    for other in known.columns().filter(|other| other.name != column.name && !other.is_spatial()) {
        let (classes, mut rows) = (Hashed::of(known.values(other)), rows.to_vec());
        if (2..=FEW_VALUES).contains(&classes.distinct) {
            rows.sort_by_key(|row| classes.group(row.row));
            match by_growth(
                rows.chunk_by(|a, b| classes.group(a.row) == classes.group(b.row))
                    .flat_map(growths)
                    .collect(),
            ) {
                Dependence::Follows => return Dependence::Follows,
                Dependence::Independent => verdict = Dependence::Independent,
                _ => {}
            }
        }
    }
    // A little growth among a few rows is chance, and no amount has only a handful of values.
    let is_chance =
        rows.len() < 8 * ENOUGH_ROWS || Hashed::of(known.values(column)).distinct * 20 < rows.len();
    if is_chance && verdict == Dependence::Unclear { Dependence::Untold } else { verdict }
}
