//! The ways round from one place to a stretch of road: by a `corner_search` while they meet few corners, and
//! otherwise in the place's block or on the mesh.

use std::cell::OnceCell;

use geo::Coord;
use smallvec::SmallVec;

use super::corner_search::CornerSearch;
use super::large::LargeWalls;
use super::mesh::{Block, BlockSearch, Mesh, MeshView, Wavefront, WaysFound};
use super::{Obstacles, WayTree, extent_of};
use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::{Interval, is_near_line, is_near_segment, lerp};
use crate::model::ids::ViewpointId;
use crate::model::location::CurveLocation;
use crate::model::scene::{Scene, VisibleSpan, Ways};
use crate::support::{interrupt, numeric};

/// A bound from the large obstacles is of use if it adds this share to the length that was known.
const LEAST_GAIN: f64 = 0.01;

/// Once its ways have turned this many corners, a scene has so many searches that a tree of its road pays.
const MANY_VIEWPOINTS: usize = 256;

/// Where a place's search outgrows the mesh, the one over corners could take hours. It gets this many tests, which take a few seconds.
const TESTS_BEYOND_MESH: usize = 1 << 28;

/// What the places of one call share.
pub struct Meshes<'m> {
    pub whole: Mesh<'m>,
    /// Of the large obstacles alone, where they are few among many.
    pub large_ones: Option<Mesh<'m>>,
}

impl<'m> Meshes<'m> {
    pub fn new(obstacles: &'m Obstacles, metric: Metric) -> Self {
        let whole = Mesh::new(obstacles, metric);
        Self { large_ones: whole.of_large_ones(), whole }
    }

    /// Whether a way may lead farther from a place than a `radius`. It is false where a mesh fails to tell.
    pub fn lead_beyond(&mut self, projection: &LocalProjection, radius: f64) -> bool {
        let clearance = numeric::clearance(projection.computed_rounding(), radius);
        let holding = self.whole.obstacles.ignored_owners(projection, clearance);
        self.large_first().all(|mesh| {
            mesh.trim();
            MeshView::new(mesh, projection, holding.clone(), clearance).leads_beyond(radius)
                == Some(true)
        })
    }

    /// Within a fence, a flood among the large obstacles alone is far smaller.
    pub fn large_first(&mut self) -> impl Iterator<Item = &mut Mesh<'m>> {
        self.large_ones.iter_mut().chain([&mut self.whole])
    }
}

pub struct WayFinder<'a, 'm> {
    pub corners: CornerSearch<'a>,
    /// With no obstacles.
    pub direct: &'a Scene,
    /// The boxes of its segments.
    roads: OnceCell<BoxTree>,
    /// How wide a usual tile of the mesh is there.
    pub tile_width: f64,
    /// Ways that meet at most this many corners are found by testing pairs of corners.
    few_corners: usize,
    on_mesh: LazyWavefront<'a, 'm>,
    /// The same among the large obstacles alone. It is asked where their walls hide the middle of a stretch.
    among_large: LazyWavefront<'a, 'm>,
    ways_among_large: WayTree,
    pub large_walls: Option<LargeWalls>,
    /// The place's block, if it has one, until that too is first needed. It is asked before the mesh, until it declines.
    pub unused_block: Option<&'a mut Block<'m>>,
    block_search: Option<BlockSearch<'a>>,
    /// How many stretches the mesh has left to the search over corners.
    pub declined_by_mesh: usize,
    /// All the ways that it has found.
    pub tree: WayTree,
}

/// A mesh, until a search first needs it. Then it goes to the wavefront, if that can start at the place.
struct LazyWavefront<'a, 'm> {
    unused_mesh: Option<&'a mut Mesh<'m>>,
    started: Option<Wavefront<'a, 'm>>,
}

impl<'a, 'm> LazyWavefront<'a, 'm> {
    fn ways_to(
        &mut self,
        place: &CornerSearch<'a>,
        target: Segment,
        enough: f64,
        tree: &mut WayTree,
    ) -> Option<WaysFound> {
        if let Some(mesh) = self.unused_mesh.take() {
            mesh.trim();
            let view =
                MeshView::new(mesh, place.projection, place.ignored.clone(), place.clearance);
            self.started = Wavefront::new(view);
        }
        self.started.as_mut()?.ways_to(target, enough, tree)
    }
}

impl<'a, 'm> WayFinder<'a, 'm> {
    pub fn new(
        meshes: &'a mut Meshes<'m>,
        few_corners: usize,
        direct: &'a Scene,
        projection: &'a LocalProjection,
        also_ignored: &[u32],
    ) -> Self {
        let (obstacles, (area, clearance)) = (meshes.whole.obstacles, extent_of(direct));
        let mut ignored = obstacles.ignored_owners(projection, clearance);
        ignored.extend(also_ignored);
        let (mesh, large_ones) = (&mut meshes.whole, meshes.large_ones.as_mut());
        Self {
            tile_width: mesh.tile_width(projection),
            large_walls: (large_ones.as_ref())
                .and_then(|large| LargeWalls::near(large.obstacles, projection, &area, &ignored)),
            on_mesh: LazyWavefront { unused_mesh: Some(mesh), started: None },
            among_large: LazyWavefront { unused_mesh: large_ones, started: None },
            ways_among_large: WayTree::default(),
            few_corners,
            unused_block: None,
            block_search: None,
            corners: CornerSearch {
                obstacles,
                projection,
                ignored,
                clearance,
                allowance: usize::MAX.into(),
            },
            direct,
            roads: OnceCell::new(),
            declined_by_mesh: 0,
            tree: WayTree::default(),
        }
    }

    /// Whether the search has grown too large. Every stretch that is left then seems unreachable, and nothing may be answered.
    pub fn is_over_limit(&self) -> bool {
        self.corners.allowance.get() == 0
    }

    /// The ways to a stretch, whose spans are fractions of it. The search may stop at an excess of `enough`, or at one that is well
    /// above what was `known`.
    pub fn ways_to(&mut self, stretch: VisibleSpan, known: f64, enough: f64) -> WaysFound {
        let VisibleSpan { curve, span, .. } = stretch;
        let Interval { lo, hi } = self.direct.curves[curve].span().part(span);
        let ends = [lo, hi].map(|position| CurveLocation { curve, position });
        let target = ends.map(|end| self.direct.coord(end));
        if self.on_mesh.unused_mesh.is_some()
            && self.block_search.is_none()
            && let Some(ways) = self.corners.ways_to(target, self.few_corners)
        {
            return WaysFound::Ways(self.keep(ways));
        }
        if let Some(found) = self.detour_round_large(stretch, target, known, enough) {
            return found;
        }
        let found = self.unless_it_touches_road(target, |own| own.ways_in_block(ends, enough));
        let found = found.or_else(|| {
            self.block_search = None;
            self.unless_it_touches_road(target, |own| {
                own.on_mesh.ways_to(&own.corners, target, enough, &mut own.tree)
            })
        });
        found.unwrap_or_else(|| {
            let ways = self.ways_retraced(target).or_else(|| {
                if self.on_mesh.started.as_ref().is_some_and(Wavefront::has_outgrown_mesh) {
                    self.corners.allowance.update(|left| left.min(TESTS_BEYOND_MESH));
                } else {
                    self.declined_by_mesh += 1;
                }
                (!self.is_over_limit()).then(|| self.corners.ways_to(target, usize::MAX))?
            });
            WaysFound::Ways(ways.map_or_else(Vec::new, |ways| self.keep(ways)))
        })
    }

    /// What the large obstacles alone show of the ways to a stretch, unless that is little more than was known.
    fn detour_round_large(
        &mut self,
        whole: VisibleSpan,
        target: Segment,
        known: f64,
        enough: f64,
    ) -> Option<WaysFound> {
        let sight = [Coord::zero(), lerp(target[0], target[1], 0.5)];
        self.large_walls.as_ref()?.crossings(sight).first()?;
        let straight = self.direct.seen_from(&[], &whole);
        let tree = &mut self.ways_among_large;
        let least = match self.among_large.ways_to(&self.corners, target, enough, tree)? {
            WaysFound::Excess(least) => least,
            WaysFound::Ways(visible) if visible.is_empty() => {
                return Some(WaysFound::Ways(visible));
            }
            WaysFound::Ways(visible) => {
                let excess = |seen: &VisibleSpan| {
                    let seen = VisibleSpan {
                        curve: whole.curve,
                        span: whole.span.part(seen.span),
                        ..*seen
                    };
                    self.direct.seen_from(&tree.viewpoints, &seen).excess_over(&straight).lo
                };
                visible.iter().map(excess).fold(f64::INFINITY, f64::min)
            }
        };
        (least >= enough.min(known + LEAST_GAIN * (known + straight.least()) + 2.0 * self.margin()))
            .then_some(WaysFound::Excess(least))
    }

    fn ways_in_block(&mut self, ends: [CurveLocation; 2], enough: f64) -> Option<WaysFound> {
        if let Some(block) = self.unused_block.take() {
            let CornerSearch { projection, ref ignored, clearance, .. } = self.corners;
            self.block_search = block.search(projection, ignored, clearance);
        }
        let search = self.block_search.as_mut()?;
        let [lo, hi] = ends.map(|end| self.direct.on_segment(end).fraction);
        let segment = self.direct.segment_of(ends[0].curve).index;
        search.ways_to((segment, Interval::new(lo, hi)), enough, &mut self.tree.viewpoints)
    }

    /// The mesh's ways where they touch the road, with the eyes of the search over corners.
    fn ways_retraced(&mut self, target: Segment) -> Option<Ways> {
        let mut known = WayTree::default();
        match self.on_mesh.ways_to(&self.corners, target, f64::INFINITY, &mut known)? {
            WaysFound::Ways(visible) => {
                self.corners.retrace(target, &Ways { viewpoints: known.viewpoints, visible })
            }
            WaysFound::Excess(_) => None,
        }
    }

    /// What a search finds, unless that touches the road. Its viewpoints are then taken back. Among a table's obstacles it is kept all
    /// the same, since parcels that front on the road would leave nearly every way to the search over corners.
    fn unless_it_touches_road(
        &mut self,
        target: Segment,
        search: impl FnOnce(&mut Self) -> Option<WaysFound>,
    ) -> Option<WaysFound> {
        let first = self.tree.viewpoints.len();
        let found = search(self).filter(|found| match found {
            WaysFound::Ways(visible) => {
                self.corners.obstacles.are_welded
                    || !(self.runs_along(target, visible) || self.touches_road(first))
            }
            WaysFound::Excess(_) => true,
        });
        if found.is_none() {
            self.tree.cut_back(first);
        }
        found
    }

    fn keep(&mut self, Ways { viewpoints, visible }: Ways) -> Vec<VisibleSpan> {
        self.tree.graft(visible, |id| viewpoints[id])
    }

    /// Whether the last leg of a way is in line with its target.
    fn runs_along(&self, target: Segment, visible: &[VisibleSpan]) -> bool {
        let mut corners =
            visible.iter().map(|span| span.viewpoint).filter(|&id| id != ViewpointId::P);
        corners.any(|id| is_near_line(target, self.tree.viewpoints[id].corner, self.margin()))
    }

    /// Whether a leg to a viewpoint from the `first` on ends on the road, or passes one of its vertices. Only the walls'
    /// own eyes can then say whether it crosses the road.
    fn touches_road(&self, first: usize) -> bool {
        let legs = || {
            self.tree.viewpoints[first..]
                .iter()
                .map(|own| [self.tree.viewpoints[own.parent].corner, own.corner])
        };
        if first == self.tree.viewpoints.len() {
            return false;
        }
        let margin = self.margin();
        let area = Bounds::of(legs().flatten()).grown(margin);
        let roads = self.roads_meeting(&area);
        let is_on = |segment: Segment, point: Coord| is_near_segment(segment, point, margin);
        legs().enumerate().any(|(turn, leg)| {
            interrupt::tick_slow(turn);
            let area = Bounds::of(leg).grown(margin);
            let mut near = roads.iter().filter(|&&road| Bounds::of(road).meets(&area));
            near.any(|&road| is_on(road, leg[1]) || is_on(leg, road[0]) || is_on(leg, road[1]))
        })
    }

    fn roads_meeting(&self, area: &Bounds) -> SmallVec<[Segment; 16]> {
        let segments = &self.direct.segments;
        if self.tree.viewpoints.len() < MANY_VIEWPOINTS {
            return area.segments_meeting(segments.iter().map(|segment| segment.ends));
        }
        let boxes = || segments.iter().map(|segment| Bounds::of(segment.ends)).zip(0..).collect();
        let (tree, mut roads) = (self.roads.get_or_init(|| BoxTree::new(boxes())), SmallVec::new());
        tree.each(area, |segment| roads.push(segments[segment].ends));
        roads
    }

    pub fn margin(&self) -> f64 {
        self.corners.margin()
    }
}
