//! The moves that every placement is made of: add a link, improve one, shorten one.

use smallvec::SmallVec;

use super::branch::{BranchAndBound, LinkTies};
use super::placement::{Placement, Search};
use super::required::RequiredPoint;
use crate::geom::Interval;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::numeric::{NOISE, SEARCH_GAP, SEARCH_TIE, SLIVER, TIE};
use crate::support::{interrupt, numeric};

impl Search<'_> {
    /// `placement` and the allowed link that best serves its worst point, if any serves it better.
    pub fn with_link_for_worst(&self, placement: &Placement) -> Option<Placement> {
        let worst = placement.worst.location();
        let mut best = (placement.worst.detour.route * (1.0 - SEARCH_GAP), None);
        let required = RequiredPoint::new(self.scene, self.routes, worst);
        for (bound, curve_index) in required.candidates(best.0) {
            if bound > best.0 {
                break;
            }
            for span in self.allowed.within(curve_index, self.scene.curves[curve_index].span()) {
                let (route, position) = required.best_on(curve_index, span);
                if route < best.0
                    || (route <= best.0 * (1.0 + NOISE)
                        && worst == CurveLocation { curve: curve_index, position })
                {
                    best = (route, Some(CurveLocation { curve: curve_index, position }));
                }
            }
        }
        Some(self.score(placement.links.iter().copied().chain([best.1?]).collect()))
    }

    /// `current` with its link `index` moved to the best place. With no other link, the tie rule
    /// decides among equals.
    pub fn improved(&self, current: &Placement, index: usize) -> Placement {
        interrupt::poll();
        let mut branch_and_bound = BranchAndBound::new(self, current, index);
        let is_alone = current.links.len() == 1;
        let mut ties = Ties::new(if is_alone { SEARCH_TIE } else { 0.0 });
        ties.offer(current.dilation(), (current.links[index], current.worst));
        let level = |ties: &LinkTies| BranchAndBound::level(ties, is_alone);
        for (route, curve_index) in
            branch_and_bound.required.candidates(level(&ties) * branch_and_bound.required.direct)
        {
            if route > level(&ties) * branch_and_bound.required.direct {
                break;
            }
            branch_and_bound.offer_least(curve_index, &mut ties, is_alone);
        }
        if is_alone {
            ties = self.at_plateau_edges(current, ties).ties;
        }
        self.moved(current, index, ties)
    }

    /// `current` with its link `index` as short as a dilation of `level` allows.
    pub fn shortened(&self, current: &Placement, index: usize, level: f64) -> Placement {
        let mut branch_and_bound = BranchAndBound::new(self, current, index);
        let mut ties = Ties::with_margin(TIE, numeric::SAME_LENGTH);
        ties.offer(self.scene.length(current.links[index]), (current.links[index], current.worst));
        if current.links.len() == 1 {
            // The nearest link is allowed even where the rest of its curve is not.
            let nearest = self.score(smallvec::smallvec![self.nearest]);
            if nearest.dilation() <= level {
                ties.offer(self.scene.length(self.nearest), (nearest.links[0], nearest.worst));
            }
        }
        let mut candidates =
            branch_and_bound.required.candidates(level * branch_and_bound.required.direct);
        candidates
            .iter_mut()
            .for_each(|(key, curve_index)| *key = self.scene.curves[*curve_index].least());
        interrupt::sort_by(&mut candidates, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for (least, curve_index) in candidates {
            if least > ties.ceiling() {
                break;
            }
            branch_and_bound.offer_shortest(curve_index, level, &mut ties);
        }
        self.moved(current, index, ties)
    }

    /// Moves each link that ends a hair from a vertex onto it, so that it leaves no sliver of road.
    pub fn snapped(&self, mut placement: Placement) -> Placement {
        let loss = if placement.links.len() == 1 { SEARCH_TIE } else { numeric::SNAP_LOSS };
        let level = placement.dilation() * (1.0 + loss);
        for index in 0..placement.links.len() {
            let CurveLocation { curve: curve_index, position } = placement.links[index];
            let curve = &self.scene.curves[curve_index];
            let vertex =
                if position - curve.start < curve.end - position { curve.start } else { curve.end };
            let is_near =
                vertex != position && (vertex - position).abs() <= SLIVER * curve.at(position);
            if is_near && !self.allowed.within(curve_index, Interval::point(vertex)).is_empty() {
                let mut links = placement.links.clone();
                links[index].position = vertex;
                placement = Some(self.score(links))
                    .filter(|moved| moved.dilation() <= level)
                    .unwrap_or(placement);
            }
        }
        placement
    }

    pub(super) fn moved(&self, current: &Placement, index: usize, ties: LinkTies) -> Placement {
        let mut moved = Placement { links: SmallVec::from_slice(&current.links), ..*current };
        (moved.links[index], moved.worst) = self.winner(ties);
        let is_at_junction = self.scene.prefer_junction(moved.links[index]) != moved.links[index];
        if is_at_junction { self.score(moved.links) } else { moved }
    }
}
