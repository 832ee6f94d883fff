//! The parts of a block's road that each source sees.

use crate::geom::Interval;
use crate::obstacles::mesh::steps::Side;
use crate::support::interrupt;

/// A bucket holds the starts of at least this many windows.
const BUCKET: usize = 32;

/// Positions on the road that a source sees.
#[derive(Clone, Copy)]
pub struct Window {
    pub span: Interval,
    /// The position of the source's foot on the road's line, and its distance from that.
    pub foot: f64,
    pub gap: f64,
    pub source: u32,
    /// For a corner of the graph, the side to which a way turns there.
    pub side: Option<Side>,
}

/// Windows in buckets, in order of their starts.
pub struct WindowIndex(Vec<Bucket>);

struct Bucket {
    start: f64,
    /// Those of earlier buckets that reach its start, and then its own.
    windows: Vec<Window>,
    earlier: usize,
}

impl WindowIndex {
    /// While it is built, it takes at most this many times the room of its windows.
    pub const COPIES: usize = 6;

    pub fn new(mut windows: Vec<Window>) -> Self {
        interrupt::sort_by(&mut windows, |a, b| a.span.lo.total_cmp(&b.span.lo));
        let (mut buckets, mut rest) = (Vec::<Bucket>::new(), &windows[..]);
        while let Some(start) = rest.first().map(|first| first.span.lo) {
            interrupt::tick_slow(buckets.len());
            let before = buckets.last().into_iter().flat_map(|last| &last.windows);
            let mut windows =
                Vec::from_iter(before.filter(|window| window.span.hi >= start).copied());
            // A bucket with many copies takes more of its own, which bounds their room.
            let (earlier, count) = (windows.len(), BUCKET.max(windows.len() / 4).min(rest.len()));
            windows.extend_from_slice(rest.split_off(..count).expect("that many are left"));
            buckets.push(Bucket { start, windows, earlier });
        }
        Self(buckets)
    }

    /// Lists that hold each window once that meets some positions, and a few others.
    pub fn near(&self, Interval { lo, hi }: Interval) -> impl Iterator<Item = &[Window]> {
        let first = self.0.partition_point(|bucket| bucket.start <= lo).saturating_sub(1);
        let buckets =
            self.0[first..].iter().take_while(move |bucket| bucket.start <= hi).enumerate();
        buckets.map(|(turn, bucket)| &bucket.windows[if turn == 0 { 0 } else { bucket.earlier }..])
    }
}
