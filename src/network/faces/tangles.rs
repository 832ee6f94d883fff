//! Cuts pieces again until they meet at their meetings alone.
//!
//! Segments were noded, so two pieces can be *tangled* only where one is bent, and then an end of one is within a
//! hair of the other. That other is led through this end. No meeting is ever added, so each round either gives a
//! piece a meeting that it lacked, or makes two meetings one.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrangement::{Arrangement, Noding};
use crate::geom::boxtree::Bounds;
use crate::geom::noding::{self, SegmentNode};
use crate::geom::{clamp, left_of, meet, nearest_on};
use crate::support::error::{Error, Result};
use crate::support::{interrupt, limits};

/// Made-up heaps of roads that miss each other by roundings take at most four.
const MOST_ROUNDS: usize = 64;

/// The two meetings of a piece, the lower first. It stands for all pieces that coincide.
type Chord = [u32; 2];

/// The meetings that some chords are to be led through.
type Reroutings = FxHashMap<Chord, Vec<u32>>;

pub fn untangle(pieces: &mut Arrangement, noding: &mut Noding, subject: &str) -> Result<()> {
    for round in 0.. {
        let reroutings = find(pieces);
        let Some(&[meeting, _]) = reroutings.keys().min() else { break };
        if round == MOST_ROUNDS {
            let Coord { x, y } = pieces.point(meeting);
            let problem =
                format!("has roads near ({x} {y}) that are too nearly the same to be told apart");
            return Err(
                Error::invalid(subject, problem).with_hint("Round them with ST_SnapToGrid.")
            );
        }
        add_cuts(pieces, &reroutings, &mut noding.cuts);
        limits::NETWORK_VERTICES
            .check(format_args!("{subject}, cut at every crossing,"), noding.cuts.len())?;
        noding.cuts = noding::in_order(std::mem::take(&mut noding.cuts), pieces.map.coords.len());
        pieces.cut(noding);
    }
    Ok(())
}

fn find(pieces: &Arrangement) -> Reroutings {
    let (mut reroutings, mut seen) = (Reroutings::default(), FxHashSet::default());
    let (mut own, mut turn, margin) = (Vec::new(), 0, 2.0 * pieces.stray);
    let index = &pieces.map.index;
    let bent = index.segments().filter(|&segment| pieces.is_bent(segment));
    // Two spokes of a fan are found from the one whose end is near the other, which may be straight.
    let straight = index.spokes().filter(|&spoke| margin > 0.0 && !pieces.is_bent(spoke));
    for segment in bent.chain(straight) {
        interrupt::poll();
        own.clear();
        own.extend(
            pieces
                .of_segment(segment)
                .filter(|&piece| chord_of(pieces, piece).is_some_and(|chord| seen.insert(chord))),
        );
        if own.is_empty() {
            continue;
        }
        let area = Bounds::of(pieces.edge(segment)).grown(margin);
        let visit = |other: u32| {
            let edge = pieces.edge(other);
            if pieces.layer_of(other) != pieces.layer_of(segment) || !Bounds::of(edge).meets(&area)
            {
                return;
            }
            let near = pieces.near_line(segment, edge, margin);
            let rivals = pieces.near_line(other, pieces.edge(segment), margin);
            let from = own.partition_point(|&piece| piece < near.start);
            for &piece in own[from..].iter().take_while(|&&piece| piece < near.end) {
                let abreast = abreast_of(pieces, other, piece, margin);
                for rival in abreast.start.max(rivals.start)..abreast.end.min(rivals.end) {
                    turn += 1;
                    interrupt::tick(turn);
                    if let Some((chord, meeting)) = rerouting(pieces, [piece, rival]) {
                        reroutings.entry(chord).or_default().push(meeting);
                    }
                }
            }
        };
        let ends = own.iter().flat_map(|&piece| pieces.line(piece));
        index.search_along(pieces.edge(segment), margin, ends, visit);
    }
    for meetings in reroutings.values_mut() {
        interrupt::sort_by(meetings, u32::cmp);
        meetings.dedup();
    }
    reroutings
}

/// The pieces of a segment that lie between the perpendiculars through the ends of another `piece`.
fn abreast_of(
    pieces: &Arrangement,
    segment: u32,
    piece: usize,
    margin: f64,
) -> std::ops::Range<usize> {
    let [a, b] = pieces.edge(segment);
    let [first, second] = pieces
        .line(piece)
        .map(|end| pieces.near_line(segment, [end, end + left_of(b - a)], margin));
    first.start.min(second.start)..first.end.max(second.end)
}

/// `None` for a piece that has collapsed.
fn chord_of(pieces: &Arrangement, piece: usize) -> Option<Chord> {
    let [tail, head] = pieces.meetings(piece);
    (tail != head).then_some([tail.min(head), tail.max(head)])
}

/// If two pieces are tangled: one of them, and the end of the other that is nearest to it.
fn rerouting(pieces: &Arrangement, pair: [usize; 2]) -> Option<(Chord, u32)> {
    let (first, second) = (chord_of(pieces, pair[0])?, chord_of(pieces, pair[1])?);
    let line = |chord: Chord| chord.map(|meeting| pieces.point(meeting));
    let options = [(first, second[0]), (first, second[1]), (second, first[0]), (second, first[1])];
    let unshared = options.into_iter().filter(|(chord, meeting)| !chord.contains(meeting));
    let is_on = |&(chord, meeting): &(Chord, u32)| meet(line(chord), [pieces.point(meeting); 2]);
    if unshared.clone().count() < options.len() {
        // From one meeting, they can only run along each other.
        return unshared.clone().find(is_on);
    }
    let gap = |&(chord, meeting): &(Chord, u32)| {
        let [a, b] = line(chord);
        (nearest_on(a, b, pieces.point(meeting)).1.to_bits(), chord, meeting)
    };
    meet(line(first), line(second)).then(|| unshared.min_by_key(gap)).flatten()
}

fn add_cuts(pieces: &Arrangement, reroutings: &Reroutings, cuts: &mut Vec<SegmentNode>) {
    for (piece, &segment) in pieces.segments.iter().enumerate() {
        interrupt::tick(piece);
        let meetings = chord_of(pieces, piece).and_then(|chord| reroutings.get(&chord));
        for &meeting in meetings.into_iter().flatten() {
            let ([a, b], span, at) =
                (pieces.edge(segment), pieces.span(segment, piece), pieces.point(meeting));
            let fraction = clamp(nearest_on(a, b, at).0, span.lo, span.hi);
            cuts.push(SegmentNode { segment, fraction, at, meeting });
        }
    }
}
