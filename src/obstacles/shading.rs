//! The ways round to one stretch of road at a time: by a `corner_search` while they meet few corners, and
//! otherwise in the place's block or on the mesh.

use std::cell::OnceCell;
use std::ops::Range;

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::corner_search::CornerSearch;
use super::extent_of;
use super::large::LargeWalls;
use super::mesh::{Block, BlockSearch, Mesh, MeshView, Wavefront, WaysFound};
use super::stretches::{carries_on, cut_at, stretches_of};
use crate::crs::LocalProjection;
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::{Interval, is_near_line, is_near_segment, lerp};
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::ViewpointId;
use crate::model::location::CurveLocation;
use crate::model::scene::{Scene, Viewpoint, VisibleSpan, Ways};
use crate::support::interrupt;

/// A stretch's known excess grows by at least this share each time, so that few searches make any of them exact.
const LEAST_GROWTH: f64 = 0.25;

/// Once its ways have turned this many corners, a scene has so many searches that a tree of its road pays.
const MANY_VIEWPOINTS: usize = 256;

pub struct Shading<'a, 'm> {
    corners: CornerSearch<'a>,
    /// With no obstacles.
    direct: &'a Scene,
    /// The boxes of its segments.
    roads: OnceCell<BoxTree>,
    /// Ways that meet at most this many corners are found by testing pairs of corners.
    few_corners: usize,
    on_mesh: LazyWavefront<'a, 'm>,
    /// The same among the large obstacles alone. It is asked where their walls hide the middle of a stretch.
    among_large: LazyWavefront<'a, 'm>,
    large_walls: Option<LargeWalls>,
    /// The place's block, if it has one, until that too is first needed. It is asked before the mesh, until it declines.
    unused_block: Option<&'a mut Block<'m>>,
    block_search: Option<BlockSearch<'a>>,
    /// How many stretches the mesh has left to the search over corners.
    declined_by_mesh: usize,
    viewpoints: Vec<Viewpoint>,
    spans: Vec<VisibleSpan>,
    stretches: Vec<VisibleSpan>,
    /// For each stretch.
    known: Vec<KnownWays>,
    /// The spans of stretches that have been found, but that count as inexact until more is asked of them.
    held_back: FxHashMap<usize, Range<usize>>,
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
    ) -> Option<WaysFound> {
        if let Some(mesh) = self.unused_mesh.take() {
            mesh.trim();
            let view =
                MeshView::new(mesh, place.projection, place.ignored.clone(), place.clearance);
            self.started = Wavefront::new(view);
        }
        self.started.as_mut()?.ways_to(target, enough)
    }
}

/// What is known of the ways to one stretch.
#[derive(Clone)]
enum KnownWays {
    /// The ways are longer than the straight line by at least this.
    Excess(f64),
    /// The ways are known exactly, as these spans.
    Exact(Range<usize>),
}

impl<'a, 'm> Shading<'a, 'm> {
    pub fn new(
        mesh: &'a mut Mesh<'m>,
        large_ones: Option<&'a mut Mesh<'m>>,
        few_corners: usize,
        direct: &'a Scene,
        projection: &'a LocalProjection,
        also_ignored: &[u32],
        cuts_long_curves: bool,
    ) -> Self {
        let (obstacles, tile_width) = (mesh.obstacles, mesh.tile_width(projection));
        let (area, clearance) = extent_of(direct);
        let mut ignored = obstacles.ignored_owners(projection, clearance);
        ignored.extend(also_ignored);
        let large_walls = (large_ones.as_ref())
            .and_then(|large| LargeWalls::near(large.obstacles, projection, &area, &ignored));
        let mut stretches =
            stretches_of(direct, if cuts_long_curves { tile_width } else { f64::INFINITY });
        if let Some(walls) = large_walls.as_ref().filter(|_| cuts_long_curves) {
            cut_at(walls, &mut stretches, direct, clearance);
        }
        Self {
            on_mesh: LazyWavefront { unused_mesh: Some(mesh), started: None },
            among_large: LazyWavefront { unused_mesh: large_ones, started: None },
            large_walls,
            few_corners,
            unused_block: None,
            block_search: None,
            corners: CornerSearch { obstacles, projection, ignored, clearance },
            direct,
            roads: OnceCell::new(),
            declined_by_mesh: 0,
            viewpoints: vec![Viewpoint::P],
            spans: Vec::new(),
            known: vec![KnownWays::Excess(0.0); stretches.len()],
            held_back: FxHashMap::default(),
            stretches,
        }
    }

    /// Lets it ask a block that the place may be one of.
    pub fn in_block(self, block: Option<&'a mut Block<'m>>) -> Self {
        Self { unused_block: block, ..self }
    }

    pub fn declined_by_mesh(&self) -> usize {
        self.declined_by_mesh
    }

    /// Whether the search has grown too large. Every stretch that is left then seems unreachable, and nothing may be answered.
    pub fn is_over_limit(&self) -> bool {
        self.on_mesh.started.as_ref().is_some_and(Wavefront::is_over_limit)
    }

    /// Each stretch as it is with no obstacles.
    pub fn straight(&self) -> impl Iterator<Item = Hyperbola> {
        self.stretches.iter().map(|stretch| self.direct.seen_from(&[], stretch))
    }

    pub fn is_exact(&self, stretch: usize) -> bool {
        matches!(self.known[stretch], KnownWays::Exact(_))
    }

    /// The parts of a stretch that may be reached: at their true distances if it is exact, and otherwise at no more.
    pub fn parts(&self, stretch: usize) -> impl Iterator<Item = Hyperbola> {
        let spans = match &self.known[stretch] {
            KnownWays::Exact(spans) => &self.spans[spans.clone()],
            KnownWays::Excess(_) => &[],
        };
        spans
            .iter()
            .map(|span| self.direct.seen_from(&self.viewpoints, span))
            .chain(self.bound(stretch))
    }

    /// A lower bound on the distance to an inexact stretch; `None` if it is exact.
    pub fn bound(&self, stretch: usize) -> Option<Hyperbola> {
        let KnownWays::Excess(lift) = self.known[stretch] else { return None };
        Some(Hyperbola { lift, ..self.direct.seen_from(&[], &self.stretches[stretch]) })
    }

    /// The scene as far as it is known, and for each of its curves the stretch that it starts in.
    pub fn scene(&self) -> (Scene, Vec<usize>) {
        let mut visible: Vec<VisibleSpan> = Vec::with_capacity(self.known.len() + self.spans.len());
        let mut stretches = Vec::with_capacity(visible.capacity());
        for (stretch, known) in self.known.iter().enumerate() {
            let KnownWays::Exact(spans) = known else {
                visible.push(self.stretches[stretch]);
                stretches.push(stretch);
                continue;
            };
            let mut spans = &self.spans[spans.clone()];
            if let (Some(last), [first, rest @ ..]) = (visible.last_mut(), spans)
                && carries_on(last, first, &self.viewpoints, self.corners.clearance)
                && self.is_exact(stretch - 1)
            {
                (last.span.hi, spans) = (first.span.hi, rest);
            }
            visible.extend_from_slice(spans);
            stretches.resize(visible.len(), stretch);
        }
        let mut scene = self.direct.seen_round(self.viewpoints.clone(), &visible);
        for (index, &stretch) in stretches.iter().enumerate() {
            if let KnownWays::Excess(excess) = self.known[stretch] {
                (scene.curves[index].lift, scene.sources[index].is_exact) = (excess, false);
            }
        }
        (scene, stretches)
    }

    /// Makes a stretch exact, unless it first proves twice as distant as was known. Across a river, all the town might otherwise be
    /// searched for a way that could not matter.
    pub fn search_further(&mut self, stretch: usize) {
        if let Some(bound) = self.bound(stretch) {
            self.raise_no_further(stretch, bound.greatest());
            // Road that no way leads to would be doubled for ever.
            if self.held_back.get(&stretch).is_some_and(Range::is_empty) {
                self.raise(stretch, f64::INFINITY);
            }
        }
    }

    /// Makes a stretch exact, unless it first proves to be `more` distant than was known.
    pub fn raise(&mut self, stretch: usize, more: f64) {
        let Some(enough) = self.enough_for(stretch, more) else { return };
        if let Some(spans) = self.held_back.remove(&stretch) {
            self.known[stretch] = KnownWays::Exact(spans);
            return;
        }
        let visible = match self.ways_to(stretch, enough) {
            WaysFound::Ways(visible) => visible,
            WaysFound::Excess(excess) => {
                self.known[stretch] = KnownWays::Excess(excess - self.margin());
                return;
            }
        };
        let VisibleSpan { curve, span: whole, .. } = self.stretches[stretch];
        let first = self.spans.len();
        self.spans.extend(visible.iter().map(|seen| VisibleSpan {
            curve,
            span: whole.part(seen.span),
            viewpoint: seen.viewpoint,
        }));
        self.known[stretch] = KnownWays::Exact(first..self.spans.len());
    }

    /// As [`Self::raise`], but it holds back what the search proves beyond that. What is then known depends on the true ways alone,
    /// and not on which search found them.
    pub fn raise_no_further(&mut self, stretch: usize, more: f64) {
        let enough = self.enough_for(stretch, more).map(|enough| enough - self.margin());
        self.raise(stretch, more);
        let straight = self.direct.seen_from(&[], &self.stretches[stretch]);
        if let Some(enough) = enough.filter(|enough| enough.is_finite())
            && self.parts(stretch).all(|part| part.excess_over(&straight).lo >= enough)
            && let KnownWays::Exact(spans) =
                std::mem::replace(&mut self.known[stretch], KnownWays::Excess(enough))
        {
            self.held_back.insert(stretch, spans);
        }
    }

    /// The excess at which the search for an inexact stretch may stop.
    fn enough_for(&self, stretch: usize, more: f64) -> Option<f64> {
        let KnownWays::Excess(known) = self.known[stretch] else { return None };
        Some(known + more.max(LEAST_GROWTH * known) + 2.0 * self.margin())
    }

    fn ways_to(&mut self, stretch: usize, enough: f64) -> WaysFound<Vec<VisibleSpan>> {
        let VisibleSpan { curve, span, .. } = self.stretches[stretch];
        let Interval { lo, hi } = self.direct.curves[curve].span().part(span);
        let ends = [lo, hi].map(|position| CurveLocation { curve, position });
        let target = ends.map(|end| self.direct.coord(end));
        if self.on_mesh.unused_mesh.is_some()
            && self.block_search.is_none()
            && let Some(ways) = self.corners.ways_to(target, self.few_corners)
        {
            return WaysFound::Ways(self.keep(ways));
        }
        if let Some(found) = self.detour_round_large(stretch, target, enough) {
            return found;
        }
        let found = self.unless_it_touches_road(target, |own| own.ways_in_block(ends, enough));
        let found = found.or_else(|| {
            self.block_search = None;
            self.unless_it_touches_road(target, |own| own.ways_on_mesh(target, enough))
        });
        found.unwrap_or_else(|| {
            if self.is_over_limit() {
                return WaysFound::Ways(Vec::new());
            }
            let ways = self.ways_retraced(target).unwrap_or_else(|| {
                self.declined_by_mesh += 1;
                self.corners.ways_to(target, usize::MAX).expect("there is no limit")
            });
            WaysFound::Ways(self.keep(ways))
        })
    }

    /// What the large obstacles alone show of the ways to a stretch, unless that is little more than was known.
    fn detour_round_large(
        &mut self,
        stretch: usize,
        target: Segment,
        enough: f64,
    ) -> Option<WaysFound<Vec<VisibleSpan>>> {
        let sight = [Coord::zero(), lerp(target[0], target[1], 0.5)];
        self.large_walls.as_ref()?.crossings(sight).first()?;
        let least = match self.among_large.ways_to(&self.corners, target, enough)? {
            WaysFound::Excess(least) => least,
            WaysFound::Ways(Ways { visible, .. }) if visible.is_empty() => {
                return Some(WaysFound::Ways(visible));
            }
            WaysFound::Ways(Ways { viewpoints, visible }) => {
                let whole = self.stretches[stretch];
                let straight = self.direct.seen_from(&[], &whole);
                let excess = |seen: &VisibleSpan| {
                    let seen = VisibleSpan {
                        curve: whole.curve,
                        span: whole.span.part(seen.span),
                        ..*seen
                    };
                    self.direct.seen_from(&viewpoints, &seen).excess_over(&straight).lo
                };
                visible.iter().map(excess).fold(f64::INFINITY, f64::min)
            }
        };
        let bound = self.bound(stretch)?;
        (least >= enough.min(bound.lift + LEAST_GROWTH * bound.least()))
            .then_some(WaysFound::Excess(least))
    }

    fn ways_in_block(
        &mut self,
        ends: [CurveLocation; 2],
        enough: f64,
    ) -> Option<WaysFound<Vec<VisibleSpan>>> {
        if let Some(block) = self.unused_block.take() {
            let CornerSearch { projection, ref ignored, clearance, .. } = self.corners;
            self.block_search = block.search(projection, ignored, clearance);
        }
        let search = self.block_search.as_mut()?;
        let [lo, hi] = ends.map(|end| self.direct.on_segment(end).fraction);
        let segment = self.direct.segment_of(ends[0].curve).index;
        search.ways_to((segment, Interval::new(lo, hi)), enough, &mut self.viewpoints)
    }

    fn ways_on_mesh(
        &mut self,
        target: Segment,
        enough: f64,
    ) -> Option<WaysFound<Vec<VisibleSpan>>> {
        Some(match self.on_mesh.ways_to(&self.corners, target, enough)? {
            WaysFound::Ways(ways) => WaysFound::Ways(self.keep(ways)),
            WaysFound::Excess(excess) => WaysFound::Excess(excess),
        })
    }

    /// The mesh's ways where they touch the road, with the eyes of the search over corners.
    fn ways_retraced(&mut self, target: Segment) -> Option<Ways> {
        match self.on_mesh.ways_to(&self.corners, target, f64::INFINITY)? {
            WaysFound::Ways(known) => self.corners.retrace(target, &known),
            WaysFound::Excess(_) => None,
        }
    }

    /// What a search finds, unless that touches the road. Its viewpoints are then taken back. Among a table's obstacles it is kept all
    /// the same, since parcels that front on the road would leave nearly every way to the search over corners.
    fn unless_it_touches_road(
        &mut self,
        target: Segment,
        search: impl FnOnce(&mut Self) -> Option<WaysFound<Vec<VisibleSpan>>>,
    ) -> Option<WaysFound<Vec<VisibleSpan>>> {
        let first = self.viewpoints.len();
        let found = search(self).filter(|found| match found {
            WaysFound::Ways(visible) => {
                self.corners.obstacles.are_welded
                    || !(self.runs_along(target, visible) || self.touches_road(first))
            }
            WaysFound::Excess(_) => true,
        });
        if found.is_none() {
            self.viewpoints.truncate(first);
        }
        found
    }

    /// Adds the viewpoints of some ways to those of the scene, and returns their spans.
    fn keep(&mut self, Ways { viewpoints, mut visible }: Ways) -> Vec<VisibleSpan> {
        let earlier = self.viewpoints.len() as u32 - 1;
        let own =
            |id: ViewpointId| if id == ViewpointId::P { id } else { ViewpointId(earlier + id.0) };
        self.viewpoints.extend(
            viewpoints[1..]
                .iter()
                .map(|viewpoint| Viewpoint { parent: own(viewpoint.parent), ..*viewpoint }),
        );
        visible.iter_mut().for_each(|span| span.viewpoint = own(span.viewpoint));
        visible
    }

    /// Whether the last leg of a way is in line with its target.
    fn runs_along(&self, target: Segment, visible: &[VisibleSpan]) -> bool {
        let mut corners =
            visible.iter().map(|span| span.viewpoint).filter(|&id| id != ViewpointId::P);
        corners.any(|id| is_near_line(target, self.viewpoints[id].corner, self.margin()))
    }

    /// Whether a leg to a viewpoint from the `first` on ends on the road, or passes one of its vertices. Only the walls'
    /// own eyes can then say whether it crosses the road.
    fn touches_road(&self, first: usize) -> bool {
        let legs = || {
            self.viewpoints[first..]
                .iter()
                .map(|own| [self.viewpoints[own.parent].corner, own.corner])
        };
        if first == self.viewpoints.len() {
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
        if self.viewpoints.len() < MANY_VIEWPOINTS {
            return area.segments_meeting(segments.iter().map(|segment| segment.ends));
        }
        let boxes = || segments.iter().map(|segment| Bounds::of(segment.ends)).zip(0..).collect();
        let (tree, mut roads) = (self.roads.get_or_init(|| BoxTree::new(boxes())), SmallVec::new());
        tree.each(area, |segment| roads.push(segments[segment].ends));
        roads
    }

    fn margin(&self) -> f64 {
        self.corners.margin()
    }
}
