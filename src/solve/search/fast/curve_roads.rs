//! The road distances of `routed`, from one point along every curve of a scene at once.
//!
//! Any way from the point leaves its section by a junction, unless it stays on that. So a *row* of what it costs
//! from one junction to each curve serves every link beside that junction, whatever `p` is.

use std::cell::RefCell;

use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::Scene;
use crate::solve::search::routed::{RoutedLink, SectionExit};
use crate::support::columns::WideColumns;
use crate::support::interrupt;

/// How many costs are remembered before all are forgotten: 4 MB.
const REMEMBERED: usize = 1 << 19;

const NONE: usize = usize::MAX;

#[derive(Default)]
pub struct CurveRoads(RefCell<KnownRows>);

#[derive(Default)]
struct KnownRows {
    /// For each terminal and each way: where its row starts, or [`NONE`].
    starts: Vec<[usize; 2]>,
    /// Each row has a column of costs ahead, and then one of those behind.
    costs: Vec<f64>,
}

/// The road distances between one point and every curve.
#[derive(Clone, Copy)]
pub struct RoadsFrom<'a> {
    out: LegFrom<'a>,
    /// The way back, which equals the way out unless roads are directed.
    back: LegFrom<'a>,
    /// The point's curve, and the first and last of its section.
    pub own: usize,
    first: usize,
    last: usize,
}

/// The way out from a point, or the way back to it.
#[derive(Clone, Copy)]
struct LegFrom<'a> {
    /// A row of costs for each end of the point's section.
    exits: [ExitRow<'a>; 2],
    /// What it costs to stay on the section, behind the point and ahead.
    staying: [f64; 2],
}

#[derive(Clone, Copy)]
struct ExitRow<'a> {
    cost: f64,
    ahead: &'a [f64],
    behind: &'a [f64],
}

impl CurveRoads {
    pub fn clear(&mut self) {
        self.0.get_mut().clear();
    }

    /// Lends the road distances from the ends of some links. Each link comes with the index of its
    /// curve.
    #[inline(always)]
    pub fn from<const N: usize, R>(
        &self,
        scene: &Scene,
        links: [(&RoutedLink, usize); N],
        read: impl FnOnce([RoadsFrom; N]) -> R,
    ) -> R {
        let known = &mut *self.0.borrow_mut();
        if known.costs.len() > REMEMBERED {
            known.clear();
        }
        for (link, _) in links {
            known.learn(scene, link, Forward);
            if link.section.is_directed() {
                known.learn(scene, link, Backward);
            }
        }
        read(links.map(
            #[inline(always)]
            |(link, own)| known.roads_from(scene, link, own),
        ))
    }
}

impl KnownRows {
    fn clear(&mut self) {
        self.starts.clear();
        self.costs.clear();
    }

    #[inline(always)]
    fn learn(&mut self, scene: &Scene, link: &RoutedLink, way: Direction) {
        for end in Direction::BOTH {
            let exit = link.exit(way, end);
            if self.starts.get(exit.terminal.index()).is_none_or(|starts| starts[way] == NONE) {
                self.add_row(scene, &exit, way);
            }
        }
    }

    #[inline(never)]
    fn add_row(&mut self, scene: &Scene, exit: &SectionExit, way: Direction) {
        let (first, width) = (self.costs.len(), width_of(scene));
        self.starts.resize(exit.distances.len(), [NONE; 2]);
        self.starts[exit.terminal][way] = first;
        interrupt::grow(&mut self.costs, first + 2 * width, f64::INFINITY);
        let (ahead, behind) = self.costs[first..].split_at_mut(width);
        for (turn, section) in scene.sections.iter().enumerate() {
            interrupt::tick(turn);
            let roads = exit.roads_into(section);
            ahead[section.curves.clone()].fill(roads.ahead);
            behind[section.curves.clone()].fill(roads.behind);
        }
    }

    #[inline(always)]
    fn roads_from(&self, scene: &Scene, link: &RoutedLink, own: usize) -> RoadsFrom<'_> {
        let curves = &scene.sections[link.section.id].curves;
        let out = self.leg_from(scene, link, Forward);
        let back =
            if link.section.is_directed() { self.leg_from(scene, link, Backward) } else { out };
        RoadsFrom { out, back, own, first: curves.start, last: curves.end - 1 }
    }

    #[inline(always)]
    fn leg_from(&self, scene: &Scene, link: &RoutedLink, way: Direction) -> LegFrom<'_> {
        let row = |end| {
            let SectionExit { terminal, cost, .. } = link.exit(way, end);
            let (ahead, behind) =
                self.costs[self.starts[terminal][way]..].split_at(width_of(scene));
            ExitRow { cost, ahead, behind }
        };
        LegFrom {
            exits: [row(Backward), row(Forward)],
            staying: [link.staying(way, Backward), link.staying(way, Forward)],
        }
    }
}

impl RoadsFrom<'_> {
    /// These distances with rows of a length that the compiler can see, so that a pass needs no bounds
    /// checks.
    #[inline(always)]
    pub fn for_width(self, width: usize) -> Self {
        Self { out: self.out.for_width(width), back: self.back.for_width(width), ..self }
    }

    /// The road distances along a curve. For the point's own curve they are too short.
    #[inline(always)]
    pub fn along<const IS_DIRECTED: bool>(&self, curve: usize) -> RouteCost {
        let is_between = |first: usize, last: usize| curve.wrapping_sub(first) <= last - first;
        self.by::<IS_DIRECTED>(
            curve,
            [is_between(self.first, self.own), is_between(self.own, self.last)],
        )
    }

    #[inline(always)]
    pub fn along_own<const IS_DIRECTED: bool>(&self, side: Direction) -> RouteCost {
        self.by::<IS_DIRECTED>(self.own, [side == Backward, side == Forward])
    }

    /// The cost of this leg along a curve. `is_beside` says whether that is on the point's section,
    /// behind it or ahead.
    #[inline(always)]
    fn by<const IS_DIRECTED: bool>(&self, curve: usize, is_beside: [bool; 2]) -> RouteCost {
        let out = self.out.along(curve, is_beside);
        if IS_DIRECTED {
            RouteCost::half_round_trip(out, self.back.along(curve, is_beside))
        } else {
            out
        }
    }
}

impl LegFrom<'_> {
    #[inline(always)]
    fn for_width(self, width: usize) -> Self {
        let [start, end] = self.exits;
        Self { exits: [start.for_width(width), end.for_width(width)], ..self }
    }

    #[inline(always)]
    fn along(&self, curve: usize, is_beside: [bool; 2]) -> RouteCost {
        let [start, end] = self.exits;
        let staying = |side: Direction| {
            std::hint::select_unpredictable(is_beside[side], self.staying[side], f64::INFINITY)
        };
        let leaving = start.along(curve).or(end.along(curve));
        RouteCost::two_way(staying(Forward), staying(Backward)).or(leaving)
    }
}

impl ExitRow<'_> {
    #[inline(always)]
    fn for_width(self, width: usize) -> Self {
        Self { ahead: &self.ahead[..width], behind: &self.behind[..width], ..self }
    }

    #[inline(always)]
    fn along(self, curve: usize) -> RouteCost {
        RouteCost::two_way(self.cost + self.ahead[curve], self.cost + self.behind[curve])
    }
}

fn width_of(scene: &Scene) -> usize {
    WideColumns::<1>::width_for(scene.curves.len())
}
