//! Picks out the segments that boxes cannot tell apart, and puts them in sheaves.

use std::hash::BuildHasher;
use std::ops::Range;

use geo::Coord;
use rustc_hash::FxBuildHasher;

use super::Berth;
use super::sheaves::{Sheaf, Strand};
use crate::geom::bits_of;
use crate::support::interrupt;

/// Fewer spokes than this are searched as fast by their boxes.
const FEWEST_SPOKES: usize = 16;

/// Some quarter of the compass has that many of the segments at a vertex that has these.
const CROWD: u8 = 4 * FEWEST_SPOKES as u8;

/// Tells which of some points are repeated many times. It errs only by naming a few more.
struct Crowds(Vec<u8>);

impl Crowds {
    /// `None` if there are none among the `ends` of these `lines`.
    fn among(lines: usize, ends: impl Iterator<Item = Coord>) -> Option<Self> {
        let mut crowds = Self(vec![0; (2 * lines).next_power_of_two()]);
        for (turn, end) in ends.enumerate() {
            interrupt::tick(turn);
            let slot = crowds.slot(end);
            crowds.0[slot] = crowds.0[slot].saturating_add(1);
        }
        (crowds.0.iter().max() >= Some(&CROWD)).then_some(crowds)
    }

    fn is_at(&self, point: Coord) -> bool {
        self.0[self.slot(point)] >= CROWD
    }

    #[inline]
    fn slot(&self, point: Coord) -> usize {
        // Round numbers differ in their highest bits alone, which a product does not spread.
        let key = bits_of(point).map(|bits| bits ^ (bits >> 32));
        FxBuildHasher.hash_one((key[0], key[1])) as usize & (self.0.len() - 1)
    }
}

/// The fans at the ends of some chunks. Each segment at a crowded end, a *spoke*, first becomes a chunk of its own. What
/// is within a `berth` of a spoke touches it.
pub fn part_into_fans(coords: &[Coord], chunks: &mut Vec<Range<u32>>, berth: Berth) -> Vec<Sheaf> {
    let ends_of = |chunk: &Range<u32>| [chunk.start, chunk.end].map(|end| coords[end as usize]);
    let Some(crowds) = Crowds::among(chunks.len(), chunks.iter().flat_map(ends_of)) else {
        return Vec::new();
    };
    let mut spokes = Vec::new();
    for chunk in std::mem::take(chunks) {
        interrupt::tick(chunks.len());
        let [first, last] = ends_of(&chunk).map(|end| u32::from(crowds.is_at(end)));
        let middle = chunk.start + first..(chunk.end - last).max(chunk.start + first);
        for part in [chunk.start..middle.start, middle.clone(), middle.end..chunk.end] {
            let [a, b] = ends_of(&part);
            if part.len() == 1 && a != b {
                let centre = [a, b].into_iter().find(|&end| crowds.is_at(end));
                spokes.extend(centre.map(|centre| (centre, Strand::new(part.start, [a, b]))));
            }
            chunks.extend((!part.is_empty()).then_some(part));
        }
    }
    let fan = |(centre, strand): &(Coord, Strand)| (bits_of(*centre), strand.is_upright);
    interrupt::sort_by(&mut spokes, |a, b| fan(a).cmp(&fan(b)));
    let fans = spokes.chunk_by(|a, b| fan(a) == fan(b)).filter(|own| own.len() >= FEWEST_SPOKES);
    fans.map(|own| Sheaf::new(Some(own[0].0), own.iter().map(|spoke| spoke.1).collect(), berth))
        .collect()
}

/// Sheaves of any segments.
pub fn sheaves_of(
    coords: &[Coord],
    segments: impl Iterator<Item = u32>,
    berth: Berth,
) -> impl Iterator<Item = Sheaf> {
    let strand = |segment: u32| {
        interrupt::tick(segment as usize);
        Strand::new(segment, [segment, segment + 1].map(|vertex| coords[vertex as usize]))
    };
    let kinds: [Vec<Strand>; 2] = segments.map(strand).partition(|strand| strand.is_upright).into();
    kinds.into_iter().filter(|own| !own.is_empty()).map(move |own| Sheaf::new(None, own, berth))
}
