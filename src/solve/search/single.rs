//! One link and no other: it is improved and shortened as in `moves`, with the short cut of `lone` tried
//! first on each curve.

use super::branch::Mover;
use super::demand::{self, CurveBound};
use super::lone::{LoneLink, Verdict};
use super::placement::{Placement, Search};
use super::required::RequiredPoint;
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::location::{CurveLocation, Direction};
use crate::model::ties::Ties;
use crate::support::interrupt;
use crate::support::numeric::{SEARCH_GAP, SEARCH_TIE, TIE};

pub struct SingleSearch<'a, 's> {
    search: &'s Search<'a>,
    nearest: &'s Placement,
    lone: LoneLink<'a, 's>,
    /// Made when a curve is first left undecided.
    mover: Option<Mover<'a, 's>>,
    /// The curves that may hold a link as good as the nearest, the likeliest first.
    candidates: Vec<(CurveBound, usize)>,
}

impl<'a, 's> SingleSearch<'a, 's> {
    pub fn new(search: &'s Search<'a>, nearest: &'s Placement) -> Self {
        let (scene, level) = (search.scene, nearest.dilation() * (1.0 + SEARCH_TIE));
        let [near, worst] = [search.nearest, nearest.worst.location()]
            .map(|point| RequiredPoint::new(scene, search.routes, point));
        let bound = |curve_index: usize| {
            let curve = &scene.curves[curve_index];
            let demands = [
                near.demand(curve_index, Direction::Backward),
                near.demand(curve_index, Direction::Forward),
                worst.demand(curve_index, Direction::Forward),
            ];
            demand::least_dilation(curve, &demands, curve.nearest())
        };
        let within_reach = near.candidates(level * near.direct);
        let mut candidates = Vec::with_capacity(within_reach.len());
        for (_, curve_index) in within_reach {
            interrupt::tick(candidates.len());
            candidates.push((bound(curve_index), curve_index));
        }
        candidates.retain(|(bound, _)| bound.dilation <= level);
        interrupt::sort_by(&mut candidates, |a, b| {
            a.0.dilation.total_cmp(&b.0.dilation).then(a.1.cmp(&b.1))
        });
        Self { search, nearest, lone: LoneLink::new(search, nearest), mover: None, candidates }
    }

    /// As [`Search::improved`]. `None` if one of the best is in line with its road, where the dilation
    /// may be level.
    pub fn best(&mut self) -> Option<Placement> {
        let (search, nearest) = (self.search, self.nearest);
        let mut ties = Ties::new(SEARCH_TIE);
        ties.offer(nearest.dilation(), (nearest.links[0], nearest.worst));
        for (turn, &(bound, curve)) in self.candidates.iter().enumerate() {
            interrupt::tick_slow(turn);
            if bound.dilation > ties.ceiling() {
                break;
            }
            let is_decided = each_span(search, curve, |span| {
                self.lone.least_on(curve, span, bound.position, ties.ceiling()).offered(
                    |position, worst| {
                        ties.offer(worst.ratio, (CurveLocation { curve, position }, worst))
                    },
                )
            });
            if !is_decided {
                self.mover
                    .get_or_insert_with(|| Mover::new(search, nearest, 0))
                    .offer_least(curve, &mut ties, true);
            }
        }
        let is_in_line = |(link, _): &(CurveLocation, Worst)| {
            search.scene.curves[link.curve].is_in_line_at(link.position)
        };
        let is_clear = !ties.tied().any(is_in_line);
        is_clear.then(|| search.moved(nearest, 0, ties))
    }

    /// As [`Search::shortened`], for a `level` that is no worse than the nearest link's.
    pub fn shortened(&mut self, best: &Placement, level: f64) -> Placement {
        let (search, nearest) = (self.search, self.nearest);
        let mut ties = Ties::new(TIE);
        ties.offer(search.scene.length(best.links[0]), (best.links[0], best.worst));
        let open = self.candidates.iter().take_while(|(bound, _)| bound.dilation <= level);
        let mut open: Vec<(f64, usize)> =
            open.map(|&(_, curve)| (search.scene.curves[curve].least(), curve)).collect();
        interrupt::sort_by(&mut open, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for (turn, (least, curve)) in open.into_iter().enumerate() {
            interrupt::tick_slow(turn);
            if least > ties.ceiling() {
                break;
            }
            if curve == nearest.links[0].curve && nearest.dilation() <= level {
                ties.offer(least, (nearest.links[0], nearest.worst));
                continue;
            }
            let is_decided = each_span(search, curve, |span| {
                let longest = ties.ceiling() * (1.0 + SEARCH_GAP);
                self.lone.shortest_on(curve, span, level, longest).offered(|position, worst| {
                    let location = CurveLocation { curve, position };
                    ties.offer(search.scene.length(location), (location, worst));
                })
            });
            if !is_decided {
                self.mover
                    .get_or_insert_with(|| Mover::new(search, nearest, 0))
                    .offer_shortest(curve, level, &mut ties);
            }
        }
        search.moved(best, 0, ties)
    }
}

/// Whether `attempt` decides a curve. Sight lines are dear, so the whole curve goes before its allowed parts.
fn each_span(search: &Search, curve: usize, mut attempt: impl FnMut(Interval) -> Verdict) -> bool {
    let whole = search.scene.curves[curve].span();
    match attempt(whole) {
        Verdict::Forbidden => {
            search.allowed.within(curve, whole).into_iter().all(|span| attempt(span).is_decided())
        }
        verdict => verdict.is_decided(),
    }
}
