use fastrand::Rng;
use geo::{Coord, LineString, MultiLineString, Point, coord};
use geographiclib_rs::{DirectGeodesic, Geodesic};

use super::PreparedRoad;
use crate::crs::Metric;
use crate::io::Geometry;
use crate::model::link::Link;
use crate::testing::reference::{Case, Reference, distance};
use crate::testing::shapes::polar;
use crate::testing::{assert_close, seeds};
use crate::{Error, Options, Road};

fn line(case: &Case) -> LineString {
    LineString::new(case.points.clone())
}

#[test]
fn scoring_a_link_gives_back_its_dilation() {
    for seed in seeds(4000) {
        let case = Case::small(seed, 20);
        let road = Road::planar(line(&case)).unwrap();
        let options = Options { k: Some(1 + i32::from(seed % 8 == 0)), ..Options::default() };
        let best = road.best_links(case.p, &options).unwrap().unwrap();
        assert_close(
            road.dilation(case.p, best.lines).unwrap(),
            best.dilation,
            1e-6 * f64::from(seed % 8 == 0) + 1e-9,
            (seed, &case),
        );
    }
}

fn prepared(line: LineString) -> crate::Result<PreparedRoad> {
    let geometry = Geometry::from_geo(line.into(), "road").unwrap();
    Ok(PreparedRoad::new(geometry, Metric::Plane)?.unwrap())
}

#[test]
fn a_refilled_road_gives_the_very_link_of_a_new_one() {
    let (seeds, mut refilled) = (seeds(4000), 0);
    let mut kept = prepared(line(&Case::small(0, 9))).unwrap();
    for seed in seeds.clone() {
        let case = Case::small(seed, [9, 60, 1500][seed as usize % 100 / 48]);
        match kept.refill(0, case.points.iter().copied()) {
            Some(()) => refilled += 1,
            None => kept = prepared(line(&case)).unwrap(),
        }
        // A limit makes the path build its boxes, which must not outlive it.
        let options = Options { max_length: (seed % 3 == 0).then_some(1e9), ..Options::default() };
        let answer = |road: &PreparedRoad| {
            let mut best = road.at(case.p).unwrap().solve(&options, None).unwrap().unwrap();
            (best.dilation, best.links.remove(0).line)
        };
        assert_eq!(answer(&kept), answer(&prepared(line(&case)).unwrap()), "{seed}");
    }
    assert!(2 * refilled > seeds.end, "only {refilled} were refilled");
}

#[test]
fn a_bad_coordinate_is_refused_wherever_it_is() {
    for count in [1, 2, 7, 2000] {
        for bad in [f64::NAN, f64::INFINITY, -1.1e60, 1e200] {
            for place in [0, count / 2, count - 1] {
                let mut line: LineString = (1..=count).map(|x| (x as f64, 1.0)).collect();
                let mut sound = prepared(line.clone()).unwrap();
                line.0[place].y = bad;
                assert!(sound.refill(0, line.0.iter().copied()).is_none(), "{count} {bad} {place}");
                let refusal = prepared(line).err();
                assert!(
                    refusal.is_some_and(|error| error.to_string().contains("coordinate")),
                    "{count} {bad} {place}"
                );
            }
        }
    }
}

#[test]
fn a_path_scores_links_as_its_scene_does() {
    let mut on_path = 0;
    for seed in seeds(6000) {
        let (case, mut rng) =
            (Case::small(seed, if seed % 20 == 0 { 900 } else { 20 }), Rng::with_seed(seed));
        let geometry = Geometry::from_geo(line(&case).into(), "road").unwrap();
        let road = PreparedRoad::new(geometry, Metric::Plane).unwrap().unwrap();
        let road = road.at(case.p).unwrap();
        let link = |_| {
            let pair = &case.points[rng.usize(..case.points.len() - 1)..];
            let end = pair[0] + (pair[1] - pair[0]) * [0.0, rng.f64()][rng.usize(..2)];
            Link::straight(case.p, end, distance(case.p, end))
        };
        let links: Vec<Link> = (0..1 + seed % 4 / 3).map(link).collect();
        if let Some(fast) = road.dilation_on_path(&links) {
            on_path += 1;
            assert_close(fast, road.dilation_on_scene(&links).unwrap(), 1e-12, (seed, &case));
        }
    }
    assert!(on_path > seeds(6000).end / 2);
}

#[test]
fn the_network_search_agrees_with_the_sweep_on_a_simple_ring() {
    for seed in seeds(3000).map(|seed| 9 * seed + [1, 7, 8][seed as usize % 3]) {
        let case = Case::small(seed, 30);
        let halves = MultiLineString(vec![
            case.points[..2].to_vec().into(),
            case.points[1..].to_vec().into(),
        ]);
        let is_simple = seed % 9 != 1 || case.points.len() > 8;
        if case.points.len() > 2 && is_simple {
            let [swept, searched] = [Road::planar(line(&case)), Road::planar(halves)]
                .map(|road| road.unwrap().best_link(case.p).unwrap());
            assert_close(searched.dilation, swept.dilation, 1e-8, (seed, &case));
        }
    }
}

/// The shape, in metres about its `p`, laid on the spheroid along geodesics from `centre`.
fn on_the_ground(case: &Case, centre: Coord) -> Case {
    let earth = Geodesic::wgs84();
    let place = |c: Coord| {
        let (lat, lon) = earth.direct(
            centre.y,
            centre.x,
            (c.x - case.p.x).atan2(c.y - case.p.y).to_degrees(),
            distance(c, case.p),
        );
        coord! { x: if centre.x > 180.0 { lon.rem_euclid(360.0) } else { lon }, y: lat }
    };
    Case { p: centre, ..case.mapped(place) }
}

#[test]
fn lon_lat_is_the_azimuthal_equidistant_plane() {
    let places = [
        (24.94, 60.17),
        (-70.6, -33.4),
        (179.999, -16.8),
        (359.99, 51.5),
        (0.0, 0.0),
        (30.0, 89.95),
        (0.0, -90.0),
    ];
    for seed in seeds(1400).map(|seed| 9 * seed + [1, 5, 8][seed as usize % 3]) {
        let (case, centre) =
            (Case::small(seed, 20), Coord::from(places[seed as usize % places.len()]));
        let farthest = case.points.iter().map(|&c| distance(c, case.p)).fold(0.0, f64::max);
        let expected = Road::planar(line(&case)).unwrap().best_link(case.p).unwrap().dilation;
        for (metres, tolerance) in [(300.0, 1e-6), (2e4, 1e-6), (5e5, 1e-4), (1.4e6, 2e-3)] {
            let ground = on_the_ground(&case.mapped(|c| c * (metres / farthest)), centre);
            let road = Road::lon_lat(line(&ground)).unwrap();
            let best = road.best_link(centre).unwrap();
            // Rounding lon/lat moves a road that passes very near by a share of its distance.
            let tolerance =
                tolerance * (0.01 * farthest / Reference::new(&case).nearest()).max(1.0);
            assert_close(best.dilation, expected, tolerance, (seed, metres, centre));
            if metres <= 2e4 && centre.y.abs() < 89.0 {
                assert_close(
                    road.dilation(centre, best.lines).unwrap(),
                    best.dilation,
                    1e-6,
                    (seed, metres, centre),
                );
            }
        }
        let too_far = on_the_ground(&case.mapped(|c| c * (1.6e6 / farthest)), centre);
        assert!(matches!(
            Road::lon_lat(line(&too_far)).unwrap().best_link(centre),
            Err(Error::Invalid { .. })
        ));
    }
}

#[test]
fn every_scale_gives_the_answer_or_an_error() {
    let case = Case::small(1, 12);
    let expected = Road::planar(line(&case)).unwrap().best_link(case.p).unwrap().dilation;
    for power in -150..=150 {
        let scaled = case.mapped(|c| c * 10f64.powi(power));
        let halves = MultiLineString(vec![
            scaled.points[..2].to_vec().into(),
            scaled.points[1..].to_vec().into(),
        ]);
        for road in [Road::planar(line(&scaled)), Road::planar(halves)] {
            match road.and_then(|road| road.best_link(scaled.p)) {
                Ok(best) => assert_close(best.dilation, expected, 1e-8, power),
                Err(error) => assert!(!(-49..59).contains(&power), "{power}: {error}"),
            }
        }
    }
}

#[test]
fn a_point_on_the_road_gets_a_link_of_length_zero() {
    for seed in seeds(2000).map(|seed| 9 * seed + 1) {
        let mut case =
            Case::small(seed, 12).mapped(|c| c + polar(10f64.powi(seed as i32 % 7), 1.0));
        let share = [0.0, 0.3, 0.5][seed as usize % 4 % 3];
        case.p = case.points[0] + (case.points[1] - case.points[0]) * share;
        let road = Road::planar(line(&case)).unwrap();
        let best = road.best_link(case.p).unwrap();
        assert_eq!((best.lengths[0], &best.lines.0[0].0[..]), (0.0, &[case.p; 2][..]), "{seed}");
        assert_close(
            road.dilation(case.p, Point(case.p)).unwrap(),
            best.dilation,
            1e-6,
            (seed, &case),
        );
        assert!(best.dilation.is_finite(), "{seed} {case:?}");
    }
}

/// On a lattice, `p` is often on a road or in line with one, and roads overlap.
#[test]
fn the_order_and_direction_of_lines_do_not_matter() {
    for seed in seeds(5000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut place = || coord! { x: f64::from(rng.i32(0..6)), y: f64::from(rng.i32(0..6)) };
        let (hub, p) = (place(), place() + coord! { x: 0.5 * (seed % 2) as f64, y: 0.0 });
        let mut lines: Vec<LineString> =
            (0..2 + seed % 3).map(|_| vec![place(), hub, place(), place()].into()).collect();
        let options = Options { crossing: seed % 5 < 3, ..Options::default() };
        let solve = |lines: &[LineString]| {
            Road::planar(MultiLineString(lines.to_vec()))
                .unwrap()
                .best_links(p, &options)
                .unwrap()
                .unwrap()
        };
        let forward = solve(&lines);
        lines.reverse();
        lines.iter_mut().for_each(|line| line.0.reverse());
        let backward = solve(&lines);
        assert_close(backward.dilation, forward.dilation, 1e-7, (seed, p, &lines));
        assert_close(backward.lengths[0], forward.lengths[0], 1e-3, (seed, p, &lines));
    }
}
