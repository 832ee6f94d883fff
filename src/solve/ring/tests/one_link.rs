use fastrand::Rng;
use geo::{Coord, coord};

use super::solve;
use crate::geom::gaps;
use crate::model::location::SegmentLocation;
use crate::model::options::Options;
use crate::solve::ring::plot::Plot;
use crate::solve::ring::profile::Profile;
use crate::solve::ring::rooted::RootedPath;
use crate::solve::ring::{Path, levers, path, sweep};
use crate::support::numeric::TIE;
use crate::support::simd;
use crate::testing::reference::{Case, Reference, distance};
use crate::testing::shapes::{FAMILIES, Family, polar};
use crate::testing::{assert_close, seeds};

fn best(case: &Case) -> (f64, Coord) {
    let (answer, _) = solve(case, &Options::default()).unwrap();
    (answer.dilation, Path::new(case.points.clone()).coord(answer.links[0].0))
}

/// Along an edge that is nearly but not quite radial, the dilation can be flat to twelve digits,
/// so the link's length is not determined there. Lattices cover the edges that are exactly radial.
fn is_same_link(seed: u64, p: Coord, a: Coord, b: Coord) -> bool {
    let [first, second] = [a, b].map(|end| (end - p) / distance(end, p));
    let is_nearly_radial = Family::of_seed(seed) == Family::NearlyRadial;
    // In the other families, an edge is nearly radial only by chance.
    let angles = if is_nearly_radial { 0.0..0.01 } else { 1e-12..1e-5 };
    distance(a, b) < 1e-4 || angles.contains(&distance(first, second))
}

#[test]
fn agrees_with_branch_and_bound() {
    for seed in seeds(2700) {
        let case = Case::small(seed, 16);
        let reference = Reference::new(&case);
        let (answer, offsets) = solve(&case, &Options::default()).unwrap();
        // The link has the dilation that is claimed, and the search finds none better.
        assert_close(answer.dilation, reference.dilation(&offsets), 1e-9, (seed, &case));
        let (lower, upper) = reference.least(1e-10, 150);
        let is_between =
            lower * (1.0 - 1e-9) <= answer.dilation && answer.dilation <= upper * (1.0 + 1e-9);
        assert!(is_between, "{lower} <= {} <= {upper}: {seed} {case:?}", answer.dilation);
    }
}

#[test]
fn each_lever_is_right_everywhere() {
    for seed in seeds(2700) {
        let (case, mut rng) = (Case::small(seed, 40), Rng::with_seed(seed));
        let (path, reference) = (Path::new(case.points.clone()), Reference::new(&case));
        let random = (0..10).map(|_| rng.f64() * path.length());
        let offsets: Vec<f64> = random.chain(path.offsets().iter().copied().take(4)).collect();
        let levers =
            levers(&path, case.p, 0.0, offsets.iter().map(|&offset| path.location_at(offset)));
        for (&offset, found) in offsets.iter().zip(levers) {
            let expected = reference.levers(offset);
            assert_close(found.0, expected.0, 1e-9, (seed, "forward", offset, &case));
            assert_close(found.1, expected.1, 1e-9, (seed, "backward", offset, &case));
        }
    }
}

#[test]
fn pruning_changes_nothing() {
    for seed in seeds(20_000) {
        let case = Case::small(seed, if seed % 50 == 0 { 3000 } else { 60 });
        let path = Path::new(case.points.clone());
        let rooted = RootedPath::new(&path, case.p, 0.0).unwrap();
        let plot = Plot::whole(&rooted);
        let (plain, pruned) =
            (sweep(&rooted, &plot, plot.span(), &Options::default()).0, best(&case));
        assert_close(pruned.0, plain.dilation, 1e-10, (seed, &case));
        assert!(
            is_same_link(seed, case.p, pruned.1, path.coord(plain.links[0].0)),
            "{seed} {case:?}"
        );
    }
}

#[test]
fn round_rings_are_solved_as_by_the_whole_sweep() {
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let (count, tooth) = (rng.usize(128..200), rng.usize(1..5));
        let (height, roughness) = (rng.f64().powi(3), 10f64.powi(-rng.i32(2..20)));
        let mut vertex = |index: usize| {
            let radius = 3.0 + height * (index % tooth) as f64 + roughness * rng.f64();
            polar(radius, std::f64::consts::TAU * index as f64 / (count / tooth * tooth) as f64)
        };
        let mut points: Vec<Coord> = (0..count / tooth * tooth).map(&mut vertex).collect();
        points.push(points[0]);
        let path = Path::new(points);
        let (p, options) = (polar(roughness, 1.0), Options::default());
        let rooted = RootedPath::new(&path, p, 0.0).unwrap();
        let plot = Plot::whole(&rooted);
        let found = crate::solve::ring::solve(&path, p, 0.0, &options).unwrap();
        assert_close(
            found.dilation,
            sweep(&rooted, &plot, plot.span(), &options).0.dilation,
            TIE,
            seed,
        );
    }
}

#[test]
fn start_direction_and_collinear_vertices_do_not_matter() {
    for seed in seeds(9000) {
        let (case, mut rng) = (Case::small(seed, 24), Rng::with_seed(seed));
        let mut points = case.points.clone();
        if points.first() == points.last() {
            points.pop();
            let turn = rng.usize(..points.len());
            points.rotate_left(turn);
            points.push(points[0]);
        }
        if rng.bool() {
            points.reverse();
        }
        for _ in 0..rng.usize(..4) {
            let at = rng.usize(1..points.len());
            points.insert(
                at,
                points[at - 1] + (points[at] - points[at - 1]) * [0.0, 0.5][rng.usize(..2)],
            );
        }
        let (found, expected) = (best(&Case { points, p: case.p }), best(&case));
        assert_close(found.0, expected.0, 1e-9, (seed, &case));
        assert!(
            is_same_link(seed, case.p, found.1, expected.1),
            "{found:?} {expected:?} {seed} {case:?}"
        );
    }
}

#[test]
fn similarities_keep_the_dilation() {
    for seed in seeds(4500) {
        let (case, mut rng) = (Case::small(seed, 24), Rng::with_seed(seed));
        let turn = polar(10f64.powi(rng.i32(-40..40)), 7.0 * rng.f64());
        let turned = case
            .mapped(|c| coord! { x: c.x * turn.x - c.y * turn.y, y: c.x * turn.y + c.y * turn.x });
        let mirrored = case.mapped(|c| coord! { x: -c.x, y: c.y });
        for other in [turned, mirrored] {
            assert_close(best(&other).0, best(&case).0, 1e-9, (seed, &case));
        }
        // Moving rounds the coordinates, so compare with the same rounded shape moved back.
        let utm = coord! { x: 540_000.0, y: 5_220_000.0 };
        let far = case.mapped(|c| c + utm);
        assert_close(best(&far).0, best(&far.mapped(|c| c - utm)).0, 1e-9, (seed, &case));
    }
}

#[test]
fn steps_are_linear() {
    for family in FAMILIES {
        for count in [10, 100, 1_000, 10_000, 100_000] {
            let mut case = Case::of(family, count, &mut Rng::with_seed(1));
            case.p = case.p
                + if count % 100 == 0 && case.p == Coord::zero() {
                    Coord::zero()
                } else {
                    polar(0.1, 1.0)
                };
            let path = Path::new(case.points);
            let plot = Plot::whole(&RootedPath::new(&path, case.p, 0.0).unwrap());
            let steps = Profile::new(&plot, plot.span()).each_cell(&[plot.span()], |_, _| {});
            assert!(
                (count / 2..=12 * count).contains(&steps),
                "{family:?}: {steps} steps for {count}"
            );
        }
    }
}

#[test]
fn a_hair_from_an_edge_is_a_straight_road_or_the_far_side() {
    for hair in [1e-6, 1e-9, 1e-12, 1e-14] {
        let rectangle =
            [(0.0, 0.0), (10.0, 0.0), (10.0, 4.0), (0.0, 4.0), (0.0, 0.0)].map(Coord::from);
        let p = coord! { x: 2.0, y: hair };
        assert_close(
            best(&Case { points: rectangle[..2].to_vec(), p }).0,
            2f64.sqrt(),
            1e-12,
            hair,
        );
        assert_close(
            best(&Case { points: rectangle.to_vec(), p }).0,
            5f64.sqrt(),
            1e-12 + hair,
            hair,
        );
    }
}

#[test]
fn vector_kernels_give_the_bits_of_the_scalar_ones() {
    for seed in seeds(200) {
        let Case { points, p } = Case::small(seed, 200);
        let [mut plain, mut wide] = [(); 2].map(|()| vec![0.0; points.len() - 1]);
        path::measure(&points, &mut plain);
        simd::widest(
            #[inline(always)]
            || path::measure(&points, &mut wide),
        );
        assert_eq!(plain, wide);
        gaps::squared_distances(&points, p, &mut plain);
        assert_eq!(plain, gaps::squared(&points, p));
    }
}

#[test]
fn a_root_at_the_very_end_of_a_bracket_is_found() {
    let comb = [
        (-2, -1),
        (-1, -1),
        (-1, 1),
        (0, 1),
        (0, -1),
        (1, -1),
        (1, 2),
        (2, 2),
        (2, -1),
        (3, -1),
        (-2, -1),
    ];
    let points = comb.map(|(x, y)| coord! { x: f64::from(x), y: f64::from(y) }).to_vec();
    assert_close(best(&Case { points, p: coord! { x: -1.5, y: 0.5 } }).0, 3.0, 1e-12, "comb");
}

#[test]
fn a_link_to_a_repeated_vertex_scores_as_one_to_the_vertex() {
    for seed in seeds(900) {
        let case = Case::small(seed, 8);
        let path = Path::new(case.points.iter().flat_map(|&c| [c, c]).collect());
        let reference = Reference::new(&case);
        for segment in (0..path.segments()).step_by(2) {
            let (location, offset) =
                (SegmentLocation { segment, fraction: 0.0 }, path.offsets()[segment]);
            let (forward, backward) = levers(&path, case.p, 0.0, [location].into_iter())[0];
            assert_close(
                forward.max(backward),
                reference.dilation(&[offset]),
                1e-9,
                (seed, segment, &case),
            );
        }
    }
}
