//! How promising a way is for one target: the least *excess* that it can reach any point of it with. The
//! excess is what a way is longer than the straight line from `p`.
//!
//! From a point `y`, the rest of the excess is the least of `|y t| - |p t|` over the target's points `t`.
//! That is the same for `y`'s mirror image in the target's line. If `y` is between `p` and the target, it
//! is `-|p y|`, which it is never below; otherwise it is found at an end of the target.

use geo::Coord;

use crate::geom::sight::Segment;
use crate::geom::{clamp, cross, direction, dot, larger, left_of, norm, smaller};
use crate::support::columns::LANES;
use crate::support::simd;

/// The ways that have come this `distance` to `eye`, and go on straight through `window`.
#[derive(Clone, Copy)]
pub struct Gate {
    pub eye: Coord,
    pub distance: f64,
    pub window: Segment,
}

/// As many gates as one vector instruction looks at, field by field.
#[derive(Clone, Copy, Default)]
pub struct Gates([[f64; LANES]; 7]);

impl Gates {
    /// Puts a gate in a `slot` of a list, which may be the next after its last.
    #[inline(always)]
    pub fn set(
        all: &mut Vec<Self>,
        slot: usize,
        Gate { eye, distance, window: [first, last] }: Gate,
    ) {
        if slot / LANES == all.len() {
            all.push(Self::default());
        }
        let values = [eye.x, eye.y, distance, first.x, first.y, last.x, last.y];
        for (field, value) in all[slot / LANES].0.iter_mut().zip(values) {
            field[slot % LANES] = value;
        }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Gate {
        let point = |field: usize| Coord { x: self.0[field][lane], y: self.0[field + 1][lane] };
        Gate { eye: point(0), distance: self.0[2][lane], window: [point(3), point(5)] }
    }
}

/// The bound for one target. It works in a frame with `p` at the origin, and the target along the line
/// `y = depth`.
pub struct Aim {
    axes: [Coord; 2],
    depth: f64,
    /// The `x` of the target's ends, in order, and their distances.
    ends: [f64; 2],
    distances: [f64; 2],
}

impl Aim {
    pub fn at([a, b]: Segment) -> Self {
        let heading = direction(b - a).0;
        let outward = left_of(heading) * 1f64.copysign(cross(heading, a));
        Self {
            axes: [heading, outward],
            depth: dot(a, outward),
            ends: [a, b].map(|end| dot(end, heading)),
            distances: [a, b].map(norm),
        }
    }

    /// Passes the result of [`Self::least_through`] for each gate to `take`.
    #[inline(always)]
    pub fn least_through_each(&self, all: &[Gates], mut take: impl FnMut([f64; LANES])) {
        simd::widest(
            #[inline(always)]
            || {
                for gates in all {
                    let mut found = [0.0; LANES];
                    self.fill(gates, &mut found);
                    take(found);
                }
            },
        );
    }

    #[inline(always)]
    fn fill(&self, gates: &Gates, found: &mut [f64; LANES]) {
        for (lane, found) in found.iter_mut().enumerate() {
            *found = self.least_through(gates.get(lane));
        }
    }

    /// A lower bound on the excess of ways through a gate. It is never negative.
    #[inline(always)]
    fn least_through(&self, Gate { eye, distance, window }: Gate) -> f64 {
        let (first, last) = (self.in_frame(window[0]), self.in_frame(window[1]));
        // Past the target, a way has to go out and come back.
        let past = larger(smaller(first.y, last.y) - self.depth, 0.0);
        let farthest = larger(self.distances[0], self.distances[1]);
        let between =
            (farthest * farthest + 4.0 * past * (past + self.depth)).sqrt() - farthest - norm(eye);
        let (along, width) = direction(last - first);
        let from_window = |point: Coord| Coord {
            x: dot(point - first, along),
            y: cross(along, point - first).abs(),
        };
        let eye = from_window(self.in_frame(eye));
        let by_ends = smaller(
            by_way_of(eye, width, from_window(self.end(0))) - self.distances[0],
            by_way_of(eye, width, from_window(self.end(1))) - self.distances[1],
        );
        larger(distance + if self.may_be_between([first, last]) { between } else { by_ends }, 0.0)
    }

    /// Whether any of a segment, or of its mirror image, may be between `p` and the target.
    #[inline(always)]
    fn may_be_between(&self, [first, last]: Segment) -> bool {
        let share = clamp((self.depth - first.y) / (last.y - first.y), 0.0, 1.0);
        let middle = first + (last - first) * share;
        let (a, b, c) = (self.outside(first), self.outside(middle), self.outside(last));
        let all = |side: usize| smaller(smaller(a[side], b[side]), c[side]);
        larger(larger(larger(all(0), all(1)), larger(all(2), all(3))), all(4)) <= 0.0
    }

    /// Positive where a point, or its image on `p`'s side, is outside the lines from `p` to the target's ends,
    /// or outside the box round all three.
    #[inline(always)]
    fn outside(&self, point: Coord) -> [f64; 5] {
        let point = Coord { y: self.depth - (point.y - self.depth).abs(), ..point };
        let (left, right) = (smaller(self.ends[0], 0.0), larger(self.ends[1], 0.0));
        [
            cross(self.end(0), point),
            cross(point, self.end(1)),
            left - point.x,
            point.x - right,
            -point.y,
        ]
    }

    #[inline(always)]
    fn end(&self, end: usize) -> Coord {
        Coord { x: self.ends[end], y: self.depth }
    }

    #[inline(always)]
    fn in_frame(&self, point: Coord) -> Coord {
        Coord { x: dot(point, self.axes[0]), y: dot(point, self.axes[1]) }
    }
}

/// The shortest way between two points above the x axis that touches it between 0 and `width`.
#[inline(always)]
fn by_way_of(from: Coord, width: f64, to: Coord) -> f64 {
    let x = clamp(from.x + (to.x - from.x) * from.y / (from.y + to.y), 0.0, width);
    norm(from - Coord { x, y: 0.0 }) + norm(to - Coord { x, y: 0.0 })
}
