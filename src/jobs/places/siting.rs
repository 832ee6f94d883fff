//! Which part of the network a place belongs to, and how far round it matters.

use geo::Coord;

use crate::crs::{LocalProjection, Units};
use crate::geom::boxtree::Bounds;
use crate::model::ids::{ComponentId, RowId};
use crate::model::location::SegmentLocation;
use crate::network::{Foot, Network};
use crate::support::{interrupt, numeric};

/// Looking at this many components' boxes is faster than a search that finds none of them.
const FEW_COMPONENTS: usize = 256;

#[derive(Debug, Clone, Copy)]
pub enum Radius {
    Given(f64),
    /// For each place, by its distance from usable road.
    Default(Units),
}

pub struct Siting {
    pub radius: f64,
    /// The nearest point of the longest component that has linkable road within the radius.
    pub nearest: Option<Foot>,
    /// Where that component passes through the place, as it is drawn.
    pub under: Option<SegmentLocation>,
    pub passed_over: Option<RowId>,
}

impl Siting {
    pub fn of(network: &Network, from: &LocalProjection, radius: Radius) -> Self {
        Self::within(network, from, radius, from.reach())
    }

    /// With the default radius, only road within `reach` is looked for.
    pub fn within(network: &Network, from: &LocalProjection, radius: Radius, reach: f64) -> Self {
        let component = |foot: &Foot| network.graph.component_of(foot.location.segment);
        let reach = match radius {
            Radius::Given(radius) => radius,
            Radius::Default(_) => reach,
        };
        let any = network.nearest(from, reach, |_| true);
        let under = network
            .locations_under_given(from, any)
            .into_iter()
            .map(|location| Foot { location, distance: 0.0 })
            .min_by_key(component);
        let any = under.or(any);
        let mut nearest = match any {
            Some(foot) if component(&foot) == ComponentId::UNUSABLE => {
                network.nearest(from, reach, |other| other != ComponentId::UNUSABLE)
            }
            usable => usable,
        };
        let radius = match radius {
            Radius::Given(radius) => radius,
            Radius::Default(units) => numeric::default_radius(
                units.per_metre(from.source),
                nearest.map_or(0.0, |foot| foot.distance),
            )
            .min(from.reach()),
        };
        if let Some(own) = nearest.as_ref().map(component).filter(|&own| !network.is_main(own)) {
            nearest = longest_within(network, from, radius.min(reach), own).or(nearest);
        }
        let is_nearer = |any: &Foot| {
            nearest.is_none_or(|chosen| {
                component(any) != component(&chosen) && any.distance < chosen.distance
            })
        };
        Self {
            radius,
            nearest,
            under: under
                .filter(|under| Some(component(under)) == nearest.as_ref().map(component))
                .map(|under| under.location),
            passed_over: any
                .filter(is_nearer)
                .map(|any| network.graph.section_of(any.location.segment).row),
        }
    }
}

/// The nearest point of the longest component within `radius`, if that is longer than `own`.
fn longest_within(
    network: &Network,
    from: &LocalProjection,
    radius: f64,
    mut own: ComponentId,
) -> Option<Foot> {
    let area = network.map().area_round(from.source, radius);
    let mut longer =
        (0..own.index()).map(ComponentId::new).chain(network.main_components.iter().copied());
    if own.index() <= FEW_COMPONENTS
        && !longer.any(|other| network.faces.bounds_of(other).meets(&area))
    {
        return None;
    }
    if let Some(main) = network.nearest(from, radius, |other| network.is_main(other)) {
        return Some(main);
    }
    let mut longest = None;
    while let Some(foot) = network.nearest(from, radius, |other| other < own) {
        (own, longest) = (network.graph.component_of(foot.location.segment), Some(foot));
    }
    longest
}

/// The places that have a point, each with its index, row by row of a coarse grid, so that each finds its
/// neighbourhood in the cache.
pub fn sorted_by_grid_cell(places: &[Option<Coord>]) -> Vec<(usize, Coord)> {
    let points: Vec<_> = (0..).zip(places).filter_map(|(index, &p)| Some((index, p?))).collect();
    let Bounds { min, max } = Bounds::of(points.iter().map(|&(_, p)| p));
    let side = points.len().isqrt() as u32 + 1;
    let cell = |along: f64, whole: f64| ((along / whole * f64::from(side)) as u32).min(side - 1);
    let key = |&(_, p): &(usize, Coord)| {
        cell(p.y - min.y, max.y - min.y) * side + cell(p.x - min.x, max.x - min.x)
    };
    interrupt::sorted_by_index(points, (side * side) as usize, key)
}
