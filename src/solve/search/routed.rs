//! Road distances from a point of one section to those of another.
//!
//! With one-way roads, distance is half the round trip. Each leg leaves its section by one end and
//! enters the other by one end, so it is the least of four linear functions of the two positions.
//! Half the sum of two legs is again a minimum of linear functions, with slopes of 1, 0 and -1. So
//! it is concave in both positions together, which is all that the bounds need.
//!
//! A position at the very tip of a one-way section stands for those just inside it. The junction
//! itself is a section of its own (`Scene::add_junctions`).

use std::rc::Rc;

use crate::geom::{Interval, smaller};
use crate::model::ids::{SceneSectionId, TerminalId};
use crate::model::location::CurveLocation;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::{Routes, Scene, SceneSection, SceneSegment};
use crate::model::travel_direction::TravelDirection;
use crate::support::numeric;

/// A section, with the road distances between its two ends and every junction of the scene.
#[derive(Clone)]
pub struct RoutedSection {
    pub id: SceneSectionId,
    span: Interval,
    terminals: [TerminalId; 2],
    travel: TravelDirection,
    from_ends: [Rc<[f64]>; 2],
    /// The distances to the section's ends; `None` if they equal those from its ends.
    to_ends: Option<[Rc<[f64]>; 2]>,
}

/// The cost of a way between two sections, by each end of the first and each end of the second. A
/// position is still to be added (at a start) or subtracted (at an end).
#[derive(Clone, Copy)]
struct Leg([[f64; 2]; 2]);

/// The road distances between two sections; within one, between positions in one order.
#[derive(Clone, Copy)]
pub struct Passage {
    out: Leg,
    back: Option<Leg>,
}

impl Leg {
    #[inline(always)]
    fn from(&self, own: f64) -> RouteCost {
        let [by_start, by_end] = self.0;
        RouteCost::two_way(
            smaller(by_start[0] + own, by_end[0] - own),
            smaller(by_start[1] + own, by_end[1] - own),
        )
    }

    #[inline(always)]
    fn transposed(&self) -> Self {
        Self([[self.0[0][0], self.0[1][0]], [self.0[0][1], self.0[1][1]]])
    }
}

impl Passage {
    /// The distances along the other section from one position of this one.
    #[inline(always)]
    pub fn from(&self, own: f64) -> RouteCost {
        match &self.back {
            None => self.out.from(own),
            Some(back) => RouteCost::half_round_trip(self.out.from(own), back.from(own)),
        }
    }

    /// The round trips that leave the own section by one end and return by the other, which cost
    /// the same from all its positions.
    #[inline(always)]
    pub fn level_part(&self) -> RouteCost {
        let Some(Leg(back)) = self.back else { return RouteCost::NONE };
        let by = |costs: [f64; 2]| RouteCost::two_way(costs[0], costs[1]);
        let trip = |end: Direction| {
            RouteCost::half_round_trip(by(self.out.0[end]), by(back[end.opposite()]))
        };
        trip(Backward).or(trip(Forward))
    }

    /// The distances along this section to one position of the other.
    #[inline(always)]
    pub fn to(&self, other: f64) -> RouteCost {
        Self { out: self.out.transposed(), back: self.back.map(|back| back.transposed()) }
            .from(other)
    }
}

impl RoutedSection {
    #[inline(always)]
    pub fn new(scene: &Scene, routes: &dyn Routes, id: SceneSectionId) -> Self {
        let section @ &SceneSection { terminals, travel, .. } = &scene.sections[id];
        let rows = |way: Direction| {
            Direction::BOTH
                .map(|end| routes.distances(terminals[usable_end(travel, way, end)], way))
        };
        Self {
            id,
            span: section.span(),
            terminals,
            travel,
            from_ends: rows(Forward),
            to_ends: routes.is_directed().then(|| rows(Backward)),
        }
    }

    #[inline(always)]
    pub fn is_directed(&self) -> bool {
        self.to_ends.is_some()
    }

    /// The distances to another section. If that is this one, `side` says where the other position
    /// lies.
    #[inline(always)]
    pub fn passage(&self, id: SceneSectionId, other: &SceneSection, side: Direction) -> Passage {
        let leg = |rows: &[Rc<[f64]>; 2]| {
            let [start, end] = other.terminals.map(|terminal| terminal.index());
            let by = |row: &[f64], own: f64| {
                [own + row[start] - other.start, own + row[end] + other.end]
            };
            Leg([by(&rows[0], -self.span.lo), by(&rows[1], self.span.hi)])
        };
        let mut out = leg(&self.from_ends);
        let mut back = self.to_ends.as_ref().map(leg);
        if let Some(back) = &mut back {
            close_ends(&mut out, self.travel, other.travel);
            close_ends(back, self.travel.reversed(), other.travel.reversed());
        }
        if id == self.id {
            if self.travel.allows(side) {
                out.0[side][side.opposite()] = 0.0;
            }
            if let Some(back) = back.as_mut().filter(|_| self.travel.allows(side.opposite())) {
                back.0[side][side.opposite()] = 0.0;
            }
        }
        Passage { out, back }
    }
}

/// Whether a leg can run along a section towards one `side`. The leg back is followed from its end.
#[inline(always)]
fn is_open(travel: TravelDirection, way: Direction, side: Direction) -> bool {
    travel.allows(if way == Forward { side } else { side.opposite() })
}

/// An end that cannot be used gets the other's distances, which saves a search.
#[inline(always)]
fn usable_end(travel: TravelDirection, way: Direction, end: Direction) -> Direction {
    if is_open(travel, way, end) { end } else { end.opposite() }
}

/// A leg leaves a one-way section by its head, and enters one by its tail.
#[inline(always)]
fn close_ends(leg: &mut Leg, own: TravelDirection, other: TravelDirection) {
    for end in Direction::BOTH {
        if !own.allows(end) {
            leg.0[end] = [f64::INFINITY; 2];
        }
        if !other.allows(end.opposite()) {
            (leg.0[0][end], leg.0[1][end]) = (f64::INFINITY, f64::INFINITY);
        }
    }
}

/// A link, with the road distances from its section.
#[derive(Clone)]
pub struct RoutedLink {
    pub section: RoutedSection,
    pub position: f64,
    pub length: f64,
}

/// One end of a link's section, as a way out from the link or back to it.
pub struct SectionExit<'a> {
    pub terminal: TerminalId,
    /// The cost from the link's end to this exit; infinite against the traffic.
    pub cost: f64,
    /// The distances between this exit and each terminal.
    pub distances: &'a [f64],
    way: Direction,
}

impl SectionExit<'_> {
    /// The distances from this exit's junction along a section.
    #[inline(always)]
    pub fn roads_into(&self, section: &SceneSection) -> RouteCost {
        let by = |end: Direction| match is_open(section.travel, self.way, end.opposite()) {
            true => self.distances[section.terminals[end].index()],
            false => f64::INFINITY,
        };
        RouteCost::two_way(by(Backward) - section.start, by(Forward) + section.end)
    }
}

impl RoutedLink {
    #[inline(always)]
    pub fn exit(&self, way: Direction, end: Direction) -> SectionExit<'_> {
        let RoutedSection { span, terminals, travel, from_ends, to_ends, .. } = &self.section;
        let along = if end == Forward { span.hi - self.position } else { self.position - span.lo };
        SectionExit {
            terminal: terminals[usable_end(*travel, way, end)],
            cost: if is_open(*travel, way, end) { along } else { f64::INFINITY },
            distances: &to_ends.as_ref().filter(|_| way == Backward).unwrap_or(from_ends)[end],
            way,
        }
    }

    /// The part of a [`RouteCost`] for the leg that stays on the link's section, to one `side` of it.
    #[inline(always)]
    pub fn staying(&self, way: Direction, side: Direction) -> f64 {
        let is_open = is_open(self.section.travel, way, side);
        if is_open { -side.sign() * self.position } else { f64::INFINITY }
    }

    pub fn to(scene: &Scene, routes: &dyn Routes, location: CurveLocation) -> Self {
        let section = RoutedSection::new(scene, routes, scene.sources[location.curve].section);
        Self { section, position: location.position, length: scene.length(location) }
    }

    /// A link to this fraction of one of the scene's segments.
    pub fn onto(
        scene: &Scene,
        routes: &dyn Routes,
        segment: &SceneSegment,
        fraction: f64,
        length: f64,
    ) -> Self {
        let position = segment.positions.at(fraction);
        // A link of length zero starts exactly at p, whatever its fraction rounds to.
        let is_at_p = length <= scene.accuracy.rounding
            && (position.abs() <= numeric::ROUNDINGS_OF_POSITION * scene.accuracy.rounding
                || segment.is_under_p && segment.positions.contains(0.0));
        let (position, length) = if is_at_p { (0.0, 0.0) } else { (position, length) };
        Self { section: RoutedSection::new(scene, routes, segment.section), position, length }
    }

    /// The road distances from its end along a section; along its own, on one `side` of it.
    #[inline(always)]
    pub fn roads_along(
        &self,
        id: SceneSectionId,
        section: &SceneSection,
        side: Direction,
    ) -> RouteCost {
        self.section.passage(id, section, side).from(self.position)
    }

    /// The road distance to another link's end.
    pub fn road_to(&self, scene: &Scene, other: &Self) -> f64 {
        let (id, side) = (other.section.id, Direction::of(self.position, other.position));
        self.roads_along(id, &scene.sections[id], side).at(other.position)
    }
}
