//! One place at a time, against the whole network.

use fastrand::Rng;
use geo::Coord;
use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::{Disc, FIRST_ROWS, PlaceSearch, Surroundings};
use crate::crs::{Metric, Spheroid, Units};
use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::jobs::places::{Linker, Outcome, Place, Status};
use crate::layout::{Id, Layout};
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::network::{Roads, TableNetwork};
use crate::obstacles::Obstacles;
use crate::support::error::Result;
use crate::testing::seeds;
use crate::testing::tables::{Fixture, Fixtures, line};

const PLANE: (Metric, Units) = (Metric::Plane, Units::METRES);

struct Country {
    edges: Fixture,
    layout: Layout,
    most_read: usize,
}

impl Surroundings for Country {
    fn roads(&mut self, centre: Coord, count: usize) -> Result<(Roads, Option<f64>)> {
        let gap = |line: &Vec<Coord>| norm(Bounds::of(line.iter().copied()).gap_from(centre));
        let gaps: Vec<f64> = self.edges.lines.iter().map(gap).collect();
        let mut sorted = gaps.clone();
        sorted.sort_by(f64::total_cmp);
        let radius = sorted.get(count - 1).copied();
        self.most_read = count;
        Ok((
            self.edges
                .roads_where(&self.layout, |row| radius.is_none_or(|radius| gaps[row] <= radius)),
            radius,
        ))
    }

    fn obstacles(&mut self, _: Bounds) -> Result<Option<Obstacles>> {
        Ok(None)
    }
}

impl Country {
    /// Each street is its line, its two vertices, and whether it is one-way.
    fn of(streets: Vec<(Vec<Coord>, [i64; 2], bool)>, names_vertices: bool) -> Self {
        let mut edges = Fixture::new(
            "edges",
            streets.iter().map(|street| street.0.clone()).collect(),
        )
        .with("oneway", "text", |row| if streets[row].2 { "yes" } else { "no" });
        if names_vertices {
            edges = edges.with("source", "int8", |row| streets[row].1[0]).with(
                "target",
                "int8",
                |row| streets[row].1[1],
            );
        }
        let layout = Fixtures(vec![edges.clone()]).layout("{}").unwrap();
        Self { edges, layout, most_read: 0 }
    }

    /// A crooked grid of 3 km, which lacks so many streets that it has islands, traps and large blocks.
    fn random(rng: &mut Rng) -> Self {
        const SIDE: i64 = 30;
        let mut corner = |id: i64| {
            Coord {
                x: (id / SIDE) as f64 + 0.4 * rng.f64(),
                y: (id % SIDE) as f64 + 0.4 * rng.f64(),
            } * 100.0
        };
        let corners: Vec<Coord> = (0..SIDE * SIDE).map(&mut corner).collect();
        let steps = (0..SIDE * SIDE).flat_map(|id| [[id, id + 1], [id, id + SIDE]]);
        let mut streets = Vec::new();
        for mut ends in steps.filter(|&[a, b]| b < SIDE * SIDE && (b - a > 1 || b % SIDE > 0)) {
            rng.shuffle(&mut ends);
            if rng.f64() < 0.7 {
                streets.push((
                    ends.map(|id| corners[id as usize]).to_vec(),
                    ends,
                    rng.f64() < 0.15,
                ));
            }
        }
        Self::of(streets, rng.bool())
    }

    fn link(&mut self, p: Coord, options: Options) -> (Status, Vec<Id>) {
        let search =
            PlaceSearch { metric: PLANE.0, units: PLANE.1, known_point: Coord::zero(), options };
        let (roads, outcome) = search.link(&Place::Point(Some(p)), self).unwrap();
        summary(&roads, &outcome)
    }
}

fn summary(roads: &TableNetwork, outcome: &Outcome) -> (Status, Vec<Id>) {
    let edges = outcome.links.iter().map(|at| roads.table.rows[at.edge_id as usize].name.clone());
    (outcome.status, edges.collect())
}

fn true_routes() -> Options {
    Options { aim: Aim::TRUE_ROUTES, crossing: false, ..Options::default() }
}

#[test]
fn links_are_those_of_the_whole_network() {
    let (mut places, mut differences, mut settled_at_once, mut unusual) = (0, Vec::new(), 0, 0);
    for seed in seeds(12) {
        let mut rng = Rng::with_seed(seed);
        let mut country = Country::random(&mut rng);
        let whole =
            TableNetwork::new(country.edges.roads(&country.layout), PLANE, None, "edges").unwrap();
        let options = if seed % 4 == 3 {
            Options { aim: Aim::LeastDilation, ..true_routes() }
        } else {
            true_routes()
        };
        for _ in 0..60 {
            let p = Coord { x: rng.f64(), y: rng.f64() } * 3400.0 - Coord { x: 200.0, y: 200.0 };
            let linker =
                Linker::for_tables(&whole.network, Units::METRES, whole.tolerance, options);
            let mut outcome = linker.link_all(&[Some(p)], || ()).unwrap().remove(0);
            outcome.mark_if_diverted();
            let expected = summary(&whole, &outcome);
            unusual += usize::from(expected.0 != Status::Linked || expected.1.len() > 1);
            differences.extend((country.link(p, options) != expected).then_some((seed, p)));
            settled_at_once += usize::from(country.most_read == FIRST_ROWS);
            places += 1;
        }
    }
    assert!(100 * differences.len() <= places, "{differences:?}");
    assert!(
        10 * unusual > places && 3 * settled_at_once > places,
        "{unusual} and {settled_at_once} of {places}"
    );
}

/// Steps of 10 m to the east, from `start`, with vertices numbered on from `first`.
fn street(
    start: (f64, f64),
    steps: i64,
    first: i64,
    is_one_way: bool,
) -> Vec<(Vec<Coord>, [i64; 2], bool)> {
    let at = |step: i64| (start.0 + 10.0 * step as f64, start.1);
    (0..steps)
        .map(|step| (line(&[at(step), at(step + 1)]), [first + step, first + step + 1], is_one_way))
        .collect()
}

#[test]
fn a_road_that_leads_nowhere_is_passed_over_though_it_runs_out_of_sight() {
    let main = street((0.0, 0.0), 900, 0, false);
    for (steps, is_one_way) in [(200, false), (400, true)] {
        let mut country = Country::of(
            [main.clone(), street((0.0, 40.0), steps, 5000, is_one_way)].concat(),
            true,
        );
        assert_eq!(
            country.link((1005.0, 35.0).into(), true_routes()),
            (Status::Diverted, vec![Id::Whole(100)])
        );
    }
}

#[test]
fn the_search_widens_to_a_far_road_and_stops_at_the_reach() {
    let mut country = Country::of(street((0.0, 0.0), 5000, 0, false), true);
    assert_eq!(
        country.link((25_005.0, 30_000.0).into(), true_routes()),
        (Status::Linked, vec![Id::Whole(2500)])
    );
    assert_eq!(
        country.link((25_005.0, 36_000.0).into(), true_routes()),
        (Status::OutOfReach, vec![])
    );
    assert_eq!(country.most_read, FIRST_ROWS);
}

#[test]
fn nothing_beyond_a_disc_in_degrees_is_within_its_clear_distance() {
    let (metric, mut beyond) = (Metric::LonLat(Spheroid::WGS84), 0);
    for seed in seeds(20_000) {
        let mut rng = Rng::with_seed(seed);
        let (west, size) =
            (if rng.bool() { -180.0 } else { 0.0 }, 10f64.powf(4.0 * rng.f64() - 2.0));
        let spelled = |x: f64| (x - west).rem_euclid(360.0) + west;
        let centre = Coord {
            x: spelled(west + size * 4.0 * (rng.f64() - 0.5)),
            y: 179.0 * (rng.f64() - 0.5),
        };
        let other = Coord {
            x: spelled(centre.x + 4.0 * size * (rng.f64() - 0.5)),
            y: (centre.y + 4.0 * size * (rng.f64() - 0.5)).clamp(-90.0, 90.0),
        };
        let disc =
            Disc { radius: size, ..Disc::at(centre, metric, Coord { x: west + 270.0, y: 0.0 }) };
        if norm(other - centre) >= disc.radius {
            let distance: f64 = Geodesic::wgs84().inverse(centre.y, centre.x, other.y, other.x);
            assert!(distance >= disc.clear() && !disc.holds(other), "{seed}");
            beyond += 1;
        }
    }
    assert!(beyond > 0);
}
