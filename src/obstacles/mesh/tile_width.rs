//! How wide the tiles of a mesh are. Narrow ones are many for a way to cross, and wide ones take long to triangulate.

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::geom::bits_of;
use crate::geom::boxtree::Bounds;
use crate::obstacles::Obstacles;
use crate::obstacles::list::Obstacle;
use crate::support::{interrupt, numeric};

/// A typical tile has about this many vertices.
const TILE_VERTICES: usize = 128;

/// A tile with more vertices than this is overfull.
const MOST_VERTICES: usize = 2048;

/// A large obstacle asks for narrower tiles while more than one in this many of its vertices is in an overfull one.
const RARELY: usize = 16;

/// If this many halvings do not help, its vertices lie on each other.
const MOST_HALVINGS: usize = 16;

/// The median of the widths that a sample of the obstacles ask for.
pub fn choose(obstacles: &Obstacles) -> f64 {
    let list = &obstacles.list;
    let sample = list.obstacles.iter().step_by(list.obstacles.len() / 32 + 1);
    let drawn = sample.filter(|own| !list.coords_of(own).is_empty());
    let mut widths =
        Vec::from_iter(drawn.map(|own| narrowed(obstacles, own, width_about(obstacles, own))));
    widths.sort_by(f64::total_cmp);
    widths.get(widths.len() / 2).copied().unwrap_or(0.0)
}

/// That of a square about an obstacle which holds it, and takes in [`TILE_VERTICES`].
fn width_about(Obstacles { list, tree, .. }: &Obstacles, obstacle: &Obstacle) -> f64 {
    interrupt::poll();
    let (own, wanted) = (list.coords_of(obstacle), TILE_VERTICES.min(list.coords.len()));
    let Bounds { min, max } = Bounds::of(own.iter().copied());
    let mut width = (max.x - min.x).max(max.y - min.y).max(numeric::rounding([min, max]));
    loop {
        let mut vertices = 0;
        let square = Bounds::of([own[0]]).grown(0.5 * width);
        tree.each(&square, |index| vertices += list.coords_of(&list.obstacles[index]).len());
        if vertices >= wanted {
            return width;
        }
        width *= 2.0;
    }
}

/// The power of two nearest to a width, halved until the obstacle overfills few tiles.
fn narrowed(Obstacles { list, runs, .. }: &Obstacles, obstacle: &Obstacle, width: f64) -> f64 {
    let is_narrow_enough = |&width: &f64| {
        let mut counts = FxHashMap::<_, usize>::default();
        for (turn, run) in runs.of_obstacle(obstacle).iter().enumerate() {
            interrupt::tick(turn);
            let Coord { x, y } = list.coords[run.start] / width - numeric::TILE_OFFSET;
            *counts.entry(bits_of(Coord { x: x.floor(), y: y.floor() })).or_default() += run.len();
        }
        let overfull = counts.into_values().filter(|&count| count > MOST_VERTICES);
        RARELY * overfull.sum::<usize>() <= list.coords_of(obstacle).len()
    };
    let widest = width.log2().round().exp2();
    let widths = std::iter::successors(Some(widest), |width| Some(0.5 * width));
    widths.take(MOST_HALVINGS).find(is_narrow_enough).unwrap_or(widest)
}

#[cfg(test)]
mod tests {
    use geo::{Densify, Euclidean, LineString, MultiPolygon, Polygon, Rect};

    use super::*;
    use crate::crs::Metric;
    use crate::io::Geometry;

    fn square(x: f64, y: f64, side: f64) -> Polygon {
        Rect::new((x, y), (x + side, y + side)).to_polygon()
    }

    fn squares() -> impl Iterator<Item = Polygon> {
        (0..10_000).map(|index| square(f64::from(index % 100), f64::from(index / 100), 0.5))
    }

    fn width_for(polygons: impl IntoIterator<Item = Polygon>) -> f64 {
        let all = Geometry::from_geo(MultiPolygon::from_iter(polygons).into(), "").unwrap();
        choose(&Obstacles::of(all, &Metric::Plane).unwrap())
    }

    #[test]
    fn a_wood_with_many_clearings_is_cut_into_tiles_that_can_be_triangulated() {
        let shell = |polygon: Polygon| -> LineString { polygon.into_inner().0 };
        let wood = Polygon::new(shell(square(-1.0, -1.0, 102.0)), squares().map(shell).collect());
        // A square of this width holds 256 clearings, of five vertices each.
        assert_eq!(width_for([wood]), 16.0);
    }

    #[test]
    fn neither_copies_nor_one_fine_pond_narrow_the_tiles() {
        let pond = Euclidean.densify(&square(0.6, 0.6, 0.25), 1e-4);
        assert_eq!(width_for(squares().take(1000).chain([pond])), width_for(squares().take(1000)));
        let flat = Euclidean.densify(&square(0.0, 0.0, 32.0), 0.5);
        assert_eq!(width_for(vec![flat; 200]), 32.0);
    }
}
