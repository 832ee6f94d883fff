//! One link and no other: it is improved and shortened as in `moves`, with the short cut of `lone` tried
//! first on each curve.

use smallvec::SmallVec;

use super::branch::{LinkTies, Mover};
use super::lone::{LoneLink, Verdict};
use super::passes::ScenePasses;
use super::placement::{Placement, Search};
use super::routed::RoutedLink;
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::columns::first_least;
use crate::support::interrupt;
use crate::support::numeric::{SAME_LENGTH, SEARCH_GAP, SEARCH_TIE, TIE};

/// The best of the first few rivals mostly rules out the rest.
const MOST_RIVALS: usize = 8;

/// A curve that is not exact, and may hold a better link than those that are.
#[derive(Debug, Clone, Copy)]
pub struct Rival {
    pub curve: usize,
    /// It holds none if all ways to it are longer by this.
    pub lead: f64,
}

pub struct SingleSearch<'a, 's> {
    search: &'s Search<'a>,
    pub nearest: Placement,
    pub rivals: Vec<Rival>,
    pub plateau_bottom: Option<CurveLocation>,
    lone: LoneLink<'a, 's>,
    /// Made when a curve is first left undecided. It is large, and seldom needed.
    mover: Option<Box<Mover<'a, 's>>>,
}

impl<'a, 's> SingleSearch<'a, 's> {
    /// `None` if the nearest link has no finite dilation. Its worst detour may be `known` already.
    #[inline(always)]
    pub fn new(search: &'s Search<'a>, known: Option<Worst>) -> Option<Self> {
        let (scene, link) = (search.scene, search.scene.prefer_junction(search.nearest));
        let mut passes = ScenePasses::new(scene);
        let routed = RoutedLink::to(scene, search.routes, link);
        let worst = known.unwrap_or_else(|| passes.worst(&routed, link.curve));
        if worst.ratio.is_infinite() {
            return None;
        }
        let neediest = RoutedLink::to(scene, search.routes, worst.location());
        passes.require([(&routed, link.curve), (&neediest, worst.curve)]);
        let nearest = Placement { links: smallvec::smallvec![link], worst };
        Some(Self {
            search,
            lone: LoneLink::new(search, &nearest, routed, passes),
            nearest,
            rivals: Vec::new(),
            plateau_bottom: None,
            mover: None,
        })
    }

    /// As [`Search::improved`], but on exact curves alone if it finds rivals.
    pub fn best(&mut self) -> Placement {
        let (search, mut ties) = (self.search, Ties::new(SEARCH_TIE));
        ties.offer(self.nearest.dilation(), (self.nearest.links[0], self.nearest.worst));
        // The likeliest curve leaves few others to be sorted.
        let likeliest = first_least(self.lone.passes.bounds());
        let is_exact = |curve: usize| search.scene.sources[curve].is_exact;
        if is_exact(likeliest) {
            self.offer_least(likeliest, &mut ties);
        }
        let others = self.candidates(ties.ceiling(), |curve| self.lone.passes.bounds()[curve]);
        for (turn, (bound, curve)) in others.iter().copied().enumerate() {
            interrupt::tick_slow(turn);
            if bound <= ties.ceiling() && curve != likeliest && is_exact(curve) {
                self.offer_least(curve, &mut ties);
            }
        }
        self.find_rivals(&others, ties.ceiling());
        let edges = search.at_plateau_edges(&self.nearest, ties);
        self.plateau_bottom = edges.bottom;
        search.moved(&self.nearest, 0, edges.ties)
    }

    /// As [`Search::shortened`], for a `level` that is no worse than the nearest link's.
    pub fn shortened(&mut self, best: &Placement, level: f64) -> Placement {
        let (search, nearest) = (self.search, &self.nearest);
        let mut ties = Ties::with_margin(TIE, SAME_LENGTH);
        ties.offer(search.scene.length(best.links[0]), (best.links[0], best.worst));
        let open = self.candidates(level, |curve| search.scene.curves[curve].least());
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
                    .get_or_insert_with(|| Mover::new(search, nearest, 0).into())
                    .offer_shortest(curve, level, &mut ties);
            }
        }
        search.moved(best, 0, ties)
    }

    /// Among `candidates`, which are in order of their bounds.
    fn find_rivals(&mut self, candidates: &[(f64, usize)], level: f64) {
        let Search { scene, allowed, .. } = self.search;
        let open = candidates
            .iter()
            .filter(|&&(bound, curve)| bound <= level && !scene.sources[curve].is_exact);
        for (turn, &(_, curve)) in open.enumerate() {
            interrupt::tick(turn);
            let spans = allowed.within(curve, scene.curves[curve].span());
            let lead = spans.first().and_then(|&span| self.lone.lead_on(curve, span, level));
            self.rivals.extend(lead.map(|lead| Rival { curve, lead }));
            if self.rivals.len() == MOST_RIVALS {
                break;
            }
        }
    }

    /// The curves that may hold a link as good as `level`, in order of a `key`.
    fn candidates(&self, level: f64, key: impl Fn(usize) -> f64) -> SmallVec<[(f64, usize); 16]> {
        let mut found = SmallVec::<[(f64, usize); 16]>::new();
        for (curve, &bound) in self.lone.passes.bounds().iter().enumerate() {
            if bound <= level {
                interrupt::tick(found.len());
                found.push((key(curve), curve));
            }
        }
        interrupt::sort_by(&mut found, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found
    }

    fn offer_least(&mut self, curve: usize, ties: &mut LinkTies) {
        let is_decided = each_span(self.search, curve, |span| {
            self.lone.least_on(curve, span, ties.ceiling()).offered(|position, worst| {
                ties.offer(worst.ratio, (CurveLocation { curve, position }, worst))
            })
        });
        if !is_decided {
            let mover =
                self.mover.get_or_insert_with(|| Mover::new(self.search, &self.nearest, 0).into());
            mover.offer_least(curve, ties, true);
        }
    }
}

/// Whether `attempt` decides each allowed part of a curve.
fn each_span(search: &Search, curve: usize, mut attempt: impl FnMut(Interval) -> Verdict) -> bool {
    let whole = search.scene.curves[curve].span();
    search.allowed.within(curve, whole).into_iter().all(|span| attempt(span).is_decided())
}
