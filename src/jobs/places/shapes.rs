//! Places that are more than a point. Each is linked from points of its own, and then takes their links.

use geo::Coord;

use super::wall::{Exit, Wall};
use super::{Attachment, Dilations, Linker, Outcome, Status, middle};
use crate::crs::{LocalProjection, Metric};
use crate::io::{Geometry, Role};
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::model::polyline::Polyline;
use crate::support::error::Result;
use crate::support::interrupt;

/// How many other points of a wall are tried, where something is in the way of the nearest.
const OTHER_EXITS: usize = 5;

#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    /// `None` if it has no geometry.
    Point(Option<Coord>),
    /// Two or more different points.
    Entrances(Vec<Coord>),
    Area(Wall),
}

impl Place {
    pub fn of(geometry: Geometry, metric: &Metric) -> Result<Self> {
        let entrances = entrances(&geometry, metric);
        if entrances.len() > 1 {
            return Ok(Self::Entrances(entrances));
        }
        let rings = geometry.line_parts.iter().filter(|part| part.role != Role::Line);
        let rings = rings.map(|ring| Ok(Polyline::coarse(ring.clone())?.coords.into_owned()));
        let mut rings: Vec<Vec<Coord>> = rings.collect::<Result<_>>()?;
        Ok(match middle(geometry, metric)? {
            Some(middle) if !rings.is_empty() => {
                rings.iter_mut().flatten().for_each(|c| *c = metric.beside(middle, *c));
                Self::Area(Wall { middle, rings })
            }
            point => Self::Point(point),
        })
    }

    /// All its coordinates. Those of an area start with its middle.
    pub fn points(&self) -> impl Iterator<Item = Coord> {
        let (first, rings): (&[Coord], &[Vec<Coord>]) = match self {
            Self::Point(point) => (point.as_slice(), &[]),
            Self::Entrances(entrances) => (entrances, &[]),
            Self::Area(wall) => (std::slice::from_ref(&wall.middle), &wall.rings),
        };
        first.iter().chain(rings.iter().flatten()).copied()
    }
}

/// The different points of a geometry that has nothing else.
pub fn entrances(geometry: &Geometry, metric: &Metric) -> Vec<Coord> {
    if geometry.points.len() < 2 || !geometry.line_parts.is_empty() {
        return Vec::new();
    }
    let mut points = geometry.points.to_vec();
    interrupt::sort_by(&mut points, |&a, &b| metric.key(a).cmp(&metric.key(b)));
    points.dedup_by_key(|point| metric.key(*point));
    points
}

/// A polygon that no road enters.
struct Building<'a> {
    index: usize,
    wall: &'a Wall,
    exit: Exit,
}

impl Linker<'_> {
    /// As [`Self::link_all`], for places of any shape.
    pub fn link_places(&self, places: &[Place], advance: impl Fn()) -> Result<Vec<Outcome>> {
        let (mut points, mut buildings, mut entrances) =
            (vec![None; places.len()], Vec::new(), Vec::new());
        for (index, place) in places.iter().enumerate() {
            interrupt::tick_slow(index);
            match place {
                Place::Point(point) => points[index] = *point,
                Place::Entrances(own) => entrances.extend(own.iter().map(|&at| (index, at))),
                Place::Area(wall) => match self.exit_of(wall) {
                    Some(exit) => buildings.push(Building { index, wall, exit }),
                    None => points[index] = Some(wall.middle),
                },
            }
        }
        let mut outcomes = self.link_all(&points, &advance)?;
        for (building, outcome) in buildings.iter().zip(self.link_buildings(&buildings, &advance)?)
        {
            outcomes[building.index] = outcome;
        }
        let linker = if self.options.aim == Aim::LeastDilation {
            *self
        } else {
            self.aiming_at(Aim::Shortest)
        };
        let points: Vec<_> = entrances.iter().map(|&(_, at)| Some(at)).collect();
        let mut linked = linker.link_all(&points, || ())?.into_iter();
        for own in entrances.chunk_by(|a, b| a.0 == b.0) {
            outcomes[own[0].0] = merged(linked.by_ref().take(own.len()).collect());
            advance();
        }
        Ok(outcomes)
    }

    /// The same linker, for one link with another aim.
    pub(super) fn aiming_at(&self, aim: Aim) -> Self {
        Self { options: Options { aim, k: None, max_dilation: None, ..self.options }, ..*self }
    }

    fn exit_of(&self, wall: &Wall) -> Option<Exit> {
        let from = LocalProjection::new(self.network.graph.metric, wall.middle);
        wall.nearest_exit(self.network, &from, self.siting(&from).nearest?, self.tolerance)
    }

    fn link_buildings(&self, buildings: &[Building], advance: impl Fn()) -> Result<Vec<Outcome>> {
        let nearest: Vec<_> =
            buildings.iter().map(|building| (building.wall, building.exit.at)).collect();
        let mut outcomes = self.link_from_walls(&nearest, advance)?;

        // Where an obstacle or a barrier is in the way, another point of the wall may have a shorter link.
        let (mut hindered, mut trials) = (Vec::new(), Vec::new());
        for (index, (building, outcome)) in buildings.iter().zip(&outcomes).enumerate() {
            interrupt::tick_slow(index);
            if let Some(first) =
                outcome.links.first().filter(|first| self.is_hindered(building, first))
            {
                let exits = building.wall.exits_towards(
                    first.link.line[1],
                    self.network.graph.metric,
                    OTHER_EXITS,
                );
                hindered.push((index, trials.len()..trials.len() + exits.len() + 1));
                trials.extend(
                    [building.exit.at].into_iter().chain(exits).map(|exit| (building.wall, exit)),
                );
            }
        }
        let tried = self.aiming_at(Aim::ShortestUnscored).link_from_walls(&trials, || ())?;
        let rank = |&trial: &usize| {
            let Outcome { status, crosses_barrier, links, .. } = &tried[trial];
            (
                usefulness(*status),
                *crosses_barrier,
                links.first().map(|first| first.link.length.to_bits()),
            )
        };
        let better = hindered.iter().filter_map(|(index, own)| {
            let best = own.clone().min_by_key(rank).filter(|&best| best != own.start)?;
            Some((*index, trials[best]))
        });
        let (moved, exits): (Vec<_>, Vec<_>) = better.unzip();
        for (index, outcome) in moved.into_iter().zip(self.link_from_walls(&exits, || ())?) {
            outcomes[index] = outcome;
        }
        Ok(outcomes)
    }

    fn is_hindered(&self, building: &Building, Attachment { link, .. }: &Attachment) -> bool {
        let is_shortest = self.options.aim != Aim::LeastDilation;
        link.line.len() > 2 || is_shortest && link.length > building.exit.distance + self.tolerance
    }

    /// The links from one point of each wall.
    fn link_from_walls(
        &self,
        exits: &[(&Wall, Coord)],
        advance: impl Fn(),
    ) -> Result<Vec<Outcome>> {
        let metric = self.network.graph.metric;
        // From just inside, a building is no obstacle to itself, while a neighbour that shares the wall is one.
        let start = |(turn, &(wall, exit)): (usize, &(&Wall, Coord))| {
            interrupt::tick_slow(turn);
            Some(
                self.obstacles.map_or(exit, |_| wall.inside_of(exit, metric, 0.1 * self.tolerance)),
            )
        };
        let starts: Vec<_> = exits.iter().enumerate().map(start).collect();
        let mut outcomes =
            Self { leaves_doors_outside: false, ..*self }.link_all(&starts, advance)?;
        for (turn, (outcome, &(wall, exit))) in outcomes.iter_mut().zip(exits).enumerate() {
            interrupt::tick_slow(turn);
            for Attachment { link, .. } in
                outcome.links.iter_mut().filter(|at| at.link.length > 0.0)
            {
                link.start_at(exit, metric);
                wall.trim(link, metric);
            }
            outcome.links.sort_by(|a, b| a.link.order(&b.link));
        }
        Ok(outcomes)
    }
}

/// Lower is better.
fn usefulness(status: Status) -> u8 {
    match status {
        Status::Linked | Status::Diverted | Status::OnNetwork => 0,
        Status::WalledIn => 1,
        Status::Island => 2,
        Status::OutOfReach | Status::NoGeometry => 3,
    }
}

/// One outcome with the links of all the entrances, and the status of the best.
fn merged(entrances: Vec<Outcome>) -> Outcome {
    let statuses = entrances.iter().map(|entrance| entrance.status);
    let best = statuses.min_by_key(|&status| (usefulness(status), status == Status::OnNetwork));
    let mut all = Outcome::unlinked(best.unwrap_or(Status::NoGeometry));
    for entrance in entrances {
        all.links.extend(entrance.links);
        let dilations = all.dilations.into_iter().chain(entrance.dilations);
        all.dilations = dilations.max_by(|a: &Dilations, b| a.own.total_cmp(&b.own));
        all.passed_over = all.passed_over.or(entrance.passed_over);
        all.crosses_barrier |= entrance.crosses_barrier;
    }
    interrupt::sort_by(&mut all.links, |a, b| a.link.order(&b.link));
    all
}
