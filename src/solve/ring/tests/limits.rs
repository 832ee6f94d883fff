use fastrand::Rng;

use super::solve;
use crate::geom::sight::{Blockers, Tolerance};
use crate::model::options::Options;
use crate::testing::reference::{Case, Reference};
use crate::testing::shapes::FAMILIES;
use crate::testing::{assert_close, seeds};

#[test]
fn no_sampled_link_beats_the_best_allowed_one() {
    for seed in seeds(900) {
        let (case, mut rng) = (Case::small(seed, 14), Rng::with_seed(seed));
        let reference = Reference::new(&case);
        let max_length = rng.bool().then(|| reference.nearest() * (1.001 + 2.0 * rng.f64()));
        let strict = Options { max_length, crossing: rng.bool(), ..Options::default() };
        let relaxed = Options { slack: 0.3 * rng.f64(), ..strict };
        let is_allowed = |offset: f64, by: f64| {
            reference.link_length(offset) <= strict.longest_link() * (1.0 + by.max(0.0))
                && (strict.crossing || !reference.link_crosses(offset, by))
        };
        let [(least, _), (short, _)] = [strict, relaxed].map(|options| {
            let (answer, offsets) = solve(&case, &options).unwrap();
            assert!(is_allowed(offsets[0], 1e-9), "{seed} {options:?} {case:?}");
            assert_close(answer.dilation, reference.dilation(&offsets), 1e-9, (seed, &case));
            (answer, offsets)
        });
        let level = least.dilation * (1.0 + relaxed.slack);
        assert!(short.dilation <= level * (1.0 + 1e-12), "{seed} {case:?}");
        let samples = (0..200).map(|_| rng.f64() * reference.length());
        // A link that only grazes the road is neither required nor forbidden.
        let is_clear = |t: f64| {
            [-1e-6, 0.0, 1e-6].iter().all(|step| is_allowed(t + step, 1e-13))
                && (strict.crossing || !reference.link_grazes(t))
        };
        for offset in samples.filter(|&offset| is_clear(offset)) {
            let (dilation, length) = (reference.dilation(&[offset]), reference.link_length(offset));
            assert!(
                dilation >= least.dilation * (1.0 - 1e-9),
                "{seed} {offset} {strict:?} {case:?}"
            );
            assert!(
                dilation > level || length >= short.links[0].1 * (1.0 - 1e-9),
                "{seed} {offset} {case:?}"
            );
        }
    }
}

#[test]
fn a_road_out_of_reach_has_no_link() {
    let case = Case::small(1, 10);
    let max_length = Some(0.99 * Reference::new(&case).nearest());
    assert!(solve(&case, &Options { max_length, ..Options::default() }).is_none());
}

#[test]
fn the_sight_index_sees_what_a_scan_sees() {
    for family in FAMILIES {
        let case = Case::of(family, 900, &mut Rng::with_seed(3));
        let p = case.p + geo::coord! { x: 0.013, y: 0.0007 };
        let pairs = case.points.windows(2).filter(|pair| pair[0] != pair[1]);
        let segments: Vec<_> = pairs.map(|pair| [pair[0] - p, pair[1] - p]).collect();
        let [scan, index] =
            [0, usize::MAX].map(|targets| Blockers::new(segments.clone(), targets, 0.0));
        for &target in &segments {
            let tolerance = Tolerance::clear_of(1e-10);
            assert_eq!(
                scan.visible_with_ends(target, tolerance),
                index.visible_with_ends(target, tolerance),
                "{family:?}"
            );
        }
    }
}
