use std::f64::consts::TAU;

use fastrand::Rng;
use geo::Coord;

use super::outcome::{Attachment, Dilations};
use super::{Linker, Outcome, Radius};
use crate::crs::{LocalProjection, Metric};
use crate::geom::Side;
use crate::model::link::Link;
use crate::model::location::SegmentLocation;
use crate::model::options::Options;
use crate::model::polyline::Polyline;
use crate::model::travel_direction::TravelDirection;
use crate::network::{EdgeList, Graph, Network, RoadUse, RowFacts};
use crate::testing::roads::BruteForce;
use crate::testing::towns::{Town, TownEdge, TownLocation};
use crate::testing::{assert_close, seeds};

/// With a row for each of its chains.
pub fn network_of(town: &Town) -> Network {
    network_on(town, Metric::Plane)
}

pub fn network_on(town: &Town, metric: Metric) -> Network {
    let (mut edges, chains) = (EdgeList::default(), town.chains());
    for (id, chain) in chains.iter().enumerate().rev() {
        let TownEdge { nodes: [source, _], is_linkable, is_one_way } = town.edges[chain[0]];
        let nodes: Vec<usize> = [source]
            .into_iter()
            .chain(chain.iter().map(|&edge| town.edges[edge].nodes[1]))
            .collect();
        let facts = RowFacts {
            is_minor: false,
            id: id as i64,
            ends: Some([source as i64, nodes[chain.len()] as i64]),
            road_use: if is_linkable { RoadUse::Linkable } else { RoadUse::RoutesOnly },
            travel: if is_one_way { TravelDirection::Forward } else { TravelDirection::Both },
        };
        let line =
            Polyline::straight(nodes.iter().map(|&node| town.nodes[node]).collect::<Vec<_>>());
        edges.add(facts, &[line], &metric, "edges").unwrap();
    }
    Network::by_component(Graph::of_table(edges, metric, 0.0).unwrap(), "edges").unwrap()
}

/// The links, and their dilations.
pub fn link(town: &Town, options: Options) -> Option<(Vec<TownLocation>, Dilations)> {
    let (network, chains) = (network_of(town), town.chains());
    let linker = Linker::new(&network, Radius::Given(town.radius), options);
    let Outcome { links, dilations, .. } =
        linker.link_all(&[Some(town.p)], || {}).unwrap().remove(0);
    let locate = |at: &Attachment| {
        let chain = &chains[at.edge_id as usize];
        let mut left = at.fraction * chain.iter().map(|&edge| town.length(edge)).sum::<f64>();
        for &edge in &chain[..chain.len() - 1] {
            if left <= town.length(edge) {
                return (edge, left / town.length(edge));
            }
            left -= town.length(edge);
        }
        let last = chain[chain.len() - 1];
        (last, if at.fraction == 1.0 { 1.0 } else { left / town.length(last) })
    };
    Some((links.iter().map(locate).collect(), dilations?))
}

/// Every other pair of seeds has one-way roads.
pub fn towns(usual: u64) -> impl Iterator<Item = (u64, Town)> {
    let town = |seed| if seed % 4 < 2 { Town::random(seed) } else { Town::with_one_ways(seed) };
    seeds(usual)
        .map(move |seed| (seed, town(seed)))
        .filter(|(_, town)| !BruteForce::new(town).is_ambiguous && !may_have_long_twins(town))
}

/// Rows that lie on each other are one street, which the brute force knows only of single edges.
fn may_have_long_twins(town: &Town) -> bool {
    let ends = |chain: &[usize]| {
        let (first, last) =
            (town.edges[chain[0]].nodes[0], town.edges[chain[chain.len() - 1]].nodes[1]);
        [first.min(last), first.max(last)]
    };
    let length = |chain: &[usize]| chain.iter().map(|&edge| town.length(edge)).sum::<f64>();
    let are_alike = |a: &[usize], b: &[usize]| {
        a != b && ends(a) == ends(b) && (length(a) - length(b)).abs() < 1e-9
    };
    let chains = town.chains();
    chains.iter().any(|own| own.len() > 1 && chains.iter().any(|other| are_alike(own, other)))
}

#[test]
fn one_link_is_the_best_allowed_one() {
    for (seed, town) in towns(1000) {
        let (reference, mut rng) = (BruteForce::new(&town), Rng::with_seed(seed));
        let nearest = reference.least(|place| reference.link_length(place));
        let max_length = (rng.u8(..3) == 0).then(|| (nearest * (1.01 + 2.0 * rng.f64())).min(99.0));
        let options = Options { max_length, crossing: rng.bool(), ..Options::default() };
        let Some((links, Dilations { own: dilation, nearest: nearest_dilation, lower_bound })) =
            link(&town, options)
        else {
            assert!(reference.targets.is_empty(), "{seed} {town:?}");
            continue;
        };
        let is_allowed = |place, by: f64| {
            reference.link_length(place) <= options.longest_link() * (1.0 + by)
                && (options.crossing || !reference.link_crosses(place, by))
        };
        assert!(
            is_allowed(links[0], 1e-9) && dilation <= nearest_dilation * (1.0 + 1e-8),
            "{seed} {town:?}"
        );
        assert_close(dilation, reference.worst(&links).0, 1e-8, (seed, &links, &town));
        // A link that only grazes the road is neither required nor forbidden.
        let is_clear = |(edge, at): TownLocation| {
            [-1e-7, 0.0, 1e-7].iter().all(|step| is_allowed((edge, at + step), 1e-13))
        };
        let score =
            |place| if is_clear(place) { reference.worst(&[place]).0 } else { f64::INFINITY };
        let least = reference.least(score);
        assert!(
            dilation <= least * (1.0 + 1e-7)
                && lower_bound <= least
                && dilation <= lower_bound * (1.0 + 1e-6),
            "{seed}: {dilation} > {least} {options:?} {town:?}"
        );

        let level = dilation * 1.1;
        let (short, Dilations { own: relaxed, .. }) =
            link(&town, Options { slack: 0.1, ..options }).unwrap();
        assert!(is_allowed(short[0], 1e-9) && relaxed <= level * (1.0 + 1e-9), "{seed} {town:?}");
        assert_close(relaxed, reference.worst(&short).0, 1e-8, (seed, &town));
        let shorter = |place: &TownLocation| {
            reference.link_length(*place) < reference.link_length(short[0]) * (1.0 - 1e-7)
        };
        assert!(
            reference
                .grid(30)
                .into_iter()
                .filter(shorter)
                .all(|place| score(place) > level * (1.0 - 1e-7)),
            "{seed} {town:?}"
        );
    }
}

#[test]
fn a_link_to_a_bend_has_the_side_that_it_comes_from() {
    let mut sides_between_the_arms = 0;
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let mut place = || Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 };
        let [before, corner, after, p] = [(); 4].map(|()| place());
        let mut line = vec![before; 1 + seed as usize % 2];
        line.extend(vec![corner; 1 + seed as usize % 3].into_iter().chain([after]));
        let mut edges = EdgeList::default();
        let facts = RowFacts::plain(1, Some([1, 2]));
        edges.add(facts, &[Polyline::straight(line)], &Metric::Plane, "edges").unwrap();
        let graph = Graph::of_table(edges, Metric::Plane, 0.0).unwrap();
        let angle = |to: Coord| (to.y - corner.y).atan2(to.x - corner.x);
        let [to_p, back] = [p, before].map(|to| (angle(to) - angle(after)).rem_euclid(TAU));
        let (projection, link) =
            (LocalProjection::new(Metric::Plane, p), Link::straight(p, corner, 1.0));
        for segment in graph.sections[0].segments() {
            for (end, fraction) in graph.lines.segment(segment).into_iter().zip([0.0, 1.0]) {
                let location = SegmentLocation { segment, fraction };
                let side = Attachment::new(&graph, &projection, location, link.clone()).side;
                assert!(
                    end != corner || side == if to_p < back { Side::Left } else { Side::Right },
                    "{seed}"
                );
            }
        }
        sides_between_the_arms +=
            usize::from(Side::of(before, corner, p) != Side::of(corner, after, p));
    }
    assert!(sides_between_the_arms > 100);
}
