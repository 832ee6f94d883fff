use std::ops::Range;

use fastrand::Rng;
use geo::Coord;

use super::{CutFinder, SegmentIndex, in_order};
use crate::geom::boxtree::Bounds;
use crate::geom::{lerp, nearest_on};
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

/// Long lines on a lattice, which mostly run side by side, with a few short ones and a few across them.
fn hatching(rng: &mut Rng) -> (Vec<Coord>, Vec<Range<u32>>) {
    let point =
        |rng: &mut Rng, most: i32| Coord::from([(); 2].map(|()| f64::from(rng.i32(-most..=most))));
    let (step, mut coords, mut lines) = (point(rng, 12) + point(rng, 12), Vec::new(), Vec::new());
    for _ in 0..rng.usize(300..400) {
        let step = match rng.u8(..10) {
            0 => point(rng, 2),
            1 => point(rng, 30),
            _ => step + point(rng, 1) * f64::from(rng.u8(..4) / 3),
        };
        let (start, segments) = (point(rng, 8), 1 + rng.u32(..8) / 6);
        lines.push(coords.len() as u32..coords.len() as u32 + segments);
        coords.extend((0..=segments).map(|turn| (start + step * f64::from(turn)) / 10.0));
    }
    (coords, lines)
}

/// A fan for an even seed, and hatching for an odd one.
fn crowded_lines(seed: u64, rng: &mut Rng) -> (Vec<Coord>, Vec<Range<u32>>) {
    if seed.is_multiple_of(2) { fans(rng) } else { hatching(rng) }
}

fn assert_cuts_of_every_pair(coords: &[Coord], lines: Vec<Range<u32>>, seed: u64) {
    let index = SegmentIndex::new(coords, lines.into_iter());
    let (found, _) = index.cuts(coords, super::Berth::of(32.0), |_| (), &VERTICES, "").unwrap();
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
    let (cuts, _) = index.cuts(&coords, super::Berth::of(32.0), |_| (), &VERTICES, "").unwrap();
    assert_eq!(cuts.len(), 499);
}

#[test]
fn the_cuts_of_sheaves_are_those_of_every_pair_of_segments() {
    for seed in seeds(100) {
        let (coords, lines) = crowded_lines(seed, &mut Rng::with_seed(seed));
        assert_cuts_of_every_pair(&coords, lines, seed);
    }
}

#[test]
fn searches_of_sheaves_miss_no_segment() {
    let (mut spokes, mut strands) = (0, 0);
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let (coords, lines) = crowded_lines(seed, &mut rng);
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
        strands += index.sheaves.iter().flat_map(|sheaf| sheaf.segments()).count();
    }
    assert!(spokes > 10_000 && strands > spokes + 10_000, "{spokes} {strands}");
}

#[test]
fn a_strand_of_a_sheaf_has_few_neighbours() {
    let rng = &mut Rng::with_seed(1);
    let tips =
        Vec::from_iter((0..20_000).map(|_| Coord { x: rng.f64() - 0.5, y: rng.f64() - 0.5 }));
    let (slant, across) = (Coord { x: 1.0, y: 0.7 }, Coord { x: -0.7, y: 1.0 });
    let kinds: [&dyn Fn(Coord) -> [Coord; 2]; 3] =
        [&|tip| [Coord::zero(), tip], &|tip| [tip * 0.3, tip], &|tip| {
            [across * tip.x, across * tip.x + slant * (1.0 + tip.y)]
        }];
    for (kind, line) in kinds.into_iter().enumerate() {
        let coords: Vec<Coord> = tips.iter().copied().flat_map(line).collect();
        let index = SegmentIndex::new(&coords, (0..20_000).map(|line| 2 * line..2 * line + 1));
        let mut visits = 0;
        for &ends @ [a, b] in coords.as_chunks::<2>().0 {
            index.search_along(ends, 1e-14, ends.into_iter(), |_| visits += 1);
            let (point, mut least) = (lerp(a, b, 0.999), f64::MAX);
            index.nearest_first(point, 1.0, least, |run| {
                let [a, b] = [run.start, run.end].map(|vertex| coords[vertex as usize]);
                (least, visits) = (least.min(nearest_on(a, b, point).1.powi(2)), visits + 1);
                least
            });
        }
        assert!((40_000..200_000).contains(&visits), "{kind}: {visits}");
    }
}
