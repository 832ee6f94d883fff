//! The search over corners for one stretch of road, among just the obstacles that its ways meet.
//!
//! Ways that are shortest among some obstacles, and meet no others, are shortest among all. So a
//! search starts with those that the straight lines meet, and takes in any that its own ways meet.

use std::cell::Cell;
use std::ops::ControlFlow;

use geo::Coord;
use rustc_hash::FxHashSet;

use super::shortest_paths::ways_round;
use super::walls::{Corner, Walls};
use super::{Obstacles, outline};
use crate::crs::LocalProjection;
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::triangle::Triangle;
use crate::geom::{Interval, bits_of, lerp, norm};
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, VisibleSpan, Ways};
use crate::support::numeric;

pub struct CornerSearch<'a> {
    pub obstacles: &'a Obstacles,
    pub projection: &'a LocalProjection,
    /// The owners whose walls stop nothing.
    pub ignored: Vec<u32>,
    pub clearance: f64,
    /// How many more walls and corners its searches may look at.
    pub allowance: Cell<usize>,
}

/// The obstacles of one search.
struct InTheWay<'a> {
    indices: FxHashSet<usize>,
    outlines: Vec<(Vec<Coord>, &'a [Coord])>,
    /// How many more corners it may take in.
    room: usize,
}

impl<'a> CornerSearch<'a> {
    /// `None` once the obstacles have more than `most_corners`, or the allowance is spent.
    pub fn ways_to(&self, target: Segment, most_corners: usize) -> Option<Ways> {
        self.ways_by(target, most_corners, |_| true)
    }

    /// Finds ways again that are `known` to be shortest, by their corners alone. All those of a finely drawn wall would cost their
    /// square or more. `None` if a way then proves longer.
    pub fn retrace(&self, target @ [a, b]: Segment, known: &Ways) -> Option<Ways> {
        let turns = FxHashSet::from_iter(known.viewpoints.iter().map(|turn| bits_of(turn.source)));
        let ways =
            self.ways_by(target, usize::MAX, |corner| turns.contains(&bits_of(corner.source)))?;
        let sliver = numeric::SHADOW_SLIVER * self.clearance;
        let is_as_short = |seen: &VisibleSpan| {
            let middle = seen.span.middle();
            let length = |from: Viewpoint| from.distance + norm(lerp(a, b, middle) - from.eye);
            let own = ways.visible.get(ways.visible.partition_point(|own| own.span.hi < middle));
            own.is_some_and(|own| {
                (own.span.lo - middle) * norm(b - a) <= sliver
                    && length(ways.viewpoints[own.viewpoint])
                        <= length(known.viewpoints[seen.viewpoint]) + sliver
            })
        };
        let mut wide =
            known.visible.iter().filter(|seen| seen.span.width() * norm(b - a) > 2.0 * sliver);
        wide.all(is_as_short).then_some(ways)
    }

    fn ways_by(
        &self,
        target @ [a, b]: Segment,
        most_corners: usize,
        may_turn: impl Fn(&Corner) -> bool,
    ) -> Option<Ways> {
        let mut near =
            InTheWay { indices: FxHashSet::default(), outlines: Vec::new(), room: most_corners };
        let (mut searched, mut found) = (0, None);
        self.take_in(&mut near, Triangle::new([Coord::zero(), a, b]), false)?;
        while near.indices.len() > searched {
            searched = near.indices.len();
            let mut walls = Walls::new(&near.outlines, self.clearance);
            walls.corners.retain(&may_turn);
            walls.allow(self.allowance.get());
            found = ways_round(&walls, &[target]);
            self.allowance.set(walls.allowance.get());
            (self.allowance.get() > 0).then_some(())?;
            if let Some(Ways { viewpoints, visible }) = &found {
                self.take_in_along(&mut near, viewpoints, visible, target)?;
            }
        }
        Some(found.unwrap_or_else(|| Ways {
            viewpoints: vec![Viewpoint::P],
            visible: vec![VisibleSpan {
                curve: 0,
                span: Interval::UNIT,
                viewpoint: ViewpointId::P,
            }],
        }))
    }

    /// Takes in the obstacles that the ways round meet.
    fn take_in_along(
        &self,
        near: &mut InTheWay<'a>,
        viewpoints: &[Viewpoint],
        visible: &[VisibleSpan],
        [a, b]: Segment,
    ) -> Option<()> {
        let mut is_done = vec![false; viewpoints.len()];
        for span in visible.iter().filter(|span| span.viewpoint != ViewpointId::P) {
            let mut id = span.viewpoint;
            self.take_in(
                near,
                Triangle::new([
                    viewpoints[id.index()].eye,
                    lerp(a, b, span.span.lo),
                    lerp(a, b, span.span.hi),
                ]),
                true,
            )?;
            while id != ViewpointId::P && !std::mem::replace(&mut is_done[id], true) {
                let Viewpoint { eye, parent, .. } = viewpoints[id.index()];
                self.take_in(
                    near,
                    Triangle::new([viewpoints[parent.index()].eye, eye, eye]),
                    true,
                )?;
                id = parent;
            }
        }
        Some(())
    }

    /// An obstacle this near to a way could move its ends.
    pub fn margin(&self) -> f64 {
        2.0 * numeric::EYE_BLUR * self.clearance
    }

    /// Takes in the obstacles whose boxes meet a triangle; if `is_strict`, only those whose walls do. `None` if there is no
    /// room for them.
    fn take_in(&self, near: &mut InTheWay<'a>, triangle: Triangle, is_strict: bool) -> Option<()> {
        let (obstacles, margin) = (self.obstacles, self.margin());
        let is_met =
            |bounds: &Bounds| triangle.meets(&self.projection.image_of(bounds).grown(margin));
        let is_touched = |line: &[Coord]| {
            !is_strict
                || outline(line, self.projection)
                    .0
                    .array_windows()
                    .any(|&wall| triangle.touches(wall, margin))
        };
        let searched = obstacles.tree.search(is_met, |index| {
            let obstacle = &obstacles.list.obstacles[index];
            if !near.indices.contains(&index)
                && !self.ignored.contains(&obstacle.owner)
                && obstacles.lines_of(obstacle, is_met).any(is_touched)
            {
                let Some(room) = near.room.checked_sub(obstacles.list.coords_of(obstacle).len())
                else {
                    return ControlFlow::Break(());
                };
                near.room = room;
                near.indices.insert(index);
                near.outlines.extend(obstacles.outlines_of(obstacle, self.projection));
            }
            ControlFlow::Continue(())
        });
        searched.continue_value()
    }
}

#[test]
fn ways_are_retraced_by_their_own_corners_and_by_no_others() {
    use geo::{Densify, Euclidean, LineString};

    use crate::crs::Metric;
    use crate::io::Geometry;

    // The fence ends on the road, which is dark from there on unless the way turns at that end.
    let fence =
        Euclidean.densify(&LineString::from(vec![(-900.0, 10.0), (30.0, 10.0), (50.0, 40.0)]), 1.0);
    let obstacles =
        &Obstacles::of(Geometry::from_geo(fence.into(), "").unwrap(), &Metric::Plane).unwrap();
    let projection = &LocalProjection::new(Metric::Plane, Coord::zero());
    let search = CornerSearch {
        obstacles,
        projection,
        ignored: Vec::new(),
        clearance: 1e-8,
        allowance: usize::MAX.into(),
    };
    let (road, bends) =
        ([0.0, 40.0].map(|x| Coord { x, y: 40.0 }), [(30.0, 10.0), (50.0, 40.0)].map(Coord::from));
    let distance = norm(bends[0]) + norm(bends[1] - bends[0]);
    let known_by = |turns: &[Coord]| {
        let turn = |&at: &Coord| Viewpoint { eye: at, source: at, distance, ..Viewpoint::P };
        let viewpoint = ViewpointId::new(turns.len() - 1);
        Ways {
            viewpoints: turns.iter().map(turn).collect(),
            visible: vec![VisibleSpan { curve: 0, span: Interval::UNIT, viewpoint }],
        }
    };
    let Ways { viewpoints, visible } = search.retrace(road, &known_by(&bends)).unwrap();
    let last = viewpoints[visible[0].viewpoint];
    assert!(last.source == bends[1] && (last.distance - distance).abs() < 1e-9);
    assert!(search.retrace(road, &known_by(&bends[1..])).is_none());
}
