//! Narrows a wide window in which links reach their worst points both ways round a ring, so that
//! no witness alone rules out an end of it.
//!
//! The window is cut into stretches. No link into a stretch serves a point outside it better than
//! one of the stretch's ends does. So a stretch goes if both its ends fail a witness, or the point
//! opposite its own middle. Those that remain are cut finer.

use super::probe::{RoadPoint, TrialLink, around, probe};
use super::rooted::RootedPath;
use crate::geom::Interval;

/// These bound the work, so that a ring on which nothing can be ruled out loses little.
const MOST_STRETCHES: usize = 96;
const MOST_ROUNDS: usize = 24;
const MOST_IDLE_ROUNDS: usize = 4;

/// A window of this many segments is swept faster than it is sieved.
pub const NARROW: isize = 96;

struct Stretch {
    from: TrialLink,
    to: TrialLink,
    /// A lower bound on the dilation of links into the stretch.
    lower: f64,
    /// A lower bound for the link to the stretch's start, which is the one that would be tried.
    lower_at_start: f64,
}

impl Stretch {
    fn new(from: TrialLink, to: TrialLink) -> Self {
        Self { from, to, lower: 1.0, lower_at_start: 1.0 }
    }

    fn middle(&self) -> f64 {
        0.5 * (self.from.position + self.to.position)
    }

    /// Raises the bounds by what it takes to serve one point.
    fn serve(&mut self, point: RoadPoint, period: f64) {
        let way = |from: f64| around(Interval::point(point.position), from, period).lo.abs();
        let detour = |link: TrialLink| (link.length + way(link.position)) / point.direct;
        if way(self.middle()) > 0.5 * (self.to.position - self.from.position) {
            self.lower = self.lower.max(detour(self.from).min(detour(self.to)));
        }
        self.lower_at_start = self.lower_at_start.max(detour(self.from));
    }

    /// Cuts the stretch at vertices into at most `count` parts, each with its bounds.
    fn cut(
        &self,
        count: isize,
        rooted: &RootedPath,
        witnesses: &[RoadPoint],
        parts: &mut Vec<Self>,
    ) {
        let (width, mut from) = (self.to.segment - self.from.segment, self.from);
        let count = count.min(width).max(1);
        for done in 1..=count {
            let vertex = self.from.segment + width * done / count;
            let to = if done == count { self.to } else { TrialLink::at_vertex(rooted, vertex) };
            let mut part = Self::new(from, to);
            let middle = part.middle();
            let opposite = TrialLink::at(rooted, middle - 0.5 * rooted.period.copysign(middle));
            part.serve(
                RoadPoint { position: opposite.position, direct: opposite.length },
                rooted.period,
            );
            witnesses.iter().for_each(|&witness| part.serve(witness, rooted.period));
            parts.push(part);
            from = to;
        }
    }
}

/// Narrows `window` and lowers `upper`. Returns a lower bound on the dilation of what remains.
pub fn sieve(
    rooted: &RootedPath,
    window: &mut [TrialLink; 2],
    upper: &mut f64,
    margin: f64,
) -> f64 {
    let mut witnesses = vec![RoadPoint { position: 0.0, direct: rooted.nearest_distance() }];
    let (mut stretches, mut idle) = (vec![Stretch::new(window[0], window[1])], 0);
    for _ in 0..MOST_ROUNDS {
        let count = (MOST_STRETCHES / stretches.len()).min(8) as isize;
        if count > 1 {
            for stretch in std::mem::take(&mut stretches) {
                stretch.cut(count, rooted, &witnesses, &mut stretches);
            }
        }
        let hopeful = stretches
            .iter()
            .min_by(|a, b| a.lower_at_start.total_cmp(&b.lower_at_start))
            .expect("the optimum's stretch stays");
        let Some(worst) = probe(rooted, hopeful.from, hopeful.lower_at_start) else { break };
        let (witness, before) =
            (RoadPoint { position: worst.position, direct: worst.direct }, stretches.len());
        *upper = upper.min(worst.ratio * (1.0 + margin));
        witnesses.push(witness);
        stretches.iter_mut().for_each(|stretch| stretch.serve(witness, rooted.period));
        stretches.retain(|stretch| stretch.lower <= *upper);
        *window = [stretches[0].from, stretches[stretches.len() - 1].to];
        idle = if stretches.len() < before { 0 } else { idle + 1 };
        if window[1].segment - window[0].segment <= NARROW || idle == MOST_IDLE_ROUNDS {
            break;
        }
    }
    stretches.iter().map(|stretch| stretch.lower).fold(f64::INFINITY, f64::min)
}
