use fastrand::Rng;
use geo::Coord;

use super::tests::network_of;
use crate::crs::{LocalProjection, Metric};
use crate::geom::lerp;
use crate::model::ids::{ComponentId, FaceId};
use crate::network::Network;
use crate::support::numeric;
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

fn in_one_layer(town: &Town) -> Network {
    Network::in_one_layer(network_of(town).graph, "edges").unwrap()
}

/// Asserts that both networks put the same points together. Returns how many are not in the first one's face.
fn assert_same_faces(networks: [Network; 2], points: [Coord; 12], seed: u64) -> usize {
    let [was, is] =
        networks.map(|network| points.map(|p| network.faces.face_at(p, ComponentId::MAIN)));
    for index in 0..points.len() {
        let first_alike = |faces: [FaceId; 12]| faces.iter().position(|&face| face == faces[index]);
        assert_eq!(first_alike(is), first_alike(was), "{seed}");
    }
    was.iter().filter(|&&face| face != was[0]).count()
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
        let network = network_of(&town);
        let elsewhere =
            [0; 2].map(|_| origin + Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 });
        for p in [p, town.p].into_iter().chain(elsewhere) {
            let from = LocalProjection::new(Metric::Plane, p);
            let Some(foot) = network.nearest(&from, 100.0, |_| true) else { continue };
            if let Some(face) = network.faces.face_beside(p, foot.location) {
                let layer = network.faces.layer_of(foot.location.segment as u32);
                assert_eq!(face, network.faces.face_at(p, layer), "{seed}");
                told += 1;
            }
        }
    }
    assert!(told > 5000, "{told}");
}

#[test]
fn a_road_that_is_printed_along_another_changes_no_face() {
    let mut compared = 0;
    let crossing_unseen = [45_553, 68_583, 96_341, 96_907, 140_657];
    let (tips_out_of_slivers, crossings_as_one) =
        ([555_021, 836_404], [100_059, 1_520_901, 2_975_063]);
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

/// Each road is drawn again several times, in part, with ends that are off it by some tens of roundings.
#[test]
fn heaps_of_roads_that_miss_each_other_by_roundings_change_no_face() {
    let mut told_apart = 0;
    for seed in seeds(1500) {
        let mut rng = Rng::with_seed(seed);
        let origin = if rng.bool() { Coord::zero() } else { IN_UTM };
        let mut town = town_at(origin, seed);
        town.edges.iter_mut().for_each(|edge| edge.is_linkable = true);
        let (before, roads) = (in_one_layer(&town), town.edges.len());
        let blur = numeric::rounding(town.nodes.iter().copied()) * 2f64.powf(9.0 * rng.f64());
        for _ in 0..rng.usize(1..40) {
            let (edge, twin) = (rng.usize(..roads), town.nodes.len());
            for _ in 0..2 {
                let fraction = if rng.bool() { rng.f64() } else { f64::from(rng.u8(..3)) / 2.0 };
                let off = Coord { x: rng.f64() - 0.5, y: rng.f64() - 0.5 } * blur;
                town.nodes.push(town.at((edge, fraction)) + off);
            }
            town.edges.push(TownEdge { nodes: [twin, twin + 1], ..town.edges[edge] });
        }
        let after = in_one_layer(&town);
        let points =
            [0; 12].map(|_| origin + Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 });
        told_apart += assert_same_faces([before, after], points, seed);
    }
    assert!(told_apart > 1000, "{told_apart}");
}

/// The spokes are roads of one junction, which each cross the town, and are drawn again a few roundings off.
#[test]
fn a_fan_of_roads_that_miss_each_other_by_roundings_changes_no_face() {
    let mut told_apart = 0;
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let origin = if rng.bool() { Coord::zero() } else { IN_UTM };
        let mut town = town_at(origin, seed);
        town.edges.iter_mut().for_each(|edge| edge.is_linkable = true);
        let (first, centre) = (town.edges.len(), town.edges[0].nodes[0]);
        let add_spoke = |town: &mut Town, tip: Coord| {
            town.edges.push(TownEdge { nodes: [centre, town.nodes.len()], ..town.edges[0] });
            town.nodes.push(tip);
        };
        let point =
            |rng: &mut Rng| origin + Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 };
        (0..10).for_each(|_| add_spoke(&mut town, point(&mut rng)));
        let before = in_one_layer(&town);
        let blur = numeric::rounding(town.nodes.iter().copied()) * 2f64.powf(9.0 * rng.f64());
        for _ in 0..80 {
            let off = Coord { x: rng.f64() - 0.5, y: rng.f64() - 0.5 } * blur;
            let tip = town.at((first + rng.usize(..10), rng.f64())) + off;
            add_spoke(&mut town, tip);
        }
        let after = in_one_layer(&town);
        assert!(after.map().index.spokes().count() > 0, "{seed}");
        let points = [0; 12].map(|_| point(&mut rng));
        told_apart += assert_same_faces([before, after], points, seed);
    }
    assert!(told_apart > 200, "{told_apart}");
}
