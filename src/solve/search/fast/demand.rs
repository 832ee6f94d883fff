//! What fixed road points ask of a single link into one curve, in closed form.
//!
//! As a link moves on along a curve, its route to a point that it reaches by going on never grows, and
//! to one that it reaches by going back never shrinks. So one point of each kind bounds the dilation of
//! the whole curve, and the bound is least where they are served equally. Where some links reach a
//! point in another way, the bound is no more than the least that this takes, which may not decide.

use crate::geom::{clamp, larger, smaller};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::route_cost::RouteCost;

/// A road point that a link must serve.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    /// The road distances to the point from each position of the link's section. They may be too short,
    /// but never too long.
    pub roads: RouteCost,
    pub direct: f64,
}

/// A lower bound on the dilation of links into a curve, and the only position at which a link could
/// meet it.
#[derive(Debug, Clone, Copy)]
pub struct CurveBound {
    pub dilation: f64,
    pub position: f64,
}

impl Demand {
    /// The direction in which all links into the curve travel to this point, if they agree.
    #[inline(always)]
    fn way_from(&self, link: &Hyperbola) -> Option<Direction> {
        let RouteCost { ahead, level, behind } = self.roads;
        if ahead + link.end <= smaller(behind - link.end, level) {
            return Some(Backward);
        }
        (behind - link.start <= smaller(ahead + link.start, level)).then_some(Forward)
    }

    #[inline(always)]
    fn detour(&self, position: f64, length: f64) -> f64 {
        (length + self.roads.at(position)) / self.direct
    }

    /// The least detour to this point among the links that have farther to go this `way` than the one
    /// at `position`.
    #[inline(always)]
    fn least_beside(&self, link: &Hyperbola, way: Direction, position: f64, length: f64) -> f64 {
        match (self.way_from(link) == Some(way), way) {
            (true, _) => self.detour(position, length),
            (false, Backward) => self.least_detour(&link.between(position, link.end)),
            (false, Forward) => self.least_detour(&link.between(link.start, position)),
        }
    }

    #[inline(always)]
    fn least_detour(&self, link: &Hyperbola) -> f64 {
        link.shortest_route(self.roads).0 / self.direct
    }
}

/// Bounds the dilation of links into a curve by the two demands that a link to `near` serves worst.
#[inline]
pub fn least_dilation(link: &Hyperbola, demands: &[Demand], near: f64) -> CurveBound {
    let (mut floor, mut pair, mut highest, length) = (1.0, [None; 2], [0.0; 2], link.at(near));
    for demand in demands {
        let (way, detour) =
            (demand.way_from(&link.between(near, near)), demand.detour(near, length));
        if let Some(way) = way.filter(|&way| detour > highest[way]) {
            (pair[way], highest[way]) = (Some(demand), detour);
        }
        if demand.way_from(link).is_none() {
            floor = larger(floor, demand.least_detour(link));
        }
    }
    let position = match pair {
        [Some(behind), Some(ahead)] => clamp(crossing(link, behind, ahead), link.start, link.end),
        [Some(_), None] => link.start,
        [None, Some(_)] => link.end,
        [None, None] => near,
    };
    // Each is a bound for the links on one side, so the lesser holds whatever the position's rounding.
    let length = link.at(position);
    let least = |way: Direction| {
        pair[way].map_or(1.0, |demand| demand.least_beside(link, way, position, length))
    };
    let (behind, ahead) = (least(Backward), least(Forward));
    let dilation = match (position > link.start, position < link.end) {
        (true, true) => smaller(behind, ahead),
        (true, false) => ahead,
        (false, true) => behind,
        (false, false) => larger(behind, ahead),
    };
    CurveBound { dilation: larger(dilation, floor), position }
}

/// The position of the link that serves both demands equally. With `y` measured from the foot, `(h - y)
/// (h + y)` is the squared gap, which gives a quadratic in the detour.
#[inline(always)]
fn crossing(link: &Hyperbola, behind: &Demand, ahead: &Demand) -> f64 {
    let back = (link.lift + behind.roads.ahead + link.foot) / behind.direct;
    let on = (link.lift + ahead.roads.behind - link.foot) / ahead.direct;
    let squared = 0.25 * (on - back).powi(2) + link.gap * link.gap / (behind.direct * ahead.direct);
    let detour = 0.5 * (on + back) + squared.sqrt();
    link.foot + 0.5 * ((detour - back) * behind.direct - (detour - on) * ahead.direct)
}

/// The position of the shortest link into the curve that could reach `level`; `None` if none can.
#[inline]
pub fn shortest_link(link: &Hyperbola, demands: &[Demand], level: f64) -> Option<f64> {
    let mut open = link.span();
    for demand in demands {
        let budget = level * demand.direct;
        match demand.way_from(link) {
            Some(Backward) => {
                open.hi = smaller(open.hi, link.last_within(budget - demand.roads.ahead))
            }
            Some(Forward) => {
                open.lo = larger(open.lo, link.first_within(budget - demand.roads.behind))
            }
            None if demand.least_detour(link) > level => return None,
            None => {}
        }
    }
    (!open.is_empty()).then(|| link.over(open).nearest())
}
