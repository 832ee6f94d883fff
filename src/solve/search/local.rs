//! Links by local search: each is moved in turn to its proven best place, until none gains.

use super::placement::{Placement, Search};
use crate::model::options::Options;
use crate::model::slack::Allowance;
use crate::support::numeric::{NO_GAIN, SEARCH_TIE};

pub fn gains(new: &Placement, old: &Placement) -> bool {
    new.dilation() < old.dilation() * (1.0 - NO_GAIN)
}

impl Search<'_> {
    /// Adds links one at a time. Each count starts from two placements: the greedy rule's, and the last
    /// count's best with a link added for its worst point. So the result is no worse than the greedy
    /// rule or than one link fewer.
    pub fn grown(&self, nearest: Placement, options: &Options) -> Placement {
        let mut best = self.best_single(&nearest);
        let (mut greedy, mut grown) = (nearest, best.clone());
        for _ in 1..options.most_links() {
            if options.is_reached_by(best.dilation()) {
                break;
            }
            // If no link serves the worst point better, no placement at all does.
            let Some(longer) = self.with_link_for_worst(&grown) else { break };
            greedy = self.with_link_for_worst(&greedy).unwrap_or(greedy);
            let (continued, afresh) = (self.settled(longer), self.settled(greedy.clone()));
            grown = if afresh.dilation() < continued.dilation() { afresh } else { continued };
            let candidate = self.polished(grown.clone(), options);
            if gains(&candidate, &best) || options.is_reached_by(candidate.dilation()) {
                best = candidate;
            }
        }
        best
    }

    pub fn best_single(&self, nearest: &Placement) -> Placement {
        let is_on_road = self.scene.length(self.nearest) == 0.0;
        if is_on_road { nearest.clone() } else { self.snapped(self.improved(nearest, 0)) }
    }

    /// Moves links, the newest first, until a whole round gains nothing.
    pub fn settled(&self, mut placement: Placement) -> Placement {
        let count = placement.links.len();
        let mut unmoved = 0;
        for index in (0..count).rev().cycle() {
            if unmoved == count {
                break;
            }
            let moved = self.improved(&placement, index);
            (placement, unmoved) =
                if gains(&moved, &placement) { (moved, 1) } else { (placement, unmoved + 1) };
        }
        placement
    }

    /// Shortens and moves links in turn, since shortening one that does not decide the dilation may
    /// free another to move.
    fn polished(&self, mut placement: Placement, options: &Options) -> Placement {
        loop {
            let short = self.tidied(placement, options);
            placement = self.settled(short.clone());
            if !gains(&placement, &short) {
                return self.snapped(short);
            }
        }
    }

    /// Makes each link as short as it can be without raising the dilation.
    pub fn tidied(&self, placement: Placement, options: &Options) -> Placement {
        let allowance = Allowance::new(placement.dilation(), SEARCH_TIE, options);
        self.all_shortened(placement, allowance.instalments(1))
    }

    /// Shortens each link, or leaves it out, as far as each of `levels` allows in turn.
    pub fn all_shortened(
        &self,
        mut placement: Placement,
        levels: impl Iterator<Item = f64>,
    ) -> Placement {
        placement.links.sort_by(|&a, &b| self.scene.length(a).total_cmp(&self.scene.length(b)));
        for level in levels {
            for index in (0..placement.links.len()).rev() {
                let mut others = placement.links.clone();
                others.remove(index);
                let fewer = (!others.is_empty()).then(|| self.score(others));
                placement = match fewer {
                    Some(fewer) if fewer.dilation() <= level => fewer,
                    _ => self.shortened(&placement, index, level),
                };
            }
        }
        placement
    }
}
