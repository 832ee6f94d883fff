//! Whether two columns describe the ends of rows, as the rows themselves show.
//!
//! Where two lines meet, a column for the ends has one value in both rows. If it holds vertex ids, the
//! converse is true too: rows with one value meet. A height has only the first property. Tables that
//! draw each direction on its own side of the street have only the second, and that roughly.

use std::hash::BuildHasher;

use geo::Coord;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::evidence::Tested;
use super::value::{Id, Shape, Value};
use crate::geom::norm;

/// A column's values, as numbers that are equal if the values are. NULL is `None`.
pub struct Hashed {
    values: Vec<Option<u64>>,
    commonest: Option<u64>,
    pub distinct: usize,
}

impl Hashed {
    pub fn of(values: &[Value]) -> Self {
        let hash = |value: &Value| {
            Some(value.id()).filter(|id| *id != Id::Null).map(|id| FxBuildHasher.hash_one(id))
        };
        let values: Vec<Option<u64>> = values.iter().map(hash).collect();
        let mut counts = FxHashMap::<u64, usize>::default();
        values.iter().flatten().for_each(|&value| *counts.entry(value).or_default() += 1);
        let commonest = counts.iter().max_by_key(|&(&value, &count)| (count, value));
        let commonest = commonest
            .filter(|&(_, &count)| 4 * count > values.len().max(16))
            .map(|(&value, _)| value);
        Self { distinct: counts.len(), commonest, values }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Tested::of(
            self.values
                .iter()
                .zip(&other.values)
                .filter(|(own, _)| own.is_some())
                .map(|(a, b)| a == b),
        )
        .share()
            > 0.95
    }

    pub fn group(&self, row: usize) -> Option<u64> {
        self.values[row]
    }
}

/// One end of one row.
type RowEnd = (usize, usize);

pub struct Chains<'a> {
    lines: Vec<Option<&'a Shape>>,
    /// Ends of different rows in one place.
    meetings: Vec<[RowEnd; 2]>,
}

impl<'a> Chains<'a> {
    pub fn of(lines: Vec<Option<&'a Shape>>) -> Self {
        let (mut last_at, mut meetings) = (FxHashMap::default(), Vec::new());
        for (row, line) in lines.iter().enumerate().filter_map(|(row, line)| Some((row, (*line)?)))
        {
            for (end, Coord { x, y }) in line.tips.into_iter().enumerate() {
                let earlier = last_at.insert([x.to_bits(), y.to_bits()], (row, end));
                meetings.extend(
                    earlier.filter(|other| other.0 != row).map(|other| [other, (row, end)]),
                );
            }
        }
        Self { lines, meetings }
    }

    pub fn meetings(&self) -> usize {
        self.meetings.len()
    }

    /// At how many meetings the two rows have one value, if the first column is for their starts. A
    /// value that fills much of its column proves nothing. Some rows may be drawn the other way, but not most.
    pub fn agreement(&self, pair: [&Hashed; 2]) -> Tested {
        let (mut tested, mut as_drawn) = (Tested::default(), [Tested::default(); 2]);
        for &[(row, end), (other, its_end)] in &self.meetings {
            let ([own, its], here) =
                ([row, other].map(|row| pair.map(|column| column.values[row])), [end, its_end]);
            let values = [own[here[0]], its[here[1]]];
            if values.contains(&None)
                || (values[0] == values[1] && values[0] == pair[end].commonest)
            {
                continue;
            }
            tested.cases += 1;
            tested.holds += usize::from(
                own[0] != own[1] && own.iter().any(|value| value.is_some() && its.contains(value)),
            );
            // Where two starts meet, a property of the street agrees too, so heads and tails count apart.
            let own_kind = &mut as_drawn[usize::from(end == its_end)];
            own_kind.cases += 1;
            own_kind.holds += usize::from(values[0] == values[1]);
            if tested.cases >= 8 && 2 * tested.holds < tested.cases {
                break;
            }
        }
        let [head_to_tail, alike] = as_drawn;
        let is_as_drawn = 2 * (head_to_tail.holds + alike.holds) >= tested.cases
            && 3 * head_to_tail.holds >= head_to_tail.cases;
        if is_as_drawn { tested } else { Tested { holds: 0, ..tested } }
    }

    /// Of the rows that start with a value that another ends with, how many start near to that one.
    pub fn nearness(&self, [first, second]: [&Hashed; 2]) -> Tested {
        let rows = || {
            self.lines
                .iter()
                .enumerate()
                .filter_map(|(row, line)| Some((row, (*line)?)))
                .filter(|&(row, _)| first.values[row] != second.values[row])
        };
        let ending: FxHashMap<u64, &Shape> =
            rows().filter_map(|(row, line)| Some((second.values[row]?, line))).collect();
        let is_near = |(line, other): (&Shape, &&Shape)| {
            let reach = 0.25 * line.drawn_length.max(other.drawn_length);
            line.tips.iter().any(|&tip| other.tips.iter().any(|&its| norm(tip - its) <= reach))
        };
        Tested::of(
            rows()
                .filter_map(|(row, line)| Some((line, ending.get(&first.values[row]?)?)))
                .map(is_near),
        )
    }
}
