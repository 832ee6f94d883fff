//! The moves that every placement is made of: add a link, improve one, shorten one.

use smallvec::SmallVec;

use super::branch::{LinkTies, Mover};
use super::placement::{Placement, Search};
use super::required::RequiredPoint;
use crate::geom::{Interval, nearest_on, norm};
use crate::model::detour::Worst;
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
        let mut mover = Mover::new(self, current, index);
        let is_alone = current.links.len() == 1;
        let mut ties = Ties::new(if is_alone { SEARCH_TIE } else { 0.0 });
        ties.offer(current.dilation(), (current.links[index], current.worst));
        let level = |ties: &LinkTies| Mover::level(ties, is_alone);
        for (route, curve_index) in mover.required.candidates(level(&ties) * mover.required.direct)
        {
            if route > level(&ties) * mover.required.direct {
                break;
            }
            mover.offer_least(curve_index, &mut ties, is_alone);
        }
        self.moved(
            current,
            index,
            if is_alone { self.at_plateau_edges(current, ties).ties } else { ties },
        )
    }

    /// `current` with its link `index` as short as a dilation of `level` allows.
    pub fn shortened(&self, current: &Placement, index: usize, level: f64) -> Placement {
        let mut mover = Mover::new(self, current, index);
        let mut ties = Ties::with_margin(TIE, numeric::SAME_LENGTH);
        ties.offer(self.scene.length(current.links[index]), (current.links[index], current.worst));
        if current.links.len() == 1 {
            // It is allowed even where its curve is not.
            let nearest = self.score(smallvec::smallvec![self.nearest]);
            if nearest.dilation() <= level {
                ties.offer(self.scene.length(self.nearest), (nearest.links[0], nearest.worst));
            }
        }
        let mut candidates = mover.required.candidates(level * mover.required.direct);
        candidates
            .iter_mut()
            .for_each(|(key, curve_index)| *key = self.scene.curves[*curve_index].least());
        interrupt::sort_by(&mut candidates, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for (least, curve_index) in candidates {
            if least > ties.ceiling() {
                break;
            }
            mover.offer_shortest(curve_index, level, &mut ties);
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

    /// Links to two sides of `p` can be equally long but for the search's own error. Then the lowest x and y win.
    fn first_as_short(
        &self,
        shortest: (CurveLocation, Worst),
        tied: &[(CurveLocation, Worst)],
    ) -> (CurveLocation, Worst) {
        let scene = self.scene;
        let (at, length) = (scene.coord(shortest.0), scene.length(shortest.0));
        if length <= scene.length(self.nearest) {
            return shortest;
        }
        let is_elsewhere = |(other, _): &&(CurveLocation, Worst)| {
            norm(scene.coord(*other) - at) > numeric::LEVEL_REACH * length
        };
        let mut ties = Ties::new(numeric::SAME_LENGTH);
        for &link in [&shortest].into_iter().chain(tied.iter().filter(is_elsewhere)) {
            ties.offer(scene.length(link.0), link);
        }
        let winner = ties.winner(|&(location, _)| (scene.length(location), scene.coord(location)));
        winner.map_or(shortest, |(_, link)| link)
    }

    /// One line can end on any of the roads that lie on each other, or end together. The search's gap would
    /// choose among those by chance, so it is the best, and then the first in the table.
    fn winner(&self, ties: LinkTies) -> (CurveLocation, Worst) {
        let scene = self.scene;
        let tied: SmallVec<[(CurveLocation, Worst); 4]> = ties.tied().copied().collect();
        if let [only] = tied[..] {
            return only;
        }
        let winner = ties.winner(|&(location, _)| (scene.length(location), scene.coord(location)));
        let (_, shortest) = winner.expect("the current link was offered");
        let winner @ (end, worst) = self.first_as_short(shortest, &tied);
        let (at, length) = (scene.coord(end), scene.length(end));
        let (hair, reach) =
            (numeric::shadow_hair(scene.accuracy.rounding, length), numeric::LEVEL_REACH * length);
        let is_within = |other: CurveLocation, reach: f64| norm(scene.coord(other) - at) <= reach;
        let same_lines = tied.iter().filter(|(other, _)| is_within(*other, hair));
        let least = same_lines.map(|(_, worst)| worst.ratio).fold(worst.ratio, f64::min);
        let is_alike = |(other, worst): &(CurveLocation, Worst)| {
            let [a, b] = scene.road_under(scene.road_curve(other.curve));
            let is_same_road = scene.sources[other.curve].section
                == scene.sources[end.curve].section
                && (other.position - end.position).abs() <= 2.0 * reach
                && !is_within(*other, numeric::SAME_LENGTH * length);
            (*other == end || !is_same_road)
                && (worst.ratio - least).abs() <= SEARCH_TIE * least
                && is_within(*other, reach)
                && nearest_on(a, b, at).1 <= hair
        };
        let alike = tied.into_iter().filter(is_alike);
        alike.min_by_key(|(other, _)| scene.road_curve(other.curve)).unwrap_or(winner)
    }
}
