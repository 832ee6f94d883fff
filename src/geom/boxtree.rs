//! A static tree of boxes. It is here, not from a library, because building it must poll for
//! cancellation, and because a ray's search narrows its query as it goes.

use std::ops::{ControlFlow, Range};

use geo::Coord;
use smallvec::SmallVec;

use super::{larger, smaller};
use crate::support::compact::Bits;
use crate::support::error::Result;
use crate::support::interrupt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: Coord,
    pub max: Coord,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: Coord { x: f64::INFINITY, y: f64::INFINITY },
        max: Coord { x: f64::NEG_INFINITY, y: f64::NEG_INFINITY },
    };

    #[inline]
    pub fn of(coords: impl IntoIterator<Item = Coord>) -> Self {
        coords.into_iter().fold(Self::EMPTY, |bounds, c| bounds.union(&Self { min: c, max: c }))
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: Coord { x: smaller(self.min.x, other.min.x), y: smaller(self.min.y, other.min.y) },
            max: Coord { x: larger(self.max.x, other.max.x), y: larger(self.max.y, other.max.y) },
        }
    }

    #[inline]
    pub fn grown(&self, margin: f64) -> Self {
        let margin = Coord { x: margin, y: margin };
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The step from `point` to the nearest point of it, without its signs.
    #[inline]
    pub fn gap_from(&self, point: Coord) -> Coord {
        let (before, after) = (self.min - point, point - self.max);
        Coord {
            x: larger(larger(before.x, after.x), 0.0),
            y: larger(larger(before.y, after.y), 0.0),
        }
    }

    /// Whether any of it is on the left of the line from `a` through `b`.
    #[inline]
    pub fn reaches_left_of(&self, a: Coord, b: Coord) -> bool {
        let step = b - a;
        let x = if step.y > 0.0 { self.min.x } else { self.max.x };
        let y = if step.x > 0.0 { self.max.y } else { self.min.y };
        super::cross(step, Coord { x, y } - a) >= 0.0
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    /// The segments whose boxes meet it.
    #[inline]
    pub fn segments_meeting(
        &self,
        segments: impl Iterator<Item = [Coord; 2]>,
    ) -> SmallVec<[[Coord; 2]; 16]> {
        segments.filter(|&ends| Self::of(ends).meets(self)).collect()
    }
}

/// A box, and the caller's index for it.
pub type BoxedItem = (Bounds, u32);

/// A node's children are the two halves of its items, so the shape is implicit. A search goes down three
/// levels at a time, and looks at all eight boxes there with no branch.
pub struct BoxTree {
    items: Vec<BoxedItem>,
    /// The root is at 1, and the children of `i` are at `2 i` and `2 i + 1`. The second half are leaves.
    nodes: Vec<Bounds>,
}

/// The most items of a leaf, and the most nodes that a step down leads to.
const FAN: usize = 8;

impl BoxTree {
    pub fn new(items: Vec<BoxedItem>) -> Self {
        let nodes = vec![Bounds::EMPTY; 2 * items.len().div_ceil(FAN).next_power_of_two()];
        let mut tree = Self { items, nodes };
        tree.build(1);
        tree
    }

    /// Calls `visit` with each item whose box meets `query`.
    pub fn each(&self, query: &Bounds, mut visit: impl FnMut(usize)) {
        let _ = self.search(
            |bounds| bounds.meets(query),
            |item| {
                visit(item);
                ControlFlow::Continue(())
            },
        );
    }

    /// Calls `visit` with each item whose box is `wanted`, higher coordinates first. `wanted`
    /// must hold for any box that encloses a wanted one, and may want less as it goes.
    pub fn search(
        &self,
        wanted: impl Fn(&Bounds) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.descend(1, &wanted, &mut |&(_, item)| visit(item as usize))
    }

    /// Calls `visit` with each item and some of those whose boxes meet its own, so that each pair comes once. The
    /// items of a leaf share one search, which covers only the leaves after it.
    pub fn each_with_neighbours(
        &self,
        mut visit: impl FnMut(&BoxedItem, &[BoxedItem]) -> Result<()>,
    ) -> Result<()> {
        let (mut near, mut neighbours) = (Vec::new(), Vec::new());
        for leaf in self.nodes.len() / 2..self.nodes.len() {
            interrupt::tick_slow(leaf);
            let (own, area) = (&self.items[self.items_of(leaf)], self.nodes[leaf]);
            own.clone_into(&mut near);
            let ancestors = (0..leaf.ilog2()).map(|height| leaf >> height);
            for sibling in ancestors.filter(|node| node % 2 == 0).map(|node| node + 1) {
                if self.nodes[sibling].meets(&area) {
                    let _ = self.descend(sibling, &|bounds| bounds.meets(&area), &mut |&item| {
                        near.push(item);
                        ControlFlow::Continue(())
                    });
                }
            }
            for (place, item @ (bounds, _)) in own.iter().enumerate() {
                neighbours.clear();
                for block in near[place + 1..].chunks(Bits::MOST) {
                    let found = Bits::of(block, |(other, _)| other.meets(bounds));
                    neighbours.extend(found.map(|place| block[place]));
                }
                visit(item, &neighbours)?;
            }
        }
        Ok(())
    }

    /// Visits items whose boxes are within `reach` by the measure `gap`, nearer ones first. `visit`
    /// returns the reach that is left.
    pub fn nearest_first(
        &self,
        gap: impl Fn(&Bounds) -> f64,
        reach: f64,
        mut visit: impl FnMut(usize) -> f64,
    ) {
        self.approach(1, &gap, reach, &mut visit);
    }

    /// Items whose boxes meet more than `most` others. Each group of neighbours is passed over if its largest box does not.
    pub fn crowded(&self, most: usize) -> Vec<u32> {
        let is_crowded = |(own, _): &&BoxedItem| {
            let mut met = 0;
            let count = |_| {
                met += 1;
                // The item meets its own box too.
                if met > most + 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            self.search(|other| other.meets(own), count).is_break()
        };
        let area =
            |(Bounds { min, max }, _): &&BoxedItem| ((max.x - min.x) * (max.y - min.y)).to_bits();
        let mut crowded = Vec::new();
        for (turn, group) in self.items.chunks(FAN * FAN).enumerate() {
            interrupt::tick_slow(turn);
            if group.iter().max_by_key(area).filter(is_crowded).is_some() {
                interrupt::poll();
                crowded.extend(group.iter().filter(is_crowded).map(|item| item.1));
            }
        }
        crowded
    }

    fn descend(
        &self,
        node: usize,
        wanted: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(&BoxedItem) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some(below) = self.step_down(node) else {
            let items = &self.items[self.items_of(node)];
            let mut found = Bits::of(items, |(bounds, _)| wanted(bounds))
                .map(|place| &items[place])
                .filter(|(bounds, _)| wanted(bounds));
            return found.try_for_each(visit);
        };
        for place in Bits::of(&self.nodes[below.clone()], wanted) {
            if wanted(&self.nodes[below.start + place]) {
                self.descend(below.start + place, wanted, visit)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn approach(
        &self,
        node: usize,
        gap: &impl Fn(&Bounds) -> f64,
        mut reach: f64,
        visit: &mut impl FnMut(usize) -> f64,
    ) -> f64 {
        // A gap is never negative, so it orders as its bits do. Its place takes the last three.
        let key = |place: usize, bounds| gap(bounds).to_bits() & !(FAN as u64 - 1) | place as u64;
        let (mut keys, below) = ([u64::MAX; FAN], self.step_down(node));
        let items = &self.items[self.items_of(node)];
        match below.clone() {
            Some(below) => keys
                .iter_mut()
                .zip(&self.nodes[below])
                .enumerate()
                .for_each(|(place, (own, bounds))| *own = key(place, bounds)),
            None => keys
                .iter_mut()
                .zip(items)
                .enumerate()
                .for_each(|(place, (own, (bounds, _)))| *own = key(place, bounds)),
        }
        loop {
            let least = keys.into_iter().fold(u64::MAX, u64::min);
            let place = least as usize % FAN;
            if least - place as u64 > reach.to_bits() {
                return reach;
            }
            keys[place] = u64::MAX;
            reach = match &below {
                Some(below) => self.approach(below.start + place, gap, reach, visit),
                None => visit(items[place].1 as usize),
            };
        }
    }

    /// The nodes that a search looks at next; `None` at a leaf. Only the first step may be short.
    #[inline(always)]
    fn step_down(&self, node: usize) -> Option<Range<usize>> {
        let height = (self.nodes.len().ilog2() - 1 - node.ilog2()).checked_sub(1)?;
        if height >= 8 {
            interrupt::poll();
        }
        let levels = height % FAN.ilog2() + 1;
        Some(node << levels..(node + 1) << levels)
    }

    #[inline(always)]
    fn items_of(&self, node: usize) -> Range<usize> {
        let depth = node.ilog2();
        let first = |node: usize| {
            (((node as u64 - (1 << depth)) * self.items.len() as u64) >> depth) as usize
        };
        first(node)..first(node + 1)
    }

    fn build(&mut self, node: usize) {
        let own = self.items_of(node);
        let all = self.items[own.clone()]
            .iter()
            .fold(Bounds::EMPTY, |all, (bounds, _)| all.union(bounds));
        self.nodes[node] = all;
        if 2 * node >= self.nodes.len() {
            return;
        }
        if own.len() > interrupt::STRIDE {
            interrupt::poll();
        }
        let is_wide = all.max.x - all.min.x >= all.max.y - all.min.y;
        let key = |b: &Bounds| if is_wide { b.min.x + b.max.x } else { b.min.y + b.max.y };
        let half = self.items_of(2 * node).len();
        self.items[own].select_nth_unstable_by(half, |a, b| key(&a.0).total_cmp(&key(&b.0)));
        self.build(2 * node);
        self.build(2 * node + 1);
    }
}
