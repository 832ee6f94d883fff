//! How wide the tiles of a mesh are. Narrow ones are many for a way to cross, and wide ones take long to triangulate.

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::geom::bits_of;
use crate::geom::boxtree::Bounds;
use crate::obstacles::Obstacles;
use crate::support::{interrupt, numeric};

/// A typical tile has about this many vertices.
const TILE_VERTICES: usize = 128;

/// A tile with more vertices than this is overfull.
const MOST_VERTICES: usize = 2048;

/// Tiles are narrowed while more than one vertex in this many is in an overfull one.
const RARELY: usize = 16;

/// The most times that they are halved for that, since vertices may lie on each other.
const MOST_HALVINGS: usize = 16;

/// A power of two. A tile holds a typical obstacle whole, unless that has thousands of vertices.
pub fn choose(obstacles: &Obstacles) -> f64 {
    let mut width = typical_width(obstacles).log2().round().exp2();
    for _ in 0..MOST_HALVINGS {
        if RARELY * vertices_in_overfull_tiles(obstacles, width) <= obstacles.vertices() {
            break;
        }
        width *= 0.5;
    }
    width
}

/// About how many vertices large obstacles have in tiles that they overfill.
fn vertices_in_overfull_tiles(Obstacles { list, runs, .. }: &Obstacles, width: f64) -> usize {
    let mut counts = FxHashMap::<_, usize>::default();
    for (turn, run) in runs.all().enumerate() {
        interrupt::tick(turn);
        let Coord { x, y } = list.coords[run.start] / width - numeric::TILE_OFFSET;
        *counts.entry(bits_of(Coord { x: x.floor(), y: y.floor() })).or_default() += run.len();
    }
    counts.into_values().filter(|&count| count > MOST_VERTICES).sum()
}

/// The median, over a sample of obstacles, of the square about each that takes in [`TILE_VERTICES`].
fn typical_width(Obstacles { list, tree, .. }: &Obstacles) -> f64 {
    let wanted = TILE_VERTICES.min(list.coords.len());
    let width_about = |own: &[Coord]| {
        interrupt::poll();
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
    };
    let sample = list.obstacles.iter().step_by(list.obstacles.len() / 32 + 1);
    let outlines = sample.map(|obstacle| list.coords_of(obstacle)).filter(|own| !own.is_empty());
    let mut widths: Vec<f64> = outlines.map(width_about).collect();
    widths.sort_by(f64::total_cmp);
    widths.get(widths.len() / 2).copied().unwrap_or(0.0)
}

#[test]
fn a_wood_with_many_clearings_is_cut_into_tiles_that_can_be_triangulated() {
    use geo::{Polygon, Rect};

    let square = |x: f64, y: f64, side: f64| {
        Rect::new((x, y), (x + side, y + side)).to_polygon().into_inner().0
    };
    let clearings =
        (0..10_000).map(|index| square(f64::from(index % 100), f64::from(index / 100), 0.5));
    let wood = crate::io::Geometry::from_geo(
        Polygon::new(square(-1.0, -1.0, 102.0), clearings.collect()).into(),
        "",
    );
    // A square of this width holds 256 clearings, of five vertices each.
    assert_eq!(choose(&Obstacles::of(wood.unwrap(), &crate::crs::Metric::Plane).unwrap()), 16.0);
}
