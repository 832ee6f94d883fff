//! The tie rule, for links that a search has found only to within its gap.

use smallvec::SmallVec;

use super::branch::LinkTies;
use super::placement::Search;
use crate::geom::{nearest_on, norm};
use crate::model::detour::Worst;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::numeric::{self, SEARCH_TIE};

impl Search<'_> {
    /// One line can end on any of the roads that lie on each other, or end together. The search's gap would
    /// choose among those by chance, so it is the best, and then the first in the table.
    pub(super) fn winner(&self, ties: LinkTies) -> (CurveLocation, Worst) {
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
}
