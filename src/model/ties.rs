//! The tie rule.

use geo::Coord;
use smallvec::SmallVec;

use crate::support::interrupt;

/// Collects candidates and picks the best: the lowest score, and of equal scores the shortest
/// link, then the lowest x, then the lowest y. The order of the offers does not matter.
pub struct Ties<T> {
    tolerance: f64,
    /// Candidates within this are kept, though they cannot win by the rule alone.
    margin: f64,
    best: f64,
    tied: SmallVec<[(f64, T); 4]>,
}

impl<T: Copy> Ties<T> {
    pub fn new(tolerance: f64) -> Self {
        Self::with_margin(tolerance, tolerance)
    }

    pub fn with_margin(tolerance: f64, margin: f64) -> Self {
        Self { tolerance, margin, best: f64::INFINITY, tied: SmallVec::new() }
    }

    /// The highest score that is still kept.
    pub fn ceiling(&self) -> f64 {
        self.best * (1.0 + self.margin)
    }

    /// The candidates whose scores are within the margin of the best.
    pub fn tied(&self) -> impl Iterator<Item = &T> {
        self.tied
            .iter()
            .filter(|(score, _)| *score <= self.ceiling())
            .map(|(_, candidate)| candidate)
    }

    /// A candidate with the lowest score.
    pub fn lowest(&self) -> Option<(f64, T)> {
        self.tied.iter().find(|(score, _)| *score == self.best).copied()
    }

    #[inline]
    pub fn offer(&mut self, score: f64, candidate: T) {
        if score <= self.ceiling() {
            if score * (1.0 + self.margin) < self.best {
                self.tied.clear();
            }
            self.best = self.best.min(score);
            self.tied.push((score, candidate));
        }
    }

    /// The winner and its score. `link` gives a candidate's length and its end relative to `p`.
    pub fn winner(mut self, link: impl Fn(&T) -> (f64, Coord)) -> Option<(f64, T)> {
        let ceiling = self.best * (1.0 + self.tolerance);
        self.tied.retain(|(score, _)| *score <= ceiling);
        if self.tied.len() > 1 {
            let scale = link(&self.tied[0].1).0;
            self.keep_lowest(scale, |candidate| link(candidate).0);
            self.keep_lowest(scale, |candidate| link(candidate).1.x);
            self.keep_lowest(scale, |candidate| link(candidate).1.y);
        }
        self.tied.first().copied()
    }

    fn keep_lowest(&mut self, scale: f64, key: impl Fn(&T) -> f64) {
        let (mut lowest, mut kept, slack) = (f64::INFINITY, 0, self.tolerance * scale);
        for next in 0..self.tied.len() {
            interrupt::tick(next);
            let value = key(&self.tied[next].1);
            if value + slack < lowest {
                kept = 0;
            }
            if value <= lowest + slack {
                lowest = lowest.min(value);
                self.tied[kept] = self.tied[next];
                kept += 1;
            }
        }
        self.tied.truncate(kept);
    }
}
