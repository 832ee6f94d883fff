//! Segments, cut into pieces that run from one meeting to the next.
//!
//! A meeting is a vertex or a crossing. Those that are only roundings apart along a segment are one, which is
//! where the first of them is. The left of piece `i` is *side* `2 i`, and its right is side `2 i + 1`.

use std::ops::Range;

use geo::Coord;

use crate::geom::boxtree::Bounds;
use crate::geom::noding::{Berth, SegmentNode};
use crate::geom::{Interval, larger, lerp};
use crate::model::ids::ComponentId;
use crate::network::road_map::RoadMap;
use crate::support::error::Result;
use crate::support::numeric::ROUNDINGS_TO_TOUCH;
use crate::support::union_find::UnionFind;
use crate::support::{interrupt, limits, numeric};

pub struct Arrangement {
    pub map: RoadMap,
    /// For each segment.
    layers: Vec<ComponentId>,
    /// Round each layer. Unusable road has none, and so no faces.
    layer_bounds: Vec<Bounds>,
    /// They are numbered on from the map's vertices.
    crossings: Vec<Coord>,
    /// Where each segment's pieces start.
    first_piece: Vec<u32>,
    /// For each segment: whether it is anything but one piece between its own vertices.
    are_bent: Vec<bool>,
    /// For each piece.
    pub segments: Vec<u32>,
    /// The fraction at which each piece ends.
    ends: Vec<f64>,
    /// For each side, the meeting that it leaves if it is kept on the left.
    tails: Vec<u32>,
    /// No piece is farther than this from its part of its segment, in either coordinate.
    pub stray: f64,
}

/// What the pieces are made from.
pub struct Noding {
    /// In order of segment and fraction.
    pub cuts: Vec<SegmentNode>,
    meetings: UnionFind,
}

impl Noding {
    pub fn into_meetings(self) -> UnionFind {
        self.meetings
    }
}

impl Arrangement {
    pub fn new(map: RoadMap, layers: Vec<ComponentId>, subject: &str) -> Result<(Self, Noding)> {
        let layer = |segment| layers[segment as usize];
        let (cuts, meetings) = map.index.cuts(
            &map.coords,
            Berth::of(ROUNDINGS_TO_TOUCH),
            layer,
            &limits::NETWORK_VERTICES,
            subject,
        )?;
        let mut this = Self {
            crossings: crossings_of(&cuts, map.coords.len()..meetings),
            map,
            layers,
            layer_bounds: Vec::new(),
            first_piece: Vec::new(),
            are_bent: Vec::new(),
            segments: Vec::new(),
            ends: Vec::new(),
            tails: Vec::new(),
            stray: 0.0,
        };
        let mut noding = Noding { cuts, meetings: UnionFind::new(meetings) };
        this.layer_bounds = this.bounds_of_layers();
        this.cut(&mut noding);
        Ok((this, noding))
    }

    /// Makes all pieces anew.
    pub fn cut(&mut self, Noding { cuts, meetings }: &mut Noding) {
        let (mut cuts, most) = (&cuts[..], self.map.coords.len() + cuts.len());
        let (mut tails, mut ends) = (Vec::with_capacity(2 * most), Vec::with_capacity(most));
        let mut segments = Vec::with_capacity(most);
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
                    tails.extend([from, to]);
                    segments.push(segment);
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
        for (_, block) in interrupt::blocks(&mut tails) {
            block.iter_mut().for_each(|meeting| *meeting = meetings.find(*meeting));
        }
        (self.first_piece, self.segments, self.ends, self.tails) =
            (first_piece, segments, ends, tails);
        self.find_bends();
    }

    pub fn sides(&self) -> u32 {
        self.tails.len() as u32
    }

    #[inline]
    pub fn tail(&self, side: u32) -> u32 {
        self.tails[side as usize]
    }

    #[inline]
    pub fn head(&self, side: u32) -> u32 {
        self.tail(side ^ 1)
    }

    /// Where a piece starts and ends.
    #[inline]
    pub fn meetings(&self, piece: usize) -> [u32; 2] {
        [self.tails[2 * piece], self.tails[2 * piece + 1]]
    }

    #[inline]
    pub fn point(&self, meeting: u32) -> Coord {
        let vertex = self.map.coords.get(meeting as usize).copied();
        vertex.unwrap_or_else(|| self.crossings[meeting as usize - self.map.coords.len()])
    }

    /// A piece as it is drawn.
    #[inline]
    pub fn line(&self, piece: usize) -> [Coord; 2] {
        self.meetings(piece).map(|meeting| self.point(meeting))
    }

    #[inline]
    pub fn edge(&self, segment: u32) -> [Coord; 2] {
        [self.map.coords[segment as usize], self.map.coords[segment as usize + 1]]
    }

    #[inline]
    pub fn is_bent(&self, segment: u32) -> bool {
        self.are_bent[segment as usize]
    }

    #[inline]
    pub fn layer_of(&self, segment: u32) -> ComponentId {
        self.layers[segment as usize]
    }

    #[inline]
    pub fn bounds_of(&self, layer: ComponentId) -> &Bounds {
        self.layer_bounds.get(layer.index()).unwrap_or(&Bounds::EMPTY)
    }

    #[inline]
    pub fn of_segment(&self, segment: u32) -> Range<usize> {
        self.first_piece[segment as usize] as usize..self.first_piece[segment as usize + 1] as usize
    }

    /// The pieces of a segment that may be within a `margin` of the line through two points.
    #[inline]
    pub fn near_line(&self, segment: u32, line: [Coord; 2], margin: f64) -> Range<usize> {
        let pieces = self.of_segment(segment);
        if pieces.len() <= 1 {
            return pieces;
        }
        let near = crate::geom::part_near_line(self.edge(segment), line, margin);
        let ends = &self.ends[pieces.clone()];
        let first = ends.partition_point(|&end| end < near.lo);
        let last = ends.partition_point(|&end| end <= near.hi).min(ends.len() - 1);
        pieces.start + first..pieces.start + last + 1
    }

    #[inline]
    pub fn span(&self, segment: u32, piece: usize) -> Interval {
        let is_first = piece == self.of_segment(segment).start;
        Interval::new(if is_first { 0.0 } else { self.ends[piece - 1] }, self.ends[piece])
    }

    fn find_bends(&mut self) {
        let (mut are_bent, mut stray) = (vec![true; self.map.coords.len()], 0.0);
        for (piece, &segment) in self.segments.iter().enumerate() {
            interrupt::tick(piece);
            let (edge @ [a, b], line) = (self.edge(segment), self.line(piece));
            if line == edge && self.of_segment(segment).len() == 1 {
                are_bent[segment as usize] = false;
                continue;
            }
            let Interval { lo, hi } = self.span(segment, piece);
            for off in [line[0] - lerp(a, b, lo), line[1] - lerp(a, b, hi)] {
                let most = larger(off.x.abs(), off.y.abs());
                stray = larger(stray, most + numeric::ROUNDINGS_APART * numeric::rounding(edge));
            }
        }
        (self.are_bent, self.stray) = (are_bent, stray);
    }

    fn bounds_of_layers(&self) -> Vec<Bounds> {
        let mut bounds = Vec::new();
        for segment in self.map.index.segments() {
            interrupt::tick(segment as usize);
            let layer = self.layer_of(segment);
            if layer != ComponentId::UNUSABLE {
                bounds.resize(bounds.len().max(layer.index() + 1), Bounds::EMPTY);
                bounds[layer] = Bounds::of(self.edge(segment)).union(&bounds[layer]);
            }
        }
        bounds
    }
}

/// The fraction of a segment within which two places on it are one meeting.
#[inline]
pub fn hair([a, b]: [Coord; 2]) -> f64 {
    ROUNDINGS_TO_TOUCH * numeric::rounding([a, b]) / (b.x - a.x).abs().max((b.y - a.y).abs())
}

fn crossings_of(cuts: &[SegmentNode], numbers: Range<usize>) -> Vec<Coord> {
    let mut crossings = vec![Coord::zero(); numbers.len()];
    for (turn, cut) in cuts.iter().enumerate() {
        interrupt::tick(turn);
        if let Some(crossing) = (cut.meeting as usize).checked_sub(numbers.start) {
            crossings[crossing] = cut.at;
        }
    }
    crossings
}
