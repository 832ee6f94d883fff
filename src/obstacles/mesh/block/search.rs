//! The ways from one place to the road of its block: for each point, the best of the windows that hold it.

use std::collections::BinaryHeap;

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::batch::Lane;
use super::doorstep::DoorstepCorner;
use super::roads::BlockRoads;
use super::sight_graph::{Corner, SightGraph};
use super::windows::Window;
use crate::crs::LocalProjection;
use crate::geom::boxtree::Bounds;
use crate::geom::{Interval, cross, direction, larger, norm, smaller};
use crate::model::ids::ViewpointId;
use crate::model::scene::Viewpoint;
use crate::obstacles::mesh::frontier::QueuedStep;
use crate::obstacles::mesh::lit_road::LitRoad;
use crate::obstacles::mesh::steps::goes_straight_past;
use crate::obstacles::mesh::wavefront::WaysFound;
use crate::support::{interrupt, numeric};

/// Few ways are longer than this many times the straight line, so the horizon is first moved that far.
const USUAL_DETOUR: f64 = 1.25;

pub struct BlockSearch<'a> {
    lane: Lane<'a>,
    graph: &'a SightGraph,
    roads: &'a BlockRoads,
    area: Bounds,
    /// The place's own plane, and a clearance that is enough both there and in the block.
    projection: &'a LocalProjection,
    clearance: f64,
    /// The windows on the target at hand, and a queue of them by a lower bound on their excess.
    windows: Vec<&'a Window>,
    queue: BinaryHeap<QueuedStep>,
    /// The sources that have been given out.
    viewpoints: FxHashMap<u32, ViewpointId>,
}

impl<'a> BlockSearch<'a> {
    pub(super) fn new(
        lane: Lane<'a>,
        graph: &'a SightGraph,
        roads: &'a BlockRoads,
        area: Bounds,
        projection: &'a LocalProjection,
        clearance: f64,
    ) -> Self {
        let (windows, queue) = (Vec::with_capacity(256), BinaryHeap::with_capacity(256));
        let viewpoints = FxHashMap::with_capacity_and_hasher(256, Default::default());
        Self { lane, graph, roads, area, projection, clearance, windows, queue, viewpoints }
    }

    /// Finds the ways to some fractions of one of the network's segments, and adds their corners to `viewpoints`. The search
    /// stops early if no way can have less excess than `enough`.
    pub fn ways_to(
        &mut self,
        (segment, fractions): (u32, Interval),
        mut enough: f64,
        viewpoints: &mut Vec<Viewpoint>,
    ) -> Option<WaysFound> {
        let (p, (ends, positions)) =
            (self.lane.doorstep.p, self.roads.part_of(segment, fractions)?);
        let mut target = LitRoad::new(ends.map(|end| end - p), self.clearance)?;
        let straight = ends.map(|end| norm(end - p));
        let reach = USUAL_DETOUR * larger(straight[0], straight[1]);
        let mut horizon = self.queue_windows(positions, straight, reach);
        while let least = self.queue.peek().map_or(f64::INFINITY, |next| next.excess())
            && least < target.most_excess
        {
            interrupt::tick(self.queue.len());
            if least >= enough {
                if target.least_excess() >= enough {
                    return Some(WaysFound::Excess(smaller(least, target.least_excess())));
                }
                enough = f64::INFINITY;
            }
            let window = self.windows[self.queue.pop()?.slot()];
            if window.side.is_some() && self.distance_to(window.source) >= horizon {
                horizon = self.queue_windows(positions, straight, horizon);
            } else {
                self.light(
                    &mut target,
                    window,
                    window.span.intersection(positions).shifted(-positions.lo),
                );
            }
        }
        let mut visible = Vec::from_iter(target.visible());
        for span in &mut visible {
            span.viewpoint =
                self.viewpoint_of(self.swapped_with_p(span.viewpoint.0), viewpoints)?;
        }
        Some(WaysFound::Ways(visible))
    }

    /// Moves the horizon past `reach`, and returns it. Then queues the windows on some positions, whose ends are these
    /// `straight` distances away.
    fn queue_windows(&mut self, positions: Interval, straight: [f64; 2], reach: f64) -> f64 {
        let (graph, Lane { index: lane, doorstep, distances }) = (self.graph, &mut self.lane);
        let horizon = distances.spread_past(graph, doorstep.p, reach);
        let (mut queue, windows) = (std::mem::take(&mut self.queue).into_vec(), &mut self.windows);
        queue.clear();
        windows.clear();
        let rise = (straight[1] - straight[0]) / positions.width();
        let mut add = |window: &'a Window, distance: f64| {
            // Both distances are convex along the road, so a tangent bounds the way and a chord the straight line.
            let span = window.span.intersection(positions);
            let along = span.middle() - window.foot;
            let leg = norm(Coord { x: along, y: window.gap });
            let chord = straight[0] + rise * (span.middle() - positions.lo);
            let excess = distance + leg - chord - 0.5 * span.width() * (along / leg - rise).abs();
            if !span.is_empty() & distance.is_finite() {
                queue.push(QueuedStep::new(larger(excess, 0.0), windows.len()));
                windows.push(window);
            }
        };
        for (window, distance) in &doorstep.windows {
            if !window.span.intersection(positions).is_empty() {
                add(window, *distance);
            }
        }
        for near in graph.windows.near(positions) {
            near.iter().for_each(|window| {
                add(window, smaller(distances.to(*lane, window.source), horizon))
            });
        }
        self.queue = queue.into();
        horizon
    }

    /// Lights a span of the target through a window, unless the ways to it would be no gain.
    fn light(&self, target: &mut LitRoad, &Window { source, side, .. }: &Window, span: Interval) {
        let (at, distance) = (self.at(source), self.distance_to(source));
        let eye = at - self.lane.doorstep.p;
        let is_in_shadow = side.is_none_or(|side| {
            let onward = direction(at - self.at(self.parent_of(source))).0;
            let depth = |end: f64| cross(side.choose(onward, -onward), target.at(end) - eye);
            enters_shadow([depth(span.lo), depth(span.hi)], span.width(), self.graph.clearance)
        });
        if is_in_shadow && target.least_excess_from(eye, distance, span) < target.most_excess {
            let id = ViewpointId(self.swapped_with_p(source));
            target.light(span, &Viewpoint { eye, distance, ..Viewpoint::P }, id);
        }
    }

    /// A source as one of `viewpoints`, with its way measured anew in the place's own plane. `None` if that way leaves the area.
    fn viewpoint_of(
        &mut self,
        mut source: u32,
        viewpoints: &mut Vec<Viewpoint>,
    ) -> Option<ViewpointId> {
        let mut bends = SmallVec::<[u32; 32]>::new();
        while source != self.graph.p() && !self.viewpoints.contains_key(&source) {
            interrupt::tick(bends.len());
            bends.push(source);
            source = self.bend_before(source);
        }
        let mut parent = self.viewpoints.get(&source).copied().unwrap_or(ViewpointId::P);
        for bend in bends.into_iter().rev() {
            let &Corner { given, outward, .. } = self.corner(bend);
            self.area.meets(&Bounds::of([given])).then_some(())?;
            let (corner, before) = (self.projection.offset(given), &viewpoints[parent]);
            let eye = corner + outward * (numeric::EYE_OFFSET * self.clearance);
            let distance = before.distance + norm(corner - before.corner);
            viewpoints.push(Viewpoint { corner, eye, distance, parent, source: given });
            parent = ViewpointId::new(viewpoints.len() - 1);
            self.viewpoints.insert(bend, parent);
        }
        Some(parent)
    }

    /// A source's number in an envelope, which takes 0 for `p`, or the other way round.
    fn swapped_with_p(&self, number: u32) -> u32 {
        number ^ self.graph.p()
    }

    /// The last source at which the way to a corner is not straight.
    fn bend_before(&self, corner: u32) -> u32 {
        let (at, mut bend) = (self.at(corner), self.parent_of(corner));
        while bend != self.graph.p()
            && goes_straight_past(
                [self.at(self.parent_of(bend)), self.at(bend)],
                at,
                self.clearance,
            )
        {
            bend = self.parent_of(bend);
        }
        bend
    }

    #[inline(always)]
    fn at(&self, source: u32) -> Coord {
        if source == self.graph.p() { self.lane.doorstep.p } else { self.corner(source).at }
    }

    /// `None` for a corner of the graph.
    #[inline(always)]
    fn on_doorstep(&self, corner: u32) -> Option<&DoorstepCorner> {
        Some(&self.lane.doorstep.turned[corner.checked_sub(self.graph.p() + 1)? as usize])
    }

    #[inline(always)]
    fn corner(&self, corner: u32) -> &Corner {
        self.on_doorstep(corner)
            .map_or_else(|| &self.graph.corners[corner as usize], |own| &own.corner)
    }

    #[inline(always)]
    fn parent_of(&self, corner: u32) -> u32 {
        let Lane { index, distances, .. } = &self.lane;
        self.on_doorstep(corner)
            .map_or_else(|| distances.parent_of(*index, corner), |own| own.arrival.from)
    }

    #[inline(always)]
    fn distance_to(&self, source: u32) -> f64 {
        match source < self.graph.p() {
            true => self.lane.distances.to(self.lane.index, source),
            false => self.on_doorstep(source).map_or(0.0, |own| own.arrival.distance),
        }
    }
}

/// Whether more than a sliver of some road may be in a corner's shadow, by how deep its ends are in that. The rest is
/// seen from the corner before. In a row of corners, each one's window touches the rim of its shadow.
fn enters_shadow([first, last]: [f64; 2], length: f64, clearance: f64) -> bool {
    let (hair, deepest) = (0.5 * numeric::EYE_BLUR * clearance, larger(first, last));
    let is_along_rim = (first - last).abs() * numeric::SHADOW_SLIVER < numeric::EYE_BLUR * length;
    deepest > if is_along_rim { -hair } else { hair }
}
