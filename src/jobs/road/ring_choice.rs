//! Which ring of a polygon is the road.

use geo::Coord;

use crate::crs::{LocalProjection, Metric};
use crate::geom::rings::RingRelation;
use crate::support::{interrupt, numeric};

/// The ring that `p` is on, else the innermost that encloses it, else the nearest.
#[inline]
pub fn choose<'a>(
    projection: &LocalProjection,
    rings: impl ExactSizeIterator<Item = &'a [Coord]> + Clone,
) -> usize {
    if rings.len() == 1 {
        return 0;
    }
    only_one_round(projection, rings.clone()).unwrap_or_else(|| first_in_rank(projection, rings))
}

/// The commonest case, which needs no distances: one ring encloses `p`, and none comes near it.
fn only_one_round<'a>(
    projection: &LocalProjection,
    rings: impl Iterator<Item = &'a [Coord]>,
) -> Option<usize> {
    if projection.metric != Metric::Plane {
        return None;
    }
    let (berth, mut only) = (numeric::ROUNDINGS_APART * rounding(projection), None);
    for (index, ring) in rings.enumerate() {
        interrupt::tick(index);
        if RingRelation::plainly_encloses(ring, projection.p, berth)?
            && only.replace(index).is_some()
        {
            return None;
        }
    }
    only
}

fn first_in_rank<'a>(
    projection: &LocalProjection,
    rings: impl Iterator<Item = &'a [Coord]>,
) -> usize {
    let rank = |(index, ring): (usize, &[Coord])| {
        interrupt::tick(index);
        let RingRelation { encloses, distance, area } = RingRelation::of(ring, projection.p);
        let is_round = encloses && distance < numeric::FAR_SIDE * projection.reach();
        match (distance <= rounding(projection), is_round) {
            (true, _) => (0, area.to_bits(), index),
            (_, true) => (1, area.to_bits(), index),
            _ => (2, distance.to_bits(), index),
        }
    };
    rings.enumerate().map(rank).min().map_or(0, |(.., index)| index)
}

fn rounding(projection: &LocalProjection) -> f64 {
    numeric::rounding([projection.p]).max(projection.precision())
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::seeds;

    #[test]
    fn the_only_ring_round_a_point_is_first_in_rank() {
        let (seeds, mut told) = (seeds(20_000), 0);
        for seed in seeds.clone() {
            let mut rng = Rng::with_seed(seed);
            // On a lattice of tenths, p is often on a ring but for rounding.
            let mut place =
                || Coord { x: f64::from(rng.u8(..9)), y: f64::from(rng.u8(..9)) } / 10.0;
            let projection = LocalProjection::new(Metric::Plane, place());
            let rings =
                [(); 3].map(|()| [(); 4].map(|()| place())).map(|[a, b, c, d]| [a, b, c, d, a]);
            let rings = rings.iter().map(|ring| &ring[..]);
            if let Some(only) = only_one_round(&projection, rings.clone()) {
                assert_eq!(only, first_in_rank(&projection, rings), "{seed}");
                told += 1;
            }
        }
        assert!(20 * told > seeds.end, "only {told} were told");
    }
}
