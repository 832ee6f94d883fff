//! How wide the tiles of a mesh usually are. Narrow ones are many for a way to cross, and wide ones take long to triangulate.

use crate::geom::boxtree::Bounds;
use crate::obstacles::Obstacles;
use crate::obstacles::list::Obstacle;
use crate::support::{interrupt, numeric};

/// A typical tile has about this many vertices.
const TILE_VERTICES: usize = 128;

/// The median of the widths that a sample of the obstacles ask for.
pub fn choose(obstacles: &Obstacles) -> f64 {
    let list = &obstacles.list;
    let sample = list.obstacles.iter().step_by(list.obstacles.len() / 32 + 1);
    let drawn = sample.filter(|own| !list.coords_of(own).is_empty());
    let mut widths = Vec::from_iter(drawn.map(|own| width_about(obstacles, own)));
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

#[test]
fn neither_copies_nor_one_fine_pond_narrow_the_tiles() {
    use geo::{Densify, Euclidean, MultiPolygon, Polygon, Rect};

    use crate::crs::Metric;
    use crate::io::Geometry;

    let square = |x: f64, y: f64, side: f64| Rect::new((x, y), (x + side, y + side)).to_polygon();
    let width_for = |polygons: Vec<Polygon>| {
        let all = Geometry::from_geo(MultiPolygon(polygons).into(), "").unwrap();
        choose(&Obstacles::of(all, &Metric::Plane).unwrap())
    };
    let huts = Vec::from_iter(
        (0..1000).map(|hut| square(f64::from(hut % 100), f64::from(hut / 100), 0.5)),
    );
    let pond = Euclidean.densify(&square(0.6, 0.6, 0.25), 1e-4);
    assert_eq!(width_for([&huts[..], &[pond]].concat()), width_for(huts));
    assert_eq!(width_for(vec![Euclidean.densify(&square(0.0, 0.0, 32.0), 0.5); 200]), 32.0);
}
