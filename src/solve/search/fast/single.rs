//! One link and no other: it is improved and shortened as in `moves`, with the `closed_form` tried
//! first on each curve.

use smallvec::SmallVec;

use super::closed_form::{ClosedFormSearch, Verdict};
use crate::geom::Interval;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::solve::search::branch::{BranchAndBound, LinkTies};
use crate::solve::search::placement::{Placement, Search};
use crate::solve::search::routed::RoutedLink;
use crate::support::interrupt;
use crate::support::numeric::{SAME_LENGTH, SEARCH_GAP, SEARCH_TIE, TIE};

/// The most inexact curves to report at once. Making the first few exact mostly rules out the rest.
const MOST_INEXACT: usize = 8;

/// A curve that is not exact, and may hold a better link than those that are.
#[derive(Debug, Clone, Copy)]
pub struct InexactCandidate {
    pub curve: usize,
    /// The curve holds no better link if all ways to it prove longer by this much.
    pub advantage: f64,
}

#[derive(Clone, Copy)]
struct Candidate {
    curve: usize,
    /// A lower bound on the dilation of links into the curve.
    bound: f64,
}

type Candidates = SmallVec<[Candidate; 16]>;

pub struct SingleSearch<'a, 's> {
    search: &'s Search<'a>,
    pub nearest: Placement,
    pub inexact_candidates: Vec<InexactCandidate>,
    pub plateau_bottom: Option<CurveLocation>,
    /// The curves that may hold a link as good as the nearest, the likeliest first.
    candidates: Candidates,
    closed_form: ClosedFormSearch<'a, 's>,
    /// The branch and bound, made when a curve is first left undecided. It is large, and seldom needed.
    branch_and_bound: Option<Box<BranchAndBound<'a, 's>>>,
}

impl<'a, 's> SingleSearch<'a, 's> {
    /// `None` if the search has no passes, or the nearest link no finite dilation.
    #[inline(always)]
    pub fn new(search: &'s Search<'a>) -> Option<Self> {
        let (scene, link) = (search.scene, search.scene.prefer_junction(search.nearest));
        let (passes, routed) = (search.passes?, RoutedLink::to(scene, search.routes, link));
        let worst = passes.worst(scene, &routed, link.curve);
        if worst.ratio.is_infinite() {
            return None;
        }
        let neediest = RoutedLink::to(scene, search.routes, worst.location());
        let (points, mut candidates) =
            ([(&routed, link.curve), (&neediest, worst.curve)], Candidates::new());
        passes.each_serving(scene, points, worst.ratio * (1.0 + SEARCH_TIE), |curve, bound| {
            candidates.push(Candidate { curve, bound })
        });
        sort_by_key(&mut candidates, |candidate| candidate.bound);
        let nearest = Placement { links: smallvec::smallvec![link], worst };
        Some(Self {
            search,
            closed_form: ClosedFormSearch::new(search, &nearest, routed, passes),
            nearest,
            inexact_candidates: Vec::new(),
            plateau_bottom: None,
            candidates,
            branch_and_bound: None,
        })
    }

    /// As [`Search::improved`], but on exact curves alone. It notes any inexact curves that may hold a
    /// better link.
    pub fn best(&mut self) -> Placement {
        let (search, mut ties) = (self.search, Ties::new(SEARCH_TIE));
        ties.offer(self.nearest.dilation(), (self.nearest.links[0], self.nearest.worst));
        for turn in 0..self.candidates.len() {
            interrupt::tick_slow(turn);
            let Candidate { curve, bound } = self.candidates[turn];
            if bound > ties.ceiling() {
                break;
            }
            if search.scene.sources[curve].is_exact {
                self.offer_least(curve, &mut ties);
            }
        }
        self.find_inexact_candidates(ties.ceiling());
        let edges = search.at_plateau_edges(&self.nearest, ties);
        self.plateau_bottom = edges.bottom;
        search.moved(&self.nearest, 0, edges.ties)
    }

    /// As [`Search::shortened`], for a `level` that is no worse than the nearest link's.
    pub fn shortened(&mut self, best: &Placement, level: f64) -> Placement {
        let (search, nearest) = (self.search, &self.nearest);
        let mut ties = Ties::with_margin(TIE, SAME_LENGTH);
        ties.offer(search.scene.length(best.links[0]), (best.links[0], best.worst));
        let least_on = |candidate: &Candidate| search.scene.curves[candidate.curve].least();
        let open = self.candidates.iter().take_while(|candidate| candidate.bound <= level);
        let mut open: Candidates = open.copied().collect();
        sort_by_key(&mut open, least_on);
        for (turn, candidate) in open.iter().enumerate() {
            interrupt::tick_slow(turn);
            let (curve, least) = (candidate.curve, least_on(candidate));
            if least > ties.ceiling() {
                break;
            }
            if curve == nearest.links[0].curve && nearest.dilation() <= level {
                ties.offer(least, (nearest.links[0], nearest.worst));
                continue;
            }
            let is_decided = each_span(search, curve, |span| {
                let longest = ties.ceiling() * (1.0 + SEARCH_GAP);
                self.closed_form.shortest_on(curve, span, level, longest).offered(
                    |position, worst| {
                        let location = CurveLocation { curve, position };
                        ties.offer(search.scene.length(location), (location, worst));
                    },
                )
            });
            if !is_decided {
                self.branch_and_bound
                    .get_or_insert_with(|| BranchAndBound::new(search, nearest, 0).into())
                    .offer_shortest(curve, level, &mut ties);
            }
        }
        search.moved(best, 0, ties)
    }

    fn find_inexact_candidates(&mut self, level: f64) {
        let Search { scene, allowed, .. } = self.search;
        let open = self.candidates.iter().take_while(|candidate| candidate.bound <= level);
        let inexact = open.filter(|candidate| !scene.sources[candidate.curve].is_exact);
        for (turn, &Candidate { curve, .. }) in inexact.enumerate() {
            interrupt::tick(turn);
            let spans = allowed.within(curve, scene.curves[curve].span());
            let advantage =
                spans.first().and_then(|&span| self.closed_form.advantage_on(curve, span, level));
            self.inexact_candidates
                .extend(advantage.map(|advantage| InexactCandidate { curve, advantage }));
            if self.inexact_candidates.len() == MOST_INEXACT {
                break;
            }
        }
    }

    fn offer_least(&mut self, curve: usize, ties: &mut LinkTies) {
        let is_decided = each_span(self.search, curve, |span| {
            self.closed_form.least_on(curve, span, ties.ceiling()).offered(|position, worst| {
                ties.offer(worst.ratio, (CurveLocation { curve, position }, worst))
            })
        });
        if !is_decided {
            let branch_and_bound = self
                .branch_and_bound
                .get_or_insert_with(|| BranchAndBound::new(self.search, &self.nearest, 0).into());
            branch_and_bound.offer_least(curve, ties, true);
        }
    }
}

/// Sorts by a key that is never negative, and so orders as its bits do.
#[inline(always)]
fn sort_by_key(candidates: &mut [Candidate], key: impl Fn(&Candidate) -> f64) {
    let rank = |candidate: &Candidate| (key(candidate).to_bits(), candidate.curve);
    interrupt::sort_by(candidates, |a, b| rank(a).cmp(&rank(b)));
}

/// Whether `attempt` decides each allowed part of a curve.
fn each_span(search: &Search, curve: usize, mut attempt: impl FnMut(Interval) -> Verdict) -> bool {
    let whole = search.scene.curves[curve].span();
    search.allowed.within(curve, whole).into_iter().all(|span| attempt(span).is_decided())
}
