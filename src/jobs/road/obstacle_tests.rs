use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Coord, LineString};

use super::PreparedRoad;
use crate::crs::Metric;
use crate::geom::lerp;
use crate::io::Geometry;
use crate::obstacles::Obstacles;
use crate::solve::among_obstacles::ObstacleSolver;
use crate::testing::obstacles::obstacles;
use crate::testing::reference::{Case, Reference, crosses, distance};
use crate::testing::shapes::polar;
use crate::testing::visibility::Visibility;
use crate::testing::{assert_close, seeds};
use crate::{Options, Road};

/// The worst detour from a link at offset `t`: on a grid, then on finer ones round the best few.
fn worst_detour(
    road: &Reference,
    direct: &impl Fn(f64) -> f64,
    grid: &[(f64, f64)],
    period: f64,
    t: f64,
    link: f64,
) -> f64 {
    let detour = |s: f64, direct: f64| (link + (s - t).abs().min(period - (s - t).abs())) / direct;
    let values: Vec<f64> = grid.iter().map(|&(s, direct)| detour(s, direct)).collect();
    let top = values.iter().copied().fold(0.0, f64::max);
    let is_peak = |i: &usize| {
        values[*i] > 0.8 * top
            && values[i.saturating_sub(1)..values.len().min(i + 2)].iter().all(|&v| v <= values[*i])
    };
    let refine = |index: usize| {
        let (mut best, mut step) = ((values[index], grid[index].0), road.length() / GRID as f64);
        for _ in 0..28 {
            step /= 2.0;
            for s in [best.1 - step, best.1 + step].map(|s| s.clamp(0.0, road.length())) {
                let value = detour(s, direct(s));
                best = if value > best.0 { (value, s) } else { best };
            }
        }
        best.0
    };
    (0..grid.len()).filter(is_peak).map(refine).fold(1.0, f64::max)
}

const GRID: usize = 1500;

#[test]
fn one_link_agrees_with_a_visibility_graph() {
    let mut bent = 0;
    // The last three put the eye of a corner on a fence.
    for seed in seeds(160).chain([212, 314, 332]) {
        let mut rng = Rng::with_seed(seed);
        let mut points: Vec<Coord> = (0..6)
            .map(|i| polar(2.5 + 3.0 * rng.f64(), TAU * (f64::from(i) + rng.f64()) / 6.0))
            .collect();
        points.extend((seed % 5 > 0).then_some(points[0]));
        let case = Case { points, p: polar(1.5 * rng.f64(), TAU * rng.f64()) };
        let ((shapes, pieces), road) = (obstacles(seed, case.p), Reference::new(&case));
        let visibility = Visibility::new(&pieces, case.p);
        let direct = |s: f64| visibility.distance_to(road.at(s) + case.p);
        let grid: Vec<(f64, f64)> = (0..=GRID)
            .map(|i| road.length() * i as f64 / GRID as f64)
            .map(|s| (s, direct(s)))
            .collect();
        let period = if seed % 5 > 0 { road.length() } else { f64::INFINITY };

        let product = Road::planar(LineString::new(case.points.clone()))
            .unwrap()
            .with_obstacles(shapes)
            .unwrap();
        let Some(found) = product.best_links(case.p, &Options::default()).unwrap() else {
            assert!(grid.iter().all(|sample| sample.1.is_infinite()), "{seed}");
            continue;
        };
        let line = &found.lines.0[0].0;
        bent += usize::from(line.len() > 2);
        let t = road.offset_of(line[line.len() - 1] - case.p);
        // The reference's obstacles are larger, so an end at the edge of one may be just inside.
        let shortest = [0.0, -1e-5, 1e-5].map(|step| (direct(t + step) - found.lengths[0]).abs());
        assert!(
            shortest[0] < 3e-6 || shortest[1].min(shortest[2]) < 2e-5,
            "{seed}: {shortest:?} {line:?}"
        );
        assert_close(
            line.windows(2).map(|leg| distance(leg[0], leg[1])).sum(),
            found.lengths[0],
            1e-12,
            seed,
        );
        assert_close(
            found.dilation,
            worst_detour(&road, &direct, &grid, period, t, found.lengths[0]),
            1e-6,
            seed,
        );
        let near = (1..7)
            .flat_map(|power| [t - 0.1f64.powi(power), t + 0.1f64.powi(power)])
            .filter(|s| (0.0..road.length()).contains(s));
        for s in grid
            .iter()
            .step_by(25)
            .map(|sample| sample.0)
            .chain(near)
            .filter(|&s| direct(s).is_finite())
        {
            let other = worst_detour(&road, &direct, &grid, period, s, direct(s));
            assert!(
                found.dilation <= other * (1.0 + 1e-6),
                "{seed}: {} > {other} at {s}",
                found.dilation
            );
        }
    }
    assert!(bent > 10);
}

#[test]
fn obstacles_that_hide_nothing_change_nothing() {
    for seed in seeds(200) {
        // The method depends on how many vertices the obstacles have.
        let corners = if seed % 4 < 2 { 4 } else { 400 };
        let corner = |i| polar(30.0, 0.8) + polar(1.0, TAU * f64::from(i) / f64::from(corners));
        let far = geo::Polygon::new((0..corners).map(corner).collect(), Vec::new());
        let case = Case::small(seed, 12);
        let road = || Road::planar(LineString::new(case.points.clone())).unwrap();
        let own_house = geo::Rect::new(case.p - polar(9.0, 0.8), case.p + polar(9.0, 0.8));
        let shapes = geo::MultiPolygon(vec![far, own_house.to_polygon()]);
        let options = Options { k: Some(1 + seed as i32 % 2), ..Options::default() };
        assert_eq!(
            road().with_obstacles(shapes).unwrap().best_links(case.p, &options),
            road().best_links(case.p, &options)
        );
    }
}

#[test]
fn the_lazy_method_gives_a_road_the_link_of_the_plain_one() {
    let mut bent = 0;
    for seed in seeds(3000) {
        let (mut case, mut rng) = (Case::small(seed, 12), Rng::with_seed(seed));
        // A table's places never reach the solver from the road itself, but this p may.
        match rng.u8(..10) {
            0 => case.p = case.points[0],
            1 => case.p = lerp(case.points[0], case.points[1], rng.f64()),
            _ => {}
        }
        let geometry = |shape| Geometry::from_geo(shape, "shape").unwrap();
        let all = Obstacles::of(geometry(obstacles(seed, case.p).0), &Metric::Plane).unwrap();
        let line = geometry(LineString::new(case.points.clone()).into());
        let prepared = PreparedRoad::new(line, Metric::Plane).unwrap().unwrap();
        let road = prepared.at(case.p).unwrap();
        let (subgraph, direct) = road.scene(Vec::new()).unwrap();
        let is_hidden = all.hide_any(&direct, &road.projection);
        assert_eq!(is_hidden, all.shade(&direct, &road.projection, &[]).is_some(), "{seed}");
        if !is_hidden {
            continue;
        }
        let slack = if rng.bool() { 0.05 } else { 0.0 };
        let options = Options { crossing: rng.bool(), slack, ..Options::default() };
        let lazy = || ObstacleSolver::new(&all, Metric::Plane);
        let solvers = [lazy(), lazy().with_whole_curves(), ObstacleSolver::plain(&all)];
        let [in_stretches, whole, plain] = solvers.map(|mut solver| {
            let solved = solver
                .solve(&direct, &road.projection, &subgraph.routes, &options)
                .unwrap()
                .unwrap();
            let found = solved.found?;
            Some((found.dilation, subgraph.link(&solved.scene, &road.projection, found.links[0])))
        });
        assert_eq!([in_stretches.is_some(), whole.is_some()], [plain.is_some(); 2], "{seed}");
        let Some((expected, link)) = plain else { continue };
        for (dilation, own) in [whole, in_stretches].into_iter().flatten() {
            assert_close(dilation, expected, 1e-6, seed);
            assert!(distance(own.end(), link.end()) <= 1e-3 * link.length, "{seed}");
        }
        bent += usize::from(link.line.len() > 2);
    }
    assert!(bent > 50, "only {bent} links went round a corner");
}

#[test]
fn limits_and_several_links_hold_among_obstacles() {
    for seed in seeds(600) {
        let (case, mut rng) =
            (Case::small(9 * seed + [1, 2, 5][seed as usize % 3], 12), Rng::with_seed(seed));
        let (shapes, pieces) = obstacles(seed, case.p);
        let visibility = Visibility::new(&pieces, case.p);
        let road = Road::planar(LineString::new(case.points.clone()))
            .unwrap()
            .with_obstacles(shapes)
            .unwrap();
        let solve = |options: Options| road.best_links(case.p, &options).unwrap();
        let Some(free) = solve(Options::default()) else { continue };
        let max_length = rng.bool().then(|| free.lengths[0] * (0.5 + rng.f64()));
        let limited = Options { max_length, crossing: rng.bool(), ..Options::default() };
        let Some(one) = solve(limited) else { continue };
        let two = solve(Options { k: Some(2), ..limited }).unwrap();
        let short = solve(Options { slack: 0.2, ..limited }).unwrap();
        assert!(free.dilation <= one.dilation * (1.0 + 1e-8), "{seed}");
        assert!(two.dilation <= one.dilation * (1.0 + 1e-8), "{seed}");
        assert!(short.dilation <= one.dilation * 1.2 * (1.0 + 1e-8), "{seed}");
        assert!(short.lengths[0] <= one.lengths[0] * (1.0 + 1e-8), "{seed}");
        for found in [one, two, short] {
            for (line, &length) in found.lines.iter().zip(&found.lengths) {
                assert!(length <= limited.longest_link(), "{seed}");
                let cuts_road = |leg: &[Coord]| {
                    case.points
                        .windows(2)
                        .any(|edge| crosses([leg[0], leg[1]], [edge[0], edge[1]], 1e-7))
                };
                assert!(limited.crossing || !line.0.windows(2).any(cuts_road), "{seed} {line:?}");
                // Each corner on the way is reached by the shortest way round.
                let mut reached = 0.0;
                for leg in line.0.windows(2).take(line.0.len() - 2) {
                    reached += distance(leg[0], leg[1]);
                    let beside = (0..24)
                        .map(|step| visibility.distance_to(leg[1] + polar(1e-5, f64::from(step))));
                    assert!(
                        beside.map(|other| (other - reached).abs()).any(|error| error < 2e-5),
                        "{seed} {line:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn two_links_among_obstacles_beat_every_pair_of_a_grid() {
    const STEPS: usize = 3000;
    for seed in seeds(40).map(|seed| 2 * seed + 1) {
        let mut rng = Rng::with_seed(seed);
        let mut points: Vec<Coord> = (0..6)
            .map(|i| polar(2.5 + 3.0 * rng.f64(), TAU * (f64::from(i) + rng.f64()) / 6.0))
            .collect();
        points.push(points[0]);
        let case = Case { points, p: polar(1.5 * rng.f64(), TAU * rng.f64()) };
        let ((shapes, pieces), road) = (obstacles(seed, case.p), Reference::new(&case));
        let (visibility, step) = (Visibility::new(&pieces, case.p), road.length() / STEPS as f64);
        let direct: Vec<f64> =
            (0..STEPS).map(|i| visibility.distance_to(road.at(i as f64 * step) + case.p)).collect();
        // Between samples, a route is at most a step longer and a distance a step shorter.
        let at_most = |links: [usize; 2]| {
            let route = |to: usize, link: usize| {
                direct[link] + step * to.abs_diff(link).min(STEPS - to.abs_diff(link)) as f64
            };
            (0..STEPS)
                .map(|to| {
                    (route(to, links[0]).min(route(to, links[1])) + step)
                        / (direct[to] - step).max(0.0)
                })
                .fold(1.0, f64::max)
        };
        let ends = || (0..STEPS).step_by(25).filter(|&end| direct[end].is_finite());
        let least = ends()
            .flat_map(|a| ends().take_while(move |&b| b < a).map(move |b| [a, b]))
            .map(at_most)
            .fold(f64::INFINITY, f64::min);

        let product = Road::planar(LineString::new(case.points.clone()))
            .unwrap()
            .with_obstacles(shapes)
            .unwrap();
        let found =
            product.best_links(case.p, &Options { k: Some(2), ..Options::default() }).unwrap();
        assert!(found.map_or(f64::INFINITY, |found| found.dilation) <= least, "{seed}");
    }
}
