//! Rings and chains by golden-section search and branch and bound: no hyperbola, hull or tangent.

use std::collections::BinaryHeap;

use geo::Coord;

pub fn distance(a: Coord, b: Coord) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

/// The greatest value of a function with one peak.
pub fn peak(f: impl Fn(f64) -> f64, mut lo: f64, mut hi: f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let at_ends = f(lo).max(f(hi));
    let (mut left, mut right) = (hi - GOLDEN * (hi - lo), lo + GOLDEN * (hi - lo));
    let (mut at_left, mut at_right) = (f(left), f(right));
    for _ in 0..56 {
        if at_left < at_right {
            (lo, left, at_left) = (left, right, at_right);
            right = lo + GOLDEN * (hi - lo);
            at_right = f(right);
        } else {
            (hi, right, at_right) = (right, left, at_left);
            left = hi - GOLDEN * (hi - lo);
            at_left = f(left);
        }
    }
    at_ends.max(at_left).max(at_right)
}

/// Whether two segments cross by more than rounding.
pub fn crosses([a, b]: [Coord; 2], [c, d]: [Coord; 2], by: f64) -> bool {
    let straddles = |from: Coord, to: Coord, ends: [Coord; 2]| {
        let side = |x: Coord| (to.x - from.x) * (x.y - from.y) - (to.y - from.y) * (x.x - from.x);
        let [first, second] = ends.map(|x| side(x) / distance(from, to));
        first.min(second) < -by && first.max(second) > by
    };
    straddles(a, b, [c, d]) && straddles(c, d, [a, b])
}

/// A ring or chain, and a point.
#[derive(Debug, Clone)]
pub struct Case {
    pub points: Vec<Coord>,
    pub p: Coord,
}

pub struct Reference {
    /// Relative to `p`.
    points: Vec<Coord>,
    offsets: Vec<f64>,
    gaps: Vec<f64>,
    period: f64,
}

impl Reference {
    pub fn new(case: &Case) -> Self {
        let points: Vec<Coord> = case.points.iter().map(|&c| c - case.p).collect();
        let (mut offsets, mut gaps) = (vec![0.0], Vec::new());
        for pair in points.windows(2) {
            offsets.push(offsets[offsets.len() - 1] + distance(pair[0], pair[1]));
            let away = |f: f64| -distance(pair[0] + (pair[1] - pair[0]) * f, Coord::zero());
            gaps.push(-peak(away, 0.0, 1.0));
        }
        let is_ring = points.first() == points.last();
        let period = if is_ring { offsets[offsets.len() - 1] } else { f64::INFINITY };
        Self { points, offsets, gaps, period }
    }

    pub fn length(&self) -> f64 {
        self.offsets[self.offsets.len() - 1]
    }

    pub fn nearest(&self) -> f64 {
        self.gaps.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn on_segment(&self, segment: usize, offset: f64) -> Coord {
        let (from, to) = (self.offsets[segment], self.offsets[segment + 1]);
        let fraction = if to > from { (offset - from) / (to - from) } else { 0.0 };
        self.points[segment] + (self.points[segment + 1] - self.points[segment]) * fraction
    }

    /// The road point at an offset, relative to `p`.
    pub fn at(&self, offset: f64) -> Coord {
        let later = self.offsets.partition_point(|&start| start <= offset);
        self.on_segment(later.clamp(1, self.gaps.len()) - 1, offset)
    }

    /// The inverse of [`Self::at`], on a road that passes `point` once.
    pub fn offset_of(&self, point: Coord) -> f64 {
        let excess = |s: &usize| {
            let (a, b) = (self.points[*s], self.points[s + 1]);
            distance(a, point) + distance(point, b) - distance(a, b)
        };
        let segment =
            (0..self.gaps.len()).min_by(|a, b| excess(a).total_cmp(&excess(b))).expect("a segment");
        self.offsets[segment] + distance(self.points[segment], point)
    }

    pub fn link_length(&self, offset: f64) -> f64 {
        distance(self.at(offset), Coord::zero())
    }

    pub fn link_crosses(&self, offset: f64, by: f64) -> bool {
        let link = [Coord::zero(), self.at(offset)];
        self.points.windows(2).any(|pair| crosses(link, [pair[0], pair[1]], by))
    }

    /// Whether a link passes through a vertex on its way, as one that runs along the road does.
    pub fn link_grazes(&self, offset: f64) -> bool {
        let (end, length) = (self.at(offset), self.link_length(offset));
        let is_passed = |&vertex: &Coord| {
            let along = (vertex.x * end.x + vertex.y * end.y) / length;
            (0.0..length).contains(&along) && distance(vertex, end * (along / length)) < 1e-9
        };
        self.points.iter().any(is_passed)
    }

    /// The worst detour over unrolled offsets `lo..=hi`, where `route` is linear.
    fn worst(&self, lo: f64, hi: f64, route: impl Fn(f64) -> f64, mut worst: f64) -> f64 {
        let turns: &[f64] = if self.period.is_finite() { &[-1.0, 0.0, 1.0] } else { &[0.0] };
        for shift in turns.iter().map(|turn| turn * self.length()) {
            for (segment, gap) in self.gaps.iter().enumerate() {
                let from = self.offsets[segment].max(lo - shift);
                let to = self.offsets[segment + 1].min(hi - shift);
                if from <= to && route(from + shift).max(route(to + shift)) > worst * gap {
                    let direct = |s| distance(self.on_segment(segment, s), Coord::zero());
                    worst = worst.max(peak(|s| route(s + shift) / direct(s), from, to));
                }
            }
        }
        worst
    }

    /// The paper's left and right dilation.
    pub fn levers(&self, t: f64) -> (f64, f64) {
        let (h, half) = (self.link_length(t), 0.5 * self.period);
        (self.worst(t, t + half, |s| h + s - t, 1.0), self.worst(t - half, t, |s| h + t - s, 1.0))
    }

    /// The worst detour between links at `a` and `b`, which are unrolled offsets.
    fn between(&self, (a, to_a): (f64, f64), (b, to_b): (f64, f64), worst: f64) -> f64 {
        let meeting = if a.is_infinite() { a } else { (0.5 * (a + b + to_b - to_a)).max(a).min(b) };
        let worst = self.worst(a, meeting, |s| to_a + s - a, worst);
        self.worst(meeting, b, |s| to_b + b - s, worst)
    }

    /// The worst detour from the link at `a` on to that at `b`; round the end if `wraps`.
    pub fn gap(&self, a: f64, b: f64, wraps: bool) -> f64 {
        let (from, to) = ((a, self.link_length(a)), (b, self.link_length(b)));
        match (wraps, self.period.is_finite()) {
            (false, _) => self.between(from, to, 1.0),
            (true, true) => self.between(from, (b + self.period, to.1), 1.0),
            (true, false) => self.levers(a).0.max(self.levers(b).1),
        }
    }

    pub fn dilation(&self, links: &[f64]) -> f64 {
        let mut links = links.to_vec();
        links.sort_by(f64::total_cmp);
        let inner = links.windows(2).map(|pair| self.gap(pair[0], pair[1], false));
        inner.fold(self.gap(links[links.len() - 1], links[0], true), f64::max)
    }

    /// Bounds on the least dilation of one link, `tolerance` apart unless the minimum is so flat
    /// that `budget` splits do not suffice. No link between `a` and `b` serves a point outside
    /// them better than both together.
    pub fn least(&self, tolerance: f64, budget: usize) -> (f64, f64) {
        let mut upper =
            self.offsets.iter().map(|&t| self.dilation(&[t])).fold(f64::INFINITY, f64::min);
        // Positive floats order as their bits do; the complement puts the lowest bound on top.
        let entry = |a: f64, b: f64| (!self.gap(b, a, true).to_bits(), a.to_bits(), b.to_bits());
        let mut open: BinaryHeap<_> = self.offsets.windows(2).map(|s| entry(s[0], s[1])).collect();
        let mut lower = 1.0;
        for _ in 0..budget {
            let (bound, a, b) = open.pop().expect("every split adds two");
            lower = f64::from_bits(!bound).min(upper);
            if lower >= upper * (1.0 - tolerance) {
                break;
            }
            let (a, b) = (f64::from_bits(a), f64::from_bits(b));
            let middle = 0.5 * (a + b);
            upper = upper.min(self.dilation(&[middle]));
            open.extend([entry(a, middle), entry(middle, b)]);
        }
        (lower, upper)
    }
}
