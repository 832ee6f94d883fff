use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use geo::Coord;

use super::solve;
use crate::model::options::Options;
use crate::testing::reference::{Case, Reference};
use crate::testing::shapes::polar;
use crate::testing::{assert_close, seeds};

fn with_k(k: i32) -> Options {
    Options { k: Some(k), ..Options::default() }
}

/// The best choice of two or three of these offsets, which are in order.
fn exhaustive(reference: &Reference, offsets: &[f64], k: i32) -> (f64, Vec<f64>) {
    let count = offsets.len();
    let gap = |a: usize, b: usize| reference.gap(offsets[a], offsets[b], a >= b);
    let gaps: Vec<Vec<f64>> = (0..count).map(|a| (0..count).map(|b| gap(a, b)).collect()).collect();
    let mut best = (gaps[0][0], vec![offsets[0]]);
    for (a, c) in (0..count).flat_map(|a| (a + 1..count).map(move |c| (a, c))) {
        for b in a..if k == 3 { c } else { a + 1 } {
            let inner = if b == a { gaps[a][c] } else { gaps[a][b].max(gaps[b][c]) };
            if inner.max(gaps[c][a]) < best.0 {
                best = (inner.max(gaps[c][a]), vec![offsets[a], offsets[b], offsets[c]]);
            }
        }
    }
    best
}

#[test]
fn no_exhaustive_search_does_better() {
    for seed in seeds(108) {
        let (case, mut rng) = (Case::small(seed, 9), Rng::with_seed(seed));
        let (reference, k) = (Reference::new(&case), rng.i32(2..=3));
        let max_length = (rng.u8(..3) == 0).then(|| reference.nearest() * (1.1 + 4.0 * rng.f64()));
        let options = Options { max_length, crossing: rng.u8(..3) > 0, ..with_k(k) };
        let is_allowed = |t: f64, by: f64| {
            reference.link_length(t) <= options.longest_link() * (1.0 + by)
                && (options.crossing || !reference.link_crosses(t, by))
        };
        let (answer, found) = solve(&case, &options).unwrap();
        assert!(
            found.len() <= k as usize && found.iter().all(|&t| is_allowed(t, 1e-9)),
            "{seed} {case:?}"
        );
        assert_close(answer.dilation, reference.dilation(&found), 1e-9, (seed, &case));
        // Search a grid, then ever finer grids round its best links and round the answer's.
        let mut offsets: Vec<f64> = (0..50).map(|_| rng.f64() * reference.length()).collect();
        for round in 1..=9 {
            let is_clear = |t: f64| {
                [-1e-7, 0.0, 1e-7].iter().all(|step| is_allowed(t + step, 1e-13))
                    && (options.crossing || !reference.link_grazes(t))
            };
            offsets.retain(|&t| (0.0..=reference.length()).contains(&t) && is_clear(t));
            offsets.sort_by(f64::total_cmp);
            let (dilation, mut links) = if offsets.is_empty() {
                (f64::MAX, vec![])
            } else {
                exhaustive(&reference, &offsets, k)
            };
            assert!(
                answer.dilation <= dilation * (1.0 + 1e-6),
                "{seed}: {answer:?} {dilation} {links:?} {case:?}"
            );
            links.extend(&found);
            links.dedup();
            let step = 0.02 * reference.length() * 0.3f64.powi(round);
            offsets =
                links.iter().flat_map(|t| (-3..=3).map(move |i| t + f64::from(i) * step)).collect();
        }
    }
}

#[test]
fn links_share_a_circle_equally() {
    let mut points: Vec<Coord> =
        (0..6000).map(|i| polar(1.0, TAU * f64::from(i) / 6000.0)).collect();
    points.push(points[0]);
    for k in [2, 3, 7] {
        let (answer, _) =
            solve(&Case { points: points.clone(), p: Coord::zero() }, &with_k(k)).unwrap();
        assert_eq!(answer.links.len(), k as usize);
        assert_close(answer.dilation, 1.0 + PI / f64::from(k), 1e-6, k);
    }
}

#[test]
fn max_dilation_gives_the_fewest_and_no_link_is_idle() {
    for seed in seeds(450) {
        let case = Case::small(seed, 20);
        let answers: Vec<_> = (1..=5).map(|k| solve(&case, &with_k(k)).unwrap().0).collect();
        for pair in answers.windows(2) {
            assert!(pair[1].dilation <= pair[0].dilation * (1.0 + 1e-6), "{seed} {case:?}");
            if pair[1].links.len() > pair[0].links.len() {
                assert!(pair[1].dilation < pair[0].dilation, "{seed} {case:?}");
            }
        }
        for answer in &answers {
            let options = Options {
                max_dilation: Some(answer.dilation * (1.0 + 1e-6)),
                ..Options::default()
            };
            let (fewest, _) = solve(&case, &options).unwrap();
            assert!(fewest.links.len() <= answer.links.len(), "{seed} {case:?}");
            assert!(options.is_reached_by(fewest.dilation), "{seed} {case:?}");
        }
    }
}

#[test]
fn slack_shortens_links_within_its_bound() {
    let mut shortened = 0;
    for seed in seeds(450) {
        let case = Case::small(seed, 20);
        let (least, _) = solve(&case, &with_k(3)).unwrap();
        let (relaxed, offsets) = solve(&case, &Options { slack: 0.2, ..with_k(3) }).unwrap();
        assert_close(relaxed.dilation, Reference::new(&case).dilation(&offsets), 1e-9, seed);
        assert!(relaxed.dilation <= 1.2 * least.dilation * (1.0 + 1e-6), "{seed} {case:?}");
        let [before, after] =
            [least, relaxed].map(|a| a.links.iter().map(|link| link.1).sum::<f64>());
        shortened += u64::from(after < 0.999 * before);
    }
    assert!(shortened > seeds(450).end / 2);
}

/// On a lattice, `p` is often on the road, edges are radial, and vertices are passed twice.
#[test]
fn direction_does_not_matter_on_a_lattice() {
    // The last has a `p` that is on the road only to within rounding.
    for seed in seeds(6000).chain([29588]) {
        let mut rng = Rng::with_seed(seed);
        let mut place = || Coord { x: f64::from(rng.i32(0..7)), y: f64::from(rng.i32(0..7)) };
        let mut points: Vec<Coord> = (0..3 + seed % 5).map(|_| place()).collect();
        points.extend([points[0], points[1]].get(seed as usize % 3));
        let p = if seed % 4 == 0 { points[0] + (points[1] - points[0]) / 3.0 } else { place() };
        let options = Options { crossing: seed % 7 < 4, ..with_k(2 + i32::from(seed % 11 < 5)) };
        let (forward, _) = solve(&Case { points: points.clone(), p }, &options).unwrap();
        points.reverse();
        let case = Case { points, p };
        assert_close(
            solve(&case, &options).unwrap().0.dilation,
            forward.dilation,
            1e-6,
            (seed, options, &case),
        );
    }
}
