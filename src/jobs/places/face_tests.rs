use fastrand::Rng;
use geo::Coord;

use super::tests::network_of;
use crate::crs::{LocalProjection, Metric};
use crate::geom::lerp;
use crate::model::ids::ComponentId;
use crate::testing::seeds;
use crate::testing::towns::{Town, TownEdge};

const IN_UTM: Coord = Coord { x: 5e5, y: 5e6 };

fn town_at(origin: Coord, seed: u64) -> Town {
    let mut town = Town::random(seed);
    town.nodes.iter_mut().chain([&mut town.p]).for_each(|node| *node = *node + origin);
    town
}

/// Draws two roads along part of another, with their ends as they are `stored`. Returns a point beside them.
fn overdraw(town: &mut Town, rng: &mut Rng, stored: impl Fn(f64) -> f64) -> Coord {
    let (edge, twin) = (rng.usize(..town.edges.len()), town.nodes.len());
    let ends = [rng.f64(), rng.f64()].map(|fraction| town.at((edge, fraction)));
    town.nodes.extend(ends.map(|end| Coord { x: stored(end.x), y: stored(end.y) }));
    for nodes in [[town.edges[edge].nodes[0], twin], [twin, twin + 1]] {
        town.edges.push(TownEdge { nodes, ..town.edges[edge] });
    }
    lerp(town.at((edge, rng.f64())), town.p, rng.f64().max(1e-3))
}

#[test]
fn the_face_beside_the_nearest_road_is_the_one_that_a_ray_finds() {
    let mut told = 0;
    for seed in seeds(10_000) {
        let mut rng = Rng::with_seed(seed);
        let origin = if rng.bool() { Coord::zero() } else { IN_UTM };
        let mut town = town_at(origin, seed);
        // A road that is drawn along part of another is off it by rounding, or by the last printed digit.
        let p = overdraw(&mut town, &mut rng, |value| match origin == IN_UTM {
            true => format!("{value:.14e}").parse().unwrap(),
            false => value,
        });
        let (network, from) = (network_of(&town), LocalProjection::new(Metric::Plane, p));
        let Some(foot) = network.nearest(&from, 100.0, |_| true) else { continue };
        if let Some(face) = network.faces.face_beside(p, foot.location) {
            let layer = network.faces.layer_of(foot.location.segment as u32);
            assert_eq!(face, network.faces.face_at(p, layer), "{seed}");
            told += 1;
        }
    }
    assert!(told > 5000);
}

#[test]
fn a_road_that_is_printed_along_another_changes_no_face() {
    let mut compared = 0;
    let crossing_unseen = [45_553, 68_583, 96_341, 96_907, 140_657];
    let (tips_out_of_slivers, crossings_as_one) = ([555_021, 836_404], [100_059]);
    for seed in
        seeds(20_000).chain(crossing_unseen).chain(tips_out_of_slivers).chain(crossings_as_one)
    {
        let (mut town, mut rng) = (town_at(IN_UTM, seed), Rng::with_seed(seed));
        let (before, digits) = (network_of(&town), rng.usize(5..=8));
        let p = overdraw(&mut town, &mut rng, |value| format!("{value:.digits$}").parse().unwrap());
        let after = network_of(&town);
        // More road could make another component the longest, even one that has no faces.
        let is_reranked = before
            .map()
            .index
            .segments()
            .any(|segment| before.faces.layer_of(segment) != after.faces.layer_of(segment));
        if is_reranked {
            continue;
        }
        for _ in 0..12 {
            let other = IN_UTM + Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 };
            let [was_shared, is_shared] = [&before.faces, &after.faces].map(|faces| {
                faces.face_at(p, ComponentId::MAIN) == faces.face_at(other, ComponentId::MAIN)
            });
            assert_eq!(is_shared, was_shared, "{seed}");
        }
        compared += 1;
    }
    assert!(compared > 10_000, "{compared}");
}
