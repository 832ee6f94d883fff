//! Many segments that share an end, as links do that all lead to one dead end.
//!
//! Their boxes all overlap, so a tree of boxes tells none from another. In order of slope they part as neatly as
//! points on a line. A search halves the slopes, and at each step keeps just the depths at which that wedge is wanted.

use std::hash::BuildHasher;
use std::ops::Range;

use geo::Coord;
use rustc_hash::FxBuildHasher;

use crate::geom::boxtree::Bounds;
use crate::geom::{Interval, bits_of, cross, larger, nearest_on, smaller};
use crate::support::{interrupt, numeric};

/// Fewer spokes than this are searched as fast by their boxes.
const FEWEST_SPOKES: usize = 16;

/// Some axis has that many of the segments at a vertex that has these.
const CROWD: u8 = 4 * FEWEST_SPOKES as u8;

/// A wedge is looked at in this many slices, so that its depths can shrink faster than its slopes do.
const SLICES: u8 = 4;

/// Tells which of some points are repeated many times. It errs only by naming a few more.
pub struct Crowds(Vec<u8>);

impl Crowds {
    /// `None` if there are none among the `ends` of these `lines`.
    pub fn among(lines: usize, ends: impl Iterator<Item = Coord>) -> Option<Self> {
        let mut crowds = Self(vec![0; (2 * lines).next_power_of_two()]);
        for (turn, end) in ends.enumerate() {
            interrupt::tick(turn);
            let slot = crowds.slot(end);
            crowds.0[slot] = crowds.0[slot].saturating_add(1);
        }
        (crowds.0.iter().max() >= Some(&CROWD)).then_some(crowds)
    }

    pub fn is_at(&self, point: Coord) -> bool {
        self.0[self.slot(point)] >= CROWD
    }

    #[inline]
    fn slot(&self, point: Coord) -> usize {
        // Round numbers differ in their highest bits alone, which a product does not spread.
        let key = bits_of(point).map(|bits| bits ^ (bits >> 32));
        FxBuildHasher.hash_one((key[0], key[1])) as usize & (self.0.len() - 1)
    }
}

/// A segment, seen from one of its ends.
#[derive(Clone, Copy)]
pub struct Spoke {
    /// The caller's index for it.
    item: u32,
    centre: Coord,
    /// The unit vector along an axis that is nearest to its direction.
    axis: Coord,
    /// How far it goes along that axis.
    depth: f64,
    /// What its other coordinate gains for each unit of depth.
    slope: f64,
}

impl Spoke {
    /// `None` if it has no length.
    pub fn new(item: u32, centre: Coord, tip: Coord) -> Option<Self> {
        let Coord { x, y } = tip - centre;
        let (axis, depth, aside) = match x.abs() >= y.abs() {
            true => (Coord { x: x.signum(), y: 0.0 }, x.abs(), y),
            false => (Coord { x: 0.0, y: y.signum() }, y.abs(), x),
        };
        (depth > 0.0).then(|| Self { item, centre, axis, depth, slope: aside / depth })
    }

    /// The point of its line at a depth.
    #[inline(always)]
    fn at(&self, depth: f64) -> Coord {
        let aside = Coord { x: self.axis.y.abs(), y: self.axis.x.abs() };
        self.centre + (self.axis + aside * self.slope) * depth
    }

    fn fan(&self) -> [[u64; 2]; 2] {
        [self.centre, self.axis].map(bits_of)
    }
}

/// The spokes that share a centre and an axis.
pub struct Fan {
    /// In order of slope.
    spokes: Vec<Spoke>,
    /// The greatest depth in each wedge. The root is at 1, and the halves of `i` are at `2 i` and `2 i + 1`.
    depths: Vec<f64>,
    /// Boxes are grown by this, which covers all that can touch a spoke.
    margin: f64,
}

/// Some neighbouring spokes, between two depths.
struct Wedge {
    node: usize,
    spokes: Range<usize>,
    depths: Interval,
}

impl Fan {
    /// The fans among some spokes. Those that have few neighbours are in none. What is within so many `roundings` of a
    /// spoke touches it.
    pub fn gather(mut spokes: Vec<Spoke>, roundings: f64) -> Vec<Self> {
        interrupt::sort_by(&mut spokes, |a, b| {
            a.fan().cmp(&b.fan()).then(a.slope.total_cmp(&b.slope))
        });
        let groups = spokes.chunk_by(|a, b| a.fan() == b.fan());
        groups
            .filter(|own| own.len() >= FEWEST_SPOKES)
            .map(|own| Self::new(own.to_vec(), roundings))
            .collect()
    }

    fn new(spokes: Vec<Spoke>, roundings: f64) -> Self {
        let depths = vec![0.0; 2 * spokes.len().next_power_of_two()];
        let mut fan = Self { spokes, depths, margin: 0.0 };
        fan.find_depth(&fan.whole());
        let Bounds { min, max } = fan.bounds();
        fan.margin = (roundings + numeric::ROUNDINGS_APART) * numeric::rounding([min, max]);
        fan
    }

    pub fn centre(&self) -> Coord {
        self.spokes[0].centre
    }

    pub fn items(&self) -> impl Iterator<Item = u32> {
        self.spokes.iter().map(|spoke| spoke.item)
    }

    pub fn bounds(&self) -> Bounds {
        self.box_round(&(0..self.spokes.len()), Interval::new(0.0, self.depths[1]))
    }

    /// Visits each spoke that passes through a `wanted` box. That must hold for any box that encloses a wanted one.
    pub fn search(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(u32)) {
        self.descend(self.whole(), wanted, visit);
    }

    /// Visits the spokes whose squared distance is within `reach`, nearer ones first. `flat` gives the step to a
    /// point in the plane of those distances. `visit` returns the reach that is left, and so does this.
    pub fn nearest_first(
        &self,
        flat: &impl Fn(Coord) -> Coord,
        reach: f64,
        visit: &mut impl FnMut(u32) -> f64,
    ) -> f64 {
        self.approach(&self.whole(), flat, reach, visit)
    }

    fn descend(
        &self,
        wedge: Wedge,
        wanted: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(u32),
    ) {
        let open = wedge.depths.intersection(Interval::new(0.0, self.depths[wedge.node]));
        let end = |slice: u8| open.at(f64::from(slice) / f64::from(SLICES));
        let is_wanted = |&slice: &u8| {
            wanted(&self.box_round(&wedge.spokes, Interval::new(end(slice), end(slice + 1))))
        };
        let Some(first) = (0..SLICES).take_while(|_| !open.is_empty()).find(is_wanted) else {
            return;
        };
        if wedge.spokes.len() == 1 {
            interrupt::tick(wedge.spokes.start);
            return visit(self.spokes[wedge.spokes.start].item);
        }
        let last = (first + 1..SLICES).rfind(is_wanted).unwrap_or(first);
        for half in (Wedge { depths: Interval::new(end(first), end(last + 1)), ..wedge }).halves() {
            self.descend(half, wanted, visit);
        }
    }

    fn approach(
        &self,
        wedge: &Wedge,
        flat: &impl Fn(Coord) -> Coord,
        mut reach: f64,
        visit: &mut impl FnMut(u32) -> f64,
    ) -> f64 {
        if wedge.spokes.len() == 1 {
            interrupt::tick(wedge.spokes.start);
            return visit(self.spokes[wedge.spokes.start].item);
        }
        let halves = wedge.halves();
        let gaps = [self.gap_to(&halves[0], flat), self.gap_to(&halves[1], flat)];
        let nearer = usize::from(gaps[1] < gaps[0]);
        for half in [nearer, 1 - nearer] {
            if gaps[half] * gaps[half] <= reach {
                reach = self.approach(&halves[half], flat, reach, visit);
            }
        }
        reach
    }

    /// No spoke of a wedge is nearer than this to the origin of the plane of `flat`.
    fn gap_to(&self, wedge: &Wedge, flat: &impl Fn(Coord) -> Coord) -> f64 {
        let tip = |spoke: usize| flat(self.spokes[spoke].at(self.depths[wedge.node]));
        let (a, b, c) = (flat(self.centre()), tip(wedge.spokes.start), tip(wedge.spokes.end - 1));
        let (first, second, third) = (cross(a, b), cross(b, c), cross(c, a));
        if smaller(smaller(first, second), third) > 0.0
            || larger(larger(first, second), third) < 0.0
        {
            return 0.0;
        }
        let to_side = |from, to| nearest_on(from, to, Coord::zero()).1;
        larger(smaller(smaller(to_side(a, b), to_side(b, c)), to_side(c, a)) - self.margin, 0.0)
    }

    #[inline(always)]
    fn box_round(&self, spokes: &Range<usize>, Interval { lo, hi }: Interval) -> Bounds {
        let (first, last) = (&self.spokes[spokes.start], &self.spokes[spokes.end - 1]);
        let along = |spoke: &Spoke| Bounds::of([spoke.at(lo), spoke.at(hi)]);
        along(first).union(&along(last)).grown(self.margin)
    }

    fn whole(&self) -> Wedge {
        Wedge { node: 1, spokes: 0..self.spokes.len(), depths: Interval::EVERYTHING }
    }

    fn find_depth(&mut self, wedge: &Wedge) -> f64 {
        interrupt::tick(wedge.node);
        self.depths[wedge.node] = match wedge.spokes.len() {
            1 => self.spokes[wedge.spokes.start].depth,
            _ => wedge.halves().iter().map(|half| self.find_depth(half)).fold(0.0, larger),
        };
        self.depths[wedge.node]
    }
}

impl Wedge {
    fn halves(&self) -> [Self; 2] {
        let Range { start, end } = self.spokes;
        let middle = start.midpoint(end);
        [
            Self { node: 2 * self.node, spokes: start..middle, ..*self },
            Self { node: 2 * self.node + 1, spokes: middle..end, ..*self },
        ]
    }
}
