//! How promising a way is for one target: the least *excess* that it can reach any point of it with. The
//! excess is what a way is longer than the straight line from `p`.
//!
//! From a point `y`, the rest of the excess is the least of `|y t| - |p t|` over the target's points `t`.
//! That is the same for `y`'s mirror image in the target's line. If `y` is between `p` and the target, it
//! is `-|p y|`, which it is never below; otherwise it is found at an end of the target.

use geo::Coord;

use crate::geom::sight::Segment;
use crate::geom::{clamp, cross, direction, dot, larger, left_of, norm, smaller};

/// It works in a frame with `p` at the origin, and the target along the line `y = depth`.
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

    /// For a way that has come this `distance` to `point`.
    #[inline(always)]
    pub fn least_from(&self, point: Coord, distance: f64) -> f64 {
        let point = self.folded(self.in_frame(point));
        let by_end = |end: usize| norm(self.end(end) - point) - self.distances[end];
        let [before, after] = self.outside(point);
        let is_between = (before <= 0.0) & (after <= 0.0);
        distance + if is_between { -norm(point) } else { smaller(by_end(0), by_end(1)) }
    }

    /// For a way that has come this `distance` to `eye`, and goes on straight through `window`.
    #[inline(always)]
    pub fn least_through(&self, eye: Coord, distance: f64, window: Segment) -> f64 {
        let [first, last] = window.map(|end| self.in_frame(end));
        if self.may_be_between([first, last]) {
            // Past the target, a way has to go out and come back.
            let past = larger(smaller(first.y, last.y) - self.depth, 0.0);
            let farthest = larger(self.distances[0], self.distances[1]);
            let back = (farthest * farthest + 4.0 * past * (past + self.depth)).sqrt() - farthest;
            return distance - norm(eye) + back;
        }
        let (along, width) = direction(last - first);
        let from_window = |point: Coord| Coord {
            x: dot(point - first, along),
            y: cross(along, point - first).abs(),
        };
        let eye = from_window(self.in_frame(eye));
        let by_end = |end: usize| {
            let to = from_window(self.end(end));
            let x = clamp(eye.x + (to.x - eye.x) * eye.y / (eye.y + to.y), 0.0, width);
            let through = Coord { x, y: 0.0 };
            norm(eye - through) + norm(to - through) - self.distances[end]
        };
        distance + smaller(by_end(0), by_end(1))
    }

    /// Whether any of a segment, or of its mirror image, may be between `p` and the target.
    #[inline(always)]
    fn may_be_between(&self, [first, last]: Segment) -> bool {
        let share = clamp((self.depth - first.y) / (last.y - first.y), 0.0, 1.0);
        let points = [first, first + (last - first) * share, last].map(|point| self.folded(point));
        let least = |of: &dyn Fn(Coord) -> f64| {
            smaller(smaller(of(points[0]), of(points[1])), of(points[2]))
        };
        let (left, right) = (smaller(self.ends[0], 0.0), larger(self.ends[1], 0.0));
        let by_sides = larger(least(&|at| self.outside(at)[0]), least(&|at| self.outside(at)[1]));
        let by_box =
            larger(larger(least(&|at| left - at.x), least(&|at| at.x - right)), least(&|at| -at.y));
        larger(by_sides, by_box) <= 0.0
    }

    /// Positive if a point is outside the line from `p` to the first end, and likewise for the last.
    #[inline(always)]
    fn outside(&self, point: Coord) -> [f64; 2] {
        [cross(self.end(0), point), cross(point, self.end(1))]
    }

    #[inline(always)]
    fn end(&self, end: usize) -> Coord {
        Coord { x: self.ends[end], y: self.depth }
    }

    #[inline(always)]
    fn in_frame(&self, point: Coord) -> Coord {
        Coord { x: dot(point, self.axes[0]), y: dot(point, self.axes[1]) }
    }

    /// A point or its mirror image, whichever is on `p`'s side of the target.
    #[inline(always)]
    fn folded(&self, point: Coord) -> Coord {
        Coord { y: self.depth - (point.y - self.depth).abs(), ..point }
    }
}
