use std::ops::Range;

use fastrand::Rng;
use geo::Coord;

use super::{CutFinder, SegmentIndex, in_order};
use crate::geom::boxtree::Bounds;
use crate::geom::nearest_on;
use crate::support::limits::VERTICES;
use crate::support::union_find::UnionFind;
use crate::testing::seeds;

/// Lines on a lattice, most of which start or end at one of two points.
fn fans(rng: &mut Rng) -> (Vec<Coord>, Vec<Range<u32>>) {
    let point = |rng: &mut Rng| Coord { x: rng.i32(0..30).into(), y: rng.i32(0..30).into() } / 10.0;
    let (centres, mut coords, mut lines) = ([point(rng), point(rng)], Vec::new(), Vec::new());
    for _ in 0..rng.usize(100..250) {
        let mut line: Vec<Coord> = (0..2 + rng.usize(..8) / 6).map(|_| point(rng)).collect();
        if rng.u8(..10) > 0 {
            line[0] = centres[usize::from(rng.u8(..3) == 0)];
        }
        if rng.bool() {
            line.reverse();
        }
        lines.push(coords.len() as u32..(coords.len() + line.len()) as u32 - 1);
        coords.extend(line);
    }
    (coords, lines)
}

fn assert_cuts_of_every_pair(coords: &[Coord], lines: Vec<Range<u32>>, seed: u64) {
    let index = SegmentIndex::new(coords, lines.into_iter());
    let (found, _) = index.cuts(coords, 32.0, |_| (), &VERTICES, "").unwrap();
    let mut all = CutFinder::new(coords);
    for second in index.segments() {
        index
            .segments()
            .filter(|&first| first < second)
            .for_each(|first| all.meet(first, second, 1e-13));
    }
    let [found, expected] = [found, in_order(all.cuts, coords.len())].map(|cuts| {
        let (mut inner, mut joined) = (Vec::new(), UnionFind::new(coords.len()));
        for cut in cuts {
            let own = cut.segment + cut.fraction as u32;
            match cut.at == coords[own as usize] && (cut.meeting as usize) < coords.len() {
                true => joined.join(own, cut.meeting),
                false => inner.push((cut.segment, cut.fraction)),
            }
        }
        (inner, Vec::from_iter((0..coords.len() as u32).map(|vertex| joined.find(vertex))))
    });
    assert_eq!(found, expected, "{seed}");
}

#[test]
fn the_cuts_are_those_of_every_pair_of_segments() {
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let (mut coords, mut lines) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(1..60) {
            let (first, mut at) = (coords.len() as u32, [rng.i32(0..40), rng.i32(0..40)]);
            // On a lattice, lines touch, overlap and turn back. Some keep on their way.
            let least_step = if rng.bool() { 1 } else { -3 };
            for _ in 0..rng.usize(2..20) {
                at = [at[0] + rng.i32(least_step..4), at[1] + rng.i32(-3..4)];
                coords.push(Coord { x: at[0].into(), y: at[1].into() } / 10.0);
            }
            lines.push(first..coords.len() as u32 - 1);
        }
        assert_cuts_of_every_pair(&coords, lines, seed);
    }
}

#[test]
fn a_fan_of_lines_has_a_cut_for_each() {
    let spoke = |turn: u32| [Coord::zero(), Coord { x: 1.0, y: turn.into() }];
    let coords: Vec<Coord> = (0..500).flat_map(spoke).collect();
    let index = SegmentIndex::new(&coords, (0..500).map(|line| 2 * line..2 * line + 1));
    let (cuts, _) = index.cuts(&coords, 32.0, |_| (), &VERTICES, "").unwrap();
    assert_eq!(cuts.len(), 499);
}

#[test]
fn the_cuts_of_fans_are_those_of_every_pair_of_segments() {
    for seed in seeds(100) {
        let (coords, lines) = fans(&mut Rng::with_seed(seed));
        assert_cuts_of_every_pair(&coords, lines, seed);
    }
}

#[test]
fn searches_of_fans_miss_no_segment() {
    let mut spokes = 0;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let (coords, lines) = fans(&mut rng);
        let index = SegmentIndex::new(&coords, lines.iter().cloned());
        assert!(index.segments().eq(lines.into_iter().flatten()), "{seed}");
        let (point, reach) = (Coord { x: rng.f64(), y: rng.f64() } * 3.0, rng.f64().powi(4));
        let gap = |own: u32| nearest_on(coords[own as usize], coords[own as usize + 1], point).1;
        let area = Bounds::of([point]).grown(reach);
        let runs = index.runs_in(|own| own.meets(&area), usize::MAX).unwrap();
        let found = Vec::from_iter(runs.into_iter().flatten());
        assert!(found.is_sorted_by(|a, b| a < b), "{seed}");
        assert!(index.segments().all(|own| gap(own) > reach || found.contains(&own)), "{seed}");
        let mut least = f64::INFINITY;
        index.nearest_first(point, 1.0, f64::MAX, |run| {
            least = run.map(gap).fold(least, f64::min);
            least * least
        });
        assert_eq!(least, index.segments().map(gap).fold(f64::INFINITY, f64::min), "{seed}");
        spokes += index.spokes().count();
    }
    assert!(spokes > 10_000, "{spokes}");
}

#[test]
fn a_spoke_of_a_fan_has_few_neighbours() {
    let mut rng = Rng::with_seed(1);
    let spoke = |_| [Coord::zero(), Coord { x: rng.f64() - 0.5, y: rng.f64() - 0.5 }];
    let coords: Vec<Coord> = (0..20_000).flat_map(spoke).collect();
    let index = SegmentIndex::new(&coords, (0..20_000).map(|line| 2 * line..2 * line + 1));
    let mut visits = 0;
    for &ends in coords.as_chunks::<2>().0 {
        index.search_along(ends, 1e-14, ends.into_iter(), |_| visits += 1);
        let mut least = f64::MAX;
        index.nearest_first(ends[1] * 0.999, 1.0, least, |run| {
            let [a, b] = [run.start, run.end].map(|vertex| coords[vertex as usize]);
            (least, visits) = (least.min(nearest_on(a, b, ends[1] * 0.999).1.powi(2)), visits + 1);
            least
        });
    }
    assert!((40_000..200_000).contains(&visits), "{visits}");
}
