//! The fast paths for short roads, against the sweep of the whole plot.

use fastrand::Rng;
use geo::coord;

use crate::model::options::Options;
use crate::model::route_cost::Entry;
use crate::solve::ring::fast::short::ShortRoad;
use crate::solve::ring::plot::Plot;
use crate::solve::ring::rooted::RootedPath;
use crate::solve::ring::{Path, direct, sweep};
use crate::testing::reference::{Case, distance};
use crate::testing::{assert_close, seeds};

/// Some have repeated vertices, and some are far from the origin.
fn case(seed: u64) -> Case {
    let (mut case, mut rng) =
        (Case::small(seed, [8, 60, 60, 1000][seed as usize % 100 / 33]), Rng::with_seed(!seed));
    for _ in 0..rng.usize(..6).saturating_sub(2) {
        let at = rng.usize(..case.points.len());
        case.points.insert(at, case.points[at]);
    }
    if rng.bool() {
        case
    } else {
        case.mapped(|c| c * 40.0 + coord! { x: 540_000.0, y: 5_220_000.0 })
    }
}

#[test]
fn the_direct_link_is_the_swept_one() {
    let (seeds, mut solved, mut at_antipodes) = (seeds(20_000), 0, 0);
    for seed in seeds.clone() {
        let case = case(seed);
        let path = Path::new(case.points.clone());
        let Some(found) = ShortRoad::new(&path, case.p, 0.0).and_then(|road| direct::solve(&road))
        else {
            continue;
        };
        let rooted = RootedPath::new(&path, case.p, 0.0).unwrap();
        let plot = Plot::whole(&rooted);
        let swept = sweep(&rooted, &plot, plot.span(), &Options::default()).0;
        let (end, length) = swept.links[0];
        assert_close(found.dilation, swept.dilation, 1e-11, (seed, &case));
        assert!(
            distance(path.coord(found.end), path.coord(end)) <= 1e-7 * length,
            "{seed} {found:?} {swept:?}"
        );
        assert_close(found.length, length, 1e-7, (seed, &case));
        let antipode =
            path.location_at((end.offset(path.offsets()) + 0.5 * path.length()) % path.length());
        let opposite = (length + 0.5 * path.length()) / distance(path.coord(antipode), case.p);
        at_antipodes += u64::from(path.is_ring() && opposite > swept.dilation * (1.0 - 1e-9));
        solved += 1;
    }
    assert!(100 * at_antipodes > seeds.end, "only {at_antipodes} were worst at the antipode");
    assert!(3 * solved > seeds.end, "only {solved} were solved directly");
}

#[test]
fn one_pass_gives_the_dilation_of_the_whole_plot() {
    let (seeds, mut scored) = (seeds(20_000), 0);
    for seed in seeds.clone() {
        let (case, mut rng) = (case(seed), Rng::with_seed(seed));
        let path = Path::new(case.points.clone());
        let mut end = path.location_at(rng.f64() * path.length());
        end.fraction = [end.fraction, 0.0, 1.0][rng.usize(..3)];
        let [a, b] = path.ends_of(end.segment).map(|c| c - case.p);
        let bends = [1.0, 1.0 + 3.0 * rng.f64()][rng.usize(..2)];
        let cost = bends * crate::geom::norm(crate::geom::lerp(a, b, end.fraction));
        let Some(found) =
            ShortRoad::new(&path, case.p, 0.0).and_then(|road| road.dilation(end, cost))
        else {
            continue;
        };
        let rooted = RootedPath::new(&path, case.p, 0.0).unwrap();
        let plot = Plot::whole(&rooted);
        let expected = plot.worst([Entry { position: plot.position(&rooted, end), cost }]).ratio;
        assert_close(found, expected, 1e-11, (seed, end, &case));
        assert!(
            path.segments_near(path.coord(end), 1e-8, false).contains(&(end.segment as u32)),
            "{seed}"
        );
        scored += 1;
    }
    assert!(2 * scored > seeds.end, "only {scored} were scored in one pass");
}
