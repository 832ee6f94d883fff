//! How many links to give, and by which method.
//!
//! Up to [`MOST_PROVEN`] links are placed by the `proof`. For more, and where that runs out of work,
//! the `local` search gives a start, the proof's cases move all links at once from there, and what
//! bound can be had within the cap is reported.

use super::local::gains;
use super::placement::{Placement, Search};
use super::proof::{ProofCase, ProofGoal, Prover};
use crate::model::options::Options;
use crate::model::slack::Allowance;
use crate::support::numeric;
use crate::support::numeric::{NO_GAIN, PROOF_GAP, PROOF_MARGIN, SEARCH_GAP};

const MOST_PROVEN: usize = 4;

/// The work that a proof may take, in the prover's steps: about a tenth of a second. Smaller searches
/// get a share of it.
const MOST_WORK: usize = 3_000_000;

/// The gaps to close, in order. A narrow gap finds better links only in tiny steps, so the cheap wide
/// ones go first.
const GAPS: [f64; 5] = [0.06, 0.012, 0.0025, 0.0005, PROOF_GAP];

/// How often the neighbourhoods are drawn afresh for one gap.
const MOST_MOVES: usize = 8;

/// Links, with a proven lower bound on the dilation of any equal number of links.
pub struct BoundedPlacement {
    pub best: Placement,
    pub lower_bound: f64,
}

/// The best links, with no slack.
pub fn place(search: &Search, nearest: Placement, options: &Options) -> BoundedPlacement {
    if nearest.dilation().is_infinite() {
        return BoundedPlacement { best: nearest, lower_bound: 1.0 };
    }
    let BoundedPlacement { best, lower_bound } = match options.most_links() {
        1 => single(search, &nearest),
        _ => Placer { search, options, prover: Prover::new(search), nearest }.several(),
    };
    BoundedPlacement { lower_bound: safely_below(lower_bound), best }
}

pub fn safely_below(lower_bound: f64) -> f64 {
    (lower_bound * (1.0 - PROOF_MARGIN)).max(1.0)
}

fn single(search: &Search, nearest: &Placement) -> BoundedPlacement {
    let best = search.best_single(nearest);
    BoundedPlacement { lower_bound: best.dilation(), best }
}

struct Placer<'a, 's> {
    search: &'s Search<'a>,
    options: &'s Options,
    prover: Prover<'a, 's>,
    nearest: Placement,
}

impl Placer<'_, '_> {
    fn several(&mut self) -> BoundedPlacement {
        let most = self.options.most_links();
        let count = most.min(MOST_PROVEN);
        let mut start = self.nearest.clone();
        if let Some(wanted) = self.options.max_dilation {
            let single = single(self.search, &self.nearest);
            if self.options.is_reached_by(single.best.dilation()) {
                return single;
            }
            start = single.best;
            for count in 2..=count {
                if self.reaches(count, wanted, &mut start, MOST_WORK) {
                    return self.best_of(count, start);
                }
            }
        }
        while start.links.len() < count
            && let Some(more) = self.search.with_link_for_worst(&start)
        {
            start = more;
        }
        let proven = self.best_of(count, start);
        if count == most { proven } else { self.fewest_unproven(most, &proven.best) }
    }

    /// The local search adds links until it reaches `max_dilation`, where fewer may do if they all move.
    fn fewest_unproven(&mut self, most: usize, proven: &Placement) -> BoundedPlacement {
        let (mut found, mut too_few) = (self.unproven(most, proven.clone()), MOST_PROVEN);
        while self.options.is_reached_by(found.best.dilation())
            && too_few + 1 < found.best.links.len()
        {
            let count = too_few.midpoint(found.best.links.len());
            match self.unproven(count, proven.clone()) {
                fewer if self.options.is_reached_by(fewer.best.dilation()) => found = fewer,
                _ => too_few = count,
            }
        }
        found
    }

    /// At most `count` links, and no worse than `start`.
    fn best_of(&mut self, count: usize, mut start: Placement) -> BoundedPlacement {
        match self.close_gap(count, &mut start, MOST_WORK) {
            Ok(lower_bound) => BoundedPlacement { best: self.finished(start), lower_bound },
            Err(bound) => {
                let found = self.unproven(count, start);
                BoundedPlacement { lower_bound: found.lower_bound.max(bound), ..found }
            }
        }
    }

    /// Improves `best`, and returns the lower bound, which is an `Err` if the work ran out first.
    fn close_gap(
        &mut self,
        count: usize,
        best: &mut Placement,
        mut allowed: usize,
    ) -> Result<f64, f64> {
        let mut bound = 1.0;
        for gap in GAPS {
            let goal = ProofGoal { gap, ceiling: f64::INFINITY };
            bound = self
                .prover
                .explore(ProofCase::of_any(count), goal, best, &mut allowed)
                .ok_or(bound)?;
        }
        Ok(bound)
    }

    /// Whether `count` links are found that reach `level`. Such links, or any that beat `best`, replace
    /// it.
    fn reaches(
        &mut self,
        count: usize,
        level: f64,
        best: &mut Placement,
        mut allowed: usize,
    ) -> bool {
        for gap in GAPS.into_iter().chain(numeric::DOUBTFUL_GAPS) {
            let bound = self.prover.explore(
                ProofCase::of_any(count),
                ProofGoal { gap, ceiling: level },
                best,
                &mut allowed,
            );
            if best.dilation() <= level || bound.is_none_or(|bound| bound >= level) {
                break;
            }
        }
        best.dilation() <= level * (1.0 + SEARCH_GAP)
    }

    /// Drops needless links, and makes the others as short as they can be without raising the dilation.
    fn finished(&mut self, mut best: Placement) -> Placement {
        let level = Allowance::new(best.dilation(), NO_GAIN, self.options).level;
        while best.links.len() > 1 {
            let mut fewer = self.nearest.clone();
            if !self.reaches(best.links.len() - 1, level, &mut fewer, MOST_WORK / 100) {
                break;
            }
            best = fewer;
        }
        if best.links.len() == 1 {
            return self.search.best_single(&self.nearest);
        }
        self.search.snapped(self.search.tidied(best, self.options))
    }

    /// At most `count` links, and no worse than `found` or than the local search.
    fn unproven(&mut self, mut count: usize, found: Placement) -> BoundedPlacement {
        let options = Options { k: Some(count as i32), ..*self.options };
        let mut best = self.search.grown(self.nearest.clone(), &options);
        let is_enough = |placement: &Placement| options.is_reached_by(placement.dilation());
        if (gains(&found, &best) && !is_enough(&best))
            || (is_enough(&found) && found.links.len() < best.links.len())
        {
            best = found;
        }
        if is_enough(&best) {
            count = best.links.len();
        }
        let start = best.clone();
        // Where several points tie for the worst, one more link gains nothing until the others move.
        while best.links.len() < count
            && let Some(more) = self.search.with_link_for_worst(&best)
        {
            best = more;
        }
        self.move_together(&mut best);
        let (Ok(lower_bound) | Err(lower_bound)) = self.close_gap(count, &mut best, MOST_WORK / 20);
        BoundedPlacement {
            best: if gains(&best, &start) { self.finished(best) } else { start },
            lower_bound,
        }
    }

    /// Finds the gains that need several links to move at once, each within its own neighbourhood.
    fn move_together(&mut self, best: &mut Placement) {
        for gap in GAPS {
            for _ in 0..MOST_MOVES {
                let (before, goal) = (best.dilation(), ProofGoal { gap, ceiling: f64::INFINITY });
                self.prover.explore(self.prover.near(best), goal, best, &mut (MOST_WORK / 20));
                if best.dilation() > before * (1.0 - 0.5 * gap) {
                    break;
                }
            }
        }
    }
}
