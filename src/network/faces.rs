//! The faces of the linkable roads, and the face that holds a point.
//!
//! 1. Segments are noded: cut into *pieces* wherever they cross or touch, joined or not.
//! 2. Round each meeting, the left of one piece and the right of the next lie on one face. Pieces that
//!    coincide share both their faces. Joining sides so gives every boundary.
//! 3. The outer boundary of each connected drawing lies on the face that is due west of it.
//!
//! Segments are in *layers*, and each layer has faces of its own, as if the others were not there.
//!
//! No boundary is ever walked, so a wrong decision under rounding cannot lose a side. Where one road is
//! drawn along another, it can turn the *sliver* between them inside out, so no place is put in a sliver.

use std::cell::Cell;
use std::ops::Range;

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ray_hit::RayHit;
use super::road_map::RoadMap;
use crate::geom;
use crate::geom::boxtree::Bounds;
use crate::geom::noding::{MeetingPoints, SegmentNode};
use crate::geom::{Interval, clamp, lerp, smaller};
use crate::model::ids::{ComponentId, FaceId};
use crate::model::location::SegmentLocation;
use crate::support::error::Result;
use crate::support::numeric::{ROUNDINGS_TO_TOUCH, SLIVER_ROUNDINGS};
use crate::support::union_find::UnionFind;
use crate::support::{interrupt, limits, numeric};

/// The face of a piece whose two ends turn out to be one meeting.
const COLLAPSED: u32 = u32::MAX;

pub struct Faces {
    pub map: RoadMap,
    /// For each segment.
    layers: Vec<ComponentId>,
    /// Round each layer. Unusable road has none, and so no faces.
    layer_bounds: Vec<Bounds>,
    /// Where each segment's pieces start.
    first_piece: Vec<u32>,
    /// The fraction at which each piece ends.
    ends: Vec<f64>,
    /// The face on the left of piece `i` is at `2 i`, and on its right at `2 i + 1`. The last is
    /// the unbounded face.
    sides: Vec<u32>,
    /// For each side, the next of its face; zero for the last. A face's id is its first side.
    next_sides: Vec<u32>,
    /// For each piece.
    segments: Vec<u32>,
    /// The pieces at a meeting that is a hair off one of its segments, from meeting to meeting. Their segments
    /// can cross unseen there, so only these lines lie in the order of the faces.
    snapped: FxHashMap<usize, [Coord; 2]>,
}

/// Part of a segment that nothing crosses or touches but at its ends.
pub struct NodedSegment {
    pub span: Interval,
    /// On its left and right.
    pub faces: [FaceId; 2],
}

/// For each side, the meeting that it leaves if it is kept on the left.
struct SideStarts(Vec<u32>);

impl SideStarts {
    fn tail(&self, side: u32) -> u32 {
        self.0[side as usize]
    }

    fn head(&self, side: u32) -> u32 {
        self.tail(side ^ 1)
    }
}

impl Faces {
    /// `layers` has the layer of each segment.
    pub fn new(map: RoadMap, layers: Vec<ComponentId>, subject: &str) -> Result<Self> {
        let (cuts, meetings) = map.index.cuts(
            &map.coords,
            ROUNDINGS_TO_TOUCH,
            |segment| layers[segment as usize],
            &limits::NETWORK_VERTICES,
            subject,
        )?;
        let mut faces = Self {
            map,
            layers,
            layer_bounds: Vec::new(),
            first_piece: Vec::new(),
            ends: Vec::new(),
            sides: Vec::new(),
            next_sides: Vec::new(),
            segments: Vec::new(),
            snapped: FxHashMap::default(),
        };
        faces.layer_bounds = faces.bounds_of_layers();
        let mut merged = UnionFind::new(meetings);
        let starts = faces.cut_into_pieces(&cuts, &mut merged);
        let points = MeetingPoints::new(&faces.map.coords, &cuts, meetings);
        faces.snapped = faces.snapped_pieces(&cuts, &starts, &mut merged, &points);
        faces.sides = faces.join_sides(&starts, merged, &points);
        faces.link_sides();
        Ok(faces)
    }

    /// The face of a layer that holds a point of the map. The point is on none of its roads.
    pub fn face_at(&self, point: Coord, layer: ComponentId) -> FaceId {
        let side = self.side_west_of(point, layer, |side| self.has_room(self.sides[side]));
        FaceId(self.sides[side as usize])
    }

    /// The same with no search, given the `nearest` point of the layer's roads. `None` if that is too near to
    /// a meeting, or to `point`, for its side to tell.
    #[inline]
    pub fn face_beside(&self, point: Coord, nearest: SegmentLocation) -> Option<FaceId> {
        let (segment, [a, b]) = (nearest.segment as u32, self.edge(nearest.segment as u32));
        let piece = self.pieces_of(segment).find(|&piece| self.ends[piece] >= nearest.fraction)?;
        let (span, berth) = (self.span(segment, piece), numeric::SIDE_BERTH + hair([a, b]));
        let across = geom::cross(b - a, point - a) / geom::dot(b - a, b - a);
        let is_clear = smaller(nearest.fraction - span.lo, span.hi - nearest.fraction) > berth
            && across.abs() > berth;
        let face = self.sides[2 * piece + usize::from(across < 0.0)];
        (is_clear && !self.snapped.contains_key(&piece) && self.has_room(face))
            .then_some(FaceId(face))
    }

    /// Whether a face is more than a sliver, whose corners are all in line. A dead end does not count: it may
    /// have left the sliver unseen.
    fn has_room(&self, face: u32) -> bool {
        if face == COLLAPSED || face == self.sides[2 * self.ends.len()] {
            return face != COLLAPSED;
        }
        let next = |&side: &u32| Some(self.next_sides[side as usize]).filter(|&next| next != 0);
        let is_rim = |&side: &u32| {
            interrupt::tick(side as usize);
            self.sides[side as usize ^ 1] != face
        };
        let mut rim = std::iter::successors(Some(face), next).filter(is_rim);
        let Some(start) = rim.next() else { return false };
        let (first, mut farthest) = (self.start_of(start), Coord::zero());
        let rounding = numeric::rounding(self.edge(self.segments[start as usize / 2]));
        rim.any(|side| {
            let step = self.start_of(side) - first;
            let area = geom::cross(farthest, step).abs();
            if geom::dot(step, step) > geom::dot(farthest, farthest) {
                farthest = step;
            }
            area > SLIVER_ROUNDINGS * rounding * geom::norm(farthest)
        })
    }

    #[inline]
    pub fn bounds_of(&self, layer: ComponentId) -> &Bounds {
        self.layer_bounds.get(layer.index()).unwrap_or(&Bounds::EMPTY)
    }

    #[inline]
    pub fn layer_of(&self, segment: u32) -> ComponentId {
        self.layers[segment as usize]
    }

    #[inline]
    pub fn noded(&self, segment: u32) -> impl Iterator<Item = NodedSegment> {
        self.pieces_of(segment).map(move |piece| NodedSegment {
            span: self.span(segment, piece),
            faces: [2 * piece, 2 * piece + 1].map(|side| FaceId(self.sides[side])),
        })
    }

    #[inline]
    fn pieces_of(&self, segment: u32) -> Range<usize> {
        self.first_piece[segment as usize] as usize..self.first_piece[segment as usize + 1] as usize
    }

    #[inline]
    fn span(&self, segment: u32, piece: usize) -> Interval {
        Interval::new(
            if piece == self.pieces_of(segment).start { 0.0 } else { self.ends[piece - 1] },
            self.ends[piece],
        )
    }

    fn edge(&self, segment: u32) -> [Coord; 2] {
        [self.map.coords[segment as usize], self.map.coords[segment as usize + 1]]
    }

    /// The segments on a face, in order, unless it has more than `most` sides. Each run is of one line.
    pub fn runs_on(&self, face: FaceId, most: usize) -> Option<Vec<Range<u32>>> {
        let (mut runs, mut side) = (Vec::<Range<u32>>::with_capacity(32), face.index());
        for _ in 0..most {
            match (runs.last_mut(), self.segments.get(side / 2)) {
                (Some(run), Some(&segment)) if segment <= run.end => run.end = segment + 1,
                (_, segment) => runs.extend(segment.map(|&segment| segment..segment + 1)),
            }
            side = *self.next_sides.get(side)? as usize;
            if side == 0 {
                return Some(runs);
            }
        }
        None
    }

    fn link_sides(&mut self) {
        self.next_sides = vec![0; self.sides.len()];
        for (side, &face) in self
            .sides
            .iter()
            .enumerate()
            .rev()
            .filter(|&(side, &face)| face != COLLAPSED && face as usize != side)
        {
            interrupt::tick(side);
            self.next_sides[side] =
                std::mem::replace(&mut self.next_sides[face as usize], side as u32);
        }
    }

    fn bounds_of_layers(&self) -> Vec<Bounds> {
        let mut bounds = Vec::new();
        for segment in self
            .map
            .index
            .segments()
            .filter(|&segment| self.layer_of(segment) != ComponentId::UNUSABLE)
        {
            interrupt::tick(segment as usize);
            let layer = self.layer_of(segment);
            bounds.resize(bounds.len().max(layer.index() + 1), Bounds::EMPTY);
            bounds[layer] = Bounds::of(self.edge(segment)).union(&bounds[layer]);
        }
        bounds
    }

    /// Cuts that are only roundings apart become one meeting.
    fn cut_into_pieces(
        &mut self,
        mut cuts: &[SegmentNode],
        meetings: &mut UnionFind,
    ) -> SideStarts {
        let most = self.map.coords.len() + cuts.len();
        let (mut starts, mut ends) = (Vec::with_capacity(2 * most), Vec::with_capacity(most));
        self.segments.reserve(most);
        let mut first_piece = Vec::with_capacity(self.map.coords.len() + 1);
        for segment in self.map.index.segments() {
            interrupt::tick(segment as usize);
            first_piece.resize(segment as usize + 1, ends.len() as u32);
            let own;
            (own, cuts) =
                cuts.split_at(cuts.iter().take_while(|cut| cut.segment == segment).count());
            let hair = hair(self.edge(segment));
            let (mut from, mut reached, first) = (segment, 0.0, ends.len());
            for (to, fraction) in
                own.iter().map(|cut| (cut.meeting, cut.fraction)).chain([(segment + 1, 1.0)])
            {
                if fraction - reached <= hair {
                    meetings.join(from, to);
                } else {
                    starts.extend([from, to]);
                    self.segments.push(segment);
                    ends.push(fraction);
                }
                (from, reached) = (to, fraction);
            }
            if let Some(end) = ends[first..].last_mut() {
                *end = 1.0;
            }
            first_piece.push(ends.len() as u32);
        }
        first_piece.resize(self.map.coords.len() + 1, ends.len() as u32);
        (self.first_piece, self.ends) = (first_piece, ends);
        for (_, block) in interrupt::blocks(&mut starts) {
            block.iter_mut().for_each(|meeting| *meeting = meetings.find(*meeting));
        }
        SideStarts(starts)
    }

    fn snapped_pieces(
        &self,
        cuts: &[SegmentNode],
        starts: &SideStarts,
        meetings: &mut UnionFind,
        points: &MeetingPoints,
    ) -> FxHashMap<usize, [Coord; 2]> {
        let (mut displaced, mut snapped) = (FxHashSet::default(), FxHashMap::default());
        for (turn, cut) in cuts.iter().enumerate() {
            interrupt::tick(turn);
            let meeting = meetings.find(cut.meeting);
            let is_off = match (cut.meeting as usize) < self.map.coords.len() {
                true => !self.edge(cut.segment).contains(&cut.at),
                false => points.of(meeting) != cut.at,
            };
            displaced.extend(is_off.then_some(meeting));
        }
        for (piece, ends) in
            starts.0.as_chunks::<2>().0.iter().enumerate().take_while(|_| !displaced.is_empty())
        {
            interrupt::tick(piece);
            if ends.iter().any(|end| displaced.contains(end)) {
                snapped.insert(piece, ends.map(|end| points.of(end)));
            }
        }
        snapped
    }

    fn join_sides(
        &self,
        starts: &SideStarts,
        meetings: UnionFind,
        points: &MeetingPoints,
    ) -> Vec<u32> {
        let count = starts.0.len() as u32;
        let is_open = |&side: &u32| starts.tail(side) != starts.head(side);
        let mut leaving = Vec::with_capacity(count as usize);
        leaving.extend((0..count).filter(is_open));
        let mut leaving =
            interrupt::sorted_by_index(leaving, meetings.items(), |&side| starts.tail(side));
        let (mut sides, mut drawings) = (UnionFind::new(count as usize + 1), meetings);
        for side in (0..count).step_by(2) {
            interrupt::tick(side as usize / 2);
            drawings.join(starts.tail(side), starts.head(side));
        }
        // For each drawing: its westmost meeting, and the side that faces west there.
        let mut westmost = FxHashMap::<u32, (Coord, u32)>::default();
        for (turn, fan) in
            leaving.chunk_by_mut(|&a, &b| starts.tail(a) == starts.tail(b)).enumerate()
        {
            interrupt::tick(turn);
            let (first, drawing) = (fan[0], drawings.find(starts.tail(fan[0])));
            let known =
                westmost.entry(drawing).or_insert((Coord { x: f64::INFINITY, y: 0.0 }, first));
            let [a, b] = self.edge(self.segments[first as usize / 2]);
            let may_be_westmost = smaller(a.x, b.x) <= known.0.x;
            let last = join_round_meeting(fan, starts, points, may_be_westmost, &mut sides);
            if may_be_westmost
                && let at = self.start_of(last)
                && at.x < known.0.x
            {
                *known = (at, last);
            }
        }
        for (turn, (drawing, (at, side))) in westmost.into_iter().enumerate() {
            interrupt::tick_slow(turn);
            let layer = self.layer_of(self.segments[side as usize / 2]);
            let is_of_another = |other: usize| {
                is_open(&(other as u32)) && drawings.find(starts.tail(other as u32)) != drawing
            };
            sides.join(side, self.side_west_of(at, layer, is_of_another));
        }
        let face = |side: u32| {
            interrupt::tick(side as usize);
            if side == count || is_open(&side) { sides.find(side) } else { COLLAPSED }
        };
        (0..=count).map(face).collect()
    }

    /// The end of a side that has it on the left ahead.
    fn start_of(&self, side: u32) -> Coord {
        let segment = self.segments[side as usize / 2];
        let ([a, b], span) = (self.edge(segment), self.span(segment, side as usize / 2));
        lerp(a, b, if side.is_multiple_of(2) { span.lo } else { span.hi })
    }

    /// The first side that `counts` on a ray, going west from just above `point`. A meeting within
    /// rounding of the ray counts as below it.
    fn side_west_of(
        &self,
        point: Coord,
        layer: ComponentId,
        mut counts: impl FnMut(usize) -> bool,
    ) -> u32 {
        let area = self.bounds_of(layer);
        let (mut nearest, west) = (None::<RayHit>, Cell::new(f64::NEG_INFINITY));
        let mut side = 2 * self.ends.len();
        let is_in_the_way = |b: &Bounds| {
            (b.min.y <= point.y)
                & (b.max.y > point.y)
                & (b.min.x < point.x)
                & (b.max.x >= west.get())
                & b.meets(area)
        };
        self.map.index.search(is_in_the_way, |segment| {
            let [a, b] = self.edge(segment);
            let (rises, mut pieces) = (b.y > point.y, self.pieces_of(segment));
            if (a.y > point.y) == rises || self.layer_of(segment) != layer {
                return;
            }
            let hit = RayHit::on([a, b], point);
            let above = clamp(hit.fraction + hair([a, b]).copysign(b.y - a.y), 0.0, 1.0);
            let Some(piece) = pieces.find(|&piece| self.ends[piece] >= above) else { return };
            let is_across = |[a, b]: &&[Coord; 2]| (a.y > point.y) != (b.y > point.y);
            let hit = self
                .snapped
                .get(&piece)
                .filter(is_across)
                .map_or(hit, |&line| RayHit::on(line, point));
            if hit.x < 0.0
                && nearest.is_none_or(|nearest| hit.is_east_of(nearest))
                && counts(2 * piece + usize::from(rises))
            {
                west.set(
                    point.x + hit.x - hit.blur - ROUNDINGS_TO_TOUCH * numeric::rounding([a, b]),
                );
                (nearest, side) = (Some(hit), 2 * piece + usize::from(rises));
            }
        });
        side as u32
    }
}

/// Joins the sides that face each other round one meeting, given those that leave it. Returns the one that
/// faces west, if that `is_asked`: two need no order otherwise.
fn join_round_meeting(
    fan: &mut [u32],
    starts: &SideStarts,
    points: &MeetingPoints,
    is_asked: bool,
    sides: &mut UnionFind,
) -> u32 {
    // A piece to a vertex that only touches its segment is not quite in line with that.
    let direction = |side: u32| points.of(starts.head(side)) - points.of(starts.tail(side));
    let order = |&a: &u32, &b: &u32| {
        geom::by_angle(direction(a), direction(b)).then(starts.head(a).cmp(&starts.head(b)))
    };
    if fan.len() > 2 || is_asked {
        fan.sort_unstable_by(order);
    }
    for &[right, left] in fan.array_windows() {
        let coincide = starts.head(right) == starts.head(left);
        sides.join(right, left ^ u32::from(!coincide));
        if coincide {
            sides.join(right ^ 1, left ^ 1);
        }
    }
    let last = fan[fan.len() - 1];
    sides.join(last, fan[0] ^ 1);
    last
}

/// The fraction of a segment within which two places on it are one meeting.
fn hair([a, b]: [Coord; 2]) -> f64 {
    ROUNDINGS_TO_TOUCH * numeric::rounding([a, b]) / (b.x - a.x).abs().max((b.y - a.y).abs())
}
