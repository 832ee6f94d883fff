//! Boxes round runs of a path's segments, sixteen to a block and sixteen blocks to the next, so
//! that a search looks only at the segments that can matter to it, a whole block at a time.

use geo::Coord;
use smallvec::SmallVec;

use crate::geom::boxtree::Bounds;
use crate::geom::{Interval, dot, gaps, larger};
use crate::support::{interrupt, simd};

pub const WIDTH: usize = 16;
pub type Lanes = [f64; WIDTH];

/// A search through a path as seen from one point. Mark its methods `#[inline(always)]`.
pub trait Scan {
    /// Is shown the offsets and squared distances of some vertices before the road near them is judged.
    #[inline(always)]
    fn glance(&mut self, _offsets: &Lanes, _squared: &Lanes) {}

    /// Whether road between these offsets, and no nearer than this squared distance, can matter.
    fn matters(&self, offsets: Interval, squared: f64) -> bool;

    /// Gets each segment that matters and has length, in order.
    fn visit(&mut self, segment: usize, offsets: Interval, squared: f64);
}

/// Sixteen runs of segments. Where there are fewer, the rest are empty and at the last vertex.
#[derive(Debug, Clone)]
struct Block {
    min: [Lanes; 2],
    max: [Lanes; 2],
    first: [Lanes; 2],
    offsets: [f64; WIDTH + 1],
}

/// The lowest level comes first and the root last.
#[derive(Debug, Clone)]
pub struct Blocks {
    blocks: Vec<Block>,
    level_starts: SmallVec<[usize; 8]>,
}

impl Blocks {
    pub fn new(points: &[Coord], offsets: &[f64]) -> Self {
        let segments = points.len() - 1;
        let mut this = Self {
            blocks: Vec::with_capacity(segments / (WIDTH * WIDTH - WIDTH) + 1),
            level_starts: SmallVec::new(),
        };
        let mut stride = WIDTH;
        loop {
            let below = this.level_starts.last().copied();
            this.level_starts.push(this.blocks.len());
            for start in (0..segments).step_by(stride * WIDTH) {
                interrupt::tick(this.blocks.len());
                let (last, far) = (points[segments], [[f64::INFINITY; WIDTH]; 2]);
                let mut block = Block {
                    min: far,
                    max: far,
                    first: [[last.x; WIDTH], [last.y; WIDTH]],
                    offsets: [offsets[segments]; WIDTH + 1],
                };
                for (lane, first) in (start..segments).step_by(stride).take(WIDTH).enumerate() {
                    let end = (first + stride).min(segments);
                    let Bounds { min, max } = match below {
                        Some(below) => this.blocks[below + first / stride].bounds(),
                        None => Bounds::of(points[first..=end].iter().copied()),
                    };
                    (
                        block.min[0][lane],
                        block.min[1][lane],
                        block.max[0][lane],
                        block.max[1][lane],
                    ) = (min.x, min.y, max.x, max.y);
                    (block.first[0][lane], block.first[1][lane]) = points[first].x_y();
                    (block.offsets[lane], block.offsets[lane + 1]) = (offsets[first], offsets[end]);
                }
                this.blocks.push(block);
            }
            if stride * WIDTH >= segments {
                return this;
            }
            stride *= WIDTH;
        }
    }

    #[inline(always)]
    pub fn scan(&self, points: &[Coord], offsets: &[f64], p: Coord, scan: &mut impl Scan) {
        simd::widest(
            #[inline(always)]
            || {
                // For each level, its open block and the runs of that which are still to be seen.
                let (mut open, top) = ([(0, 0); 8], self.level_starts.len() - 1);
                open[top].1 = self.blocks[self.level_starts[top]].wanted(p, scan);
                let mut level = top;
                while level <= top {
                    let (block, wanted) = &mut open[level];
                    let Some(lane) = next_lane(wanted) else {
                        level += 1;
                        continue;
                    };
                    let child = *block * WIDTH + lane;
                    if level == 0 {
                        scan_segments(points, offsets, child * WIDTH, p, scan);
                    } else {
                        level -= 1;
                        interrupt::tick_slow(child);
                        open[level] =
                            (child, self.blocks[self.level_starts[level] + child].wanted(p, scan));
                    }
                }
            },
        );
    }
}

impl Block {
    fn bounds(&self) -> Bounds {
        let corners = |lane: usize| {
            [&self.min, &self.max].map(|corner| Coord { x: corner[0][lane], y: corner[1][lane] })
        };
        Bounds::of((0..WIDTH).filter(|&lane| self.min[0][lane].is_finite()).flat_map(corners))
    }

    #[inline(always)]
    fn wanted(&self, p: Coord, scan: &mut impl Scan) -> u32 {
        let (mut to_first, mut to_box) = ([0.0; WIDTH], [0.0; WIDTH]);
        for (axis, at) in [p.x, p.y].into_iter().enumerate() {
            for lane in 0..WIDTH {
                to_first[lane] += (self.first[axis][lane] - at).powi(2);
                to_box[lane] +=
                    larger(larger(self.min[axis][lane] - at, at - self.max[axis][lane]), 0.0)
                        .powi(2);
            }
        }
        judge(&self.offsets, &to_first, &to_box, scan)
    }
}

#[inline(always)]
fn scan_segments(points: &[Coord], offsets: &[f64], first: usize, p: Coord, scan: &mut impl Scan) {
    // A short last run is padded with segments of length zero.
    let mut padded;
    let (points, offsets) =
        match points[first..].first_chunk::<{ WIDTH + 1 }>().zip(offsets[first..].first_chunk()) {
            Some(whole) => whole,
            None => {
                let (last, count) = (points.len() - 1, points.len() - first);
                padded = ([points[last]; WIDTH + 1], [offsets[last]; WIDTH + 1]);
                padded.0[..count].copy_from_slice(&points[first..]);
                padded.1[..count].copy_from_slice(&offsets[first..]);
                (&padded.0, &padded.1)
            }
        };
    let (mut to_first, mut squared) = ([0.0; WIDTH], [0.0; WIDTH]);
    gaps::squared_distances(points, p, &mut squared);
    for lane in 0..WIDTH {
        to_first[lane] = dot(points[lane] - p, points[lane] - p);
    }
    let mut wanted = judge(offsets, &to_first, &squared, scan);
    while let Some(lane) = next_lane(&mut wanted) {
        scan.visit(first + lane, Interval::new(offsets[lane], offsets[lane + 1]), squared[lane]);
    }
}

/// A bit for each run that matters.
#[inline(always)]
fn judge(
    offsets: &[f64; WIDTH + 1],
    to_first: &Lanes,
    squared: &Lanes,
    scan: &mut impl Scan,
) -> u32 {
    scan.glance(offsets.first_chunk().expect("one more than the lanes"), to_first);
    let mut wanted = 0;
    for lane in 0..WIDTH {
        let matters = scan.matters(Interval::new(offsets[lane], offsets[lane + 1]), squared[lane]);
        wanted |= u32::from(matters & (squared[lane] < f64::INFINITY)) << lane;
    }
    wanted
}

#[inline(always)]
fn next_lane(wanted: &mut u32) -> Option<usize> {
    let lane = (*wanted != 0).then_some(wanted.trailing_zeros() as usize % WIDTH);
    *wanted &= wanted.wrapping_sub(1);
    lane
}

/// Lists the segments for which a test of offsets and squared distance holds.
pub struct Select<F> {
    pub test: F,
    pub segments: Vec<u32>,
}

impl<F: Fn(Interval, f64) -> bool> Scan for Select<F> {
    #[inline(always)]
    fn matters(&self, offsets: Interval, squared: f64) -> bool {
        (self.test)(offsets, squared)
    }

    #[inline(always)]
    fn visit(&mut self, segment: usize, _: Interval, _: f64) {
        self.segments.push(segment as u32);
    }
}
