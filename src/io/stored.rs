//! The commonest of PostGIS's values, read as they are stored, which spares making WKB and parsing it.
//!
//! The format is PostGIS's on disk (`liblwgeom/gserialized.txt`), so any change to it must change its
//! flags. Only flat points, lines and polygons of version 2 are read here. For anything else, or
//! anything that is not exactly as expected, the caller takes the value's WKB.

use geo::Coord;
use smallvec::SmallVec;

use super::{Geometry, LinePart, Role, ewkb};
use crate::support::{interrupt, limits};

const VERSION_2: u8 = 0x40;
const HAS_BOX: u8 = 0x04;
const IS_GEOGRAPHY: u8 = 0x08;
const LARGEST_SRID: u32 = 999_999;
const COORD_BYTES: usize = 16;

/// What comes before a value's coordinates.
struct StoredHeader {
    srid: i32,
    code: u32,
    /// Of points, or of rings.
    count: usize,
}

impl StoredHeader {
    #[inline(always)]
    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let [high, middle, low, flags] = word(bytes)?.to_ne_bytes();
        let srid = u32::from_be_bytes([0, high, middle, low]);
        if flags & !(HAS_BOX | IS_GEOGRAPHY) != VERSION_2 || srid > LARGEST_SRID {
            return None;
        }
        if flags & HAS_BOX != 0 {
            let axes = if flags & IS_GEOGRAPHY != 0 { 3 } else { 2 };
            bytes.split_off(..2 * axes * size_of::<f32>())?;
        }
        Some(Self { srid: srid as i32, code: word(bytes)?, count: word(bytes)? as usize })
    }
}

/// As [`decode`], for a point alone. It is inlined, so that the result is made in its place.
#[inline(always)]
pub fn decode_point(mut bytes: &[u8]) -> Option<Geometry> {
    let StoredHeader { srid, code, count } = StoredHeader::read(&mut bytes)?;
    let point = coord(bytes.try_into().ok()?);
    // WKB takes a point that is not a number for an empty one.
    (code == ewkb::POINT && count == 1 && !point.x.is_nan()).then(|| Geometry {
        srid,
        kind: ewkb::name(ewkb::POINT),
        points: SmallVec::from_buf([point]),
        line_parts: SmallVec::new(),
    })
}

/// The SRID and the ends of a line that has no other vertices, as a straight link is.
#[inline(always)]
pub fn decode_segment(mut bytes: &[u8]) -> Option<(i32, [Coord; 2])> {
    let StoredHeader { srid, code, count } = StoredHeader::read(&mut bytes)?;
    let ([start, end], []) = bytes.as_chunks() else { return None };
    (code == ewkb::LINESTRING && count == 2).then(|| (srid, [coord(start), coord(end)]))
}

/// The SRID and the vertices of a line, or of a polygon that is one closed ring.
#[inline(always)]
pub fn decode_path(mut bytes: &[u8]) -> Option<(i32, impl ExactSizeIterator<Item = Coord>)> {
    let StoredHeader { srid, code, mut count } = StoredHeader::read(&mut bytes)?;
    let is_ring = code == ewkb::POLYGON && count == 1;
    if is_ring {
        count = word(&mut bytes)? as usize;
        let _padding = word(&mut bytes)?;
    }
    let (coords, []) = bytes.as_chunks() else { return None };
    let is_path = if is_ring { coords.first() == coords.last() } else { code == ewkb::LINESTRING };
    (is_path && coords.len() == count).then(|| (srid, coords.iter().map(coord)))
}

/// `whole` is what comes after the value's length.
pub fn decode(whole: &[u8]) -> Option<Geometry> {
    let mut bytes = whole;
    let StoredHeader { srid, code, count } = StoredHeader::read(&mut bytes)?;
    limits::VERTICES.check("", bytes.len() / COORD_BYTES).ok()?;
    let mut geometry = Geometry { srid, ..Geometry::default() };
    match code {
        ewkb::POINT => return decode_point(whole),
        ewkb::LINESTRING => geometry.line_parts.push(line_part(Role::Line, count, &mut bytes)?),
        ewkb::POLYGON => {
            let mut sizes = bytes.split_off(..count.next_multiple_of(2) * size_of::<u32>())?;
            for ring in 0..count {
                interrupt::tick(ring);
                let role = if ring == 0 { Role::Shell } else { Role::Hole };
                geometry.line_parts.push(line_part(role, word(&mut sizes)? as usize, &mut bytes)?);
            }
            geometry.close_rings();
        }
        _ => return None,
    }
    geometry.kind = ewkb::name(code);
    bytes.is_empty().then_some(geometry)
}

#[inline(always)]
fn word(bytes: &mut &[u8]) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.split_off(..size_of::<u32>())?.first_chunk()?))
}

#[inline(always)]
fn coord(bytes: &[u8; COORD_BYTES]) -> Coord {
    let halves = bytes.as_chunks().0;
    Coord { x: f64::from_ne_bytes(halves[0]), y: f64::from_ne_bytes(halves[1]) }
}

fn line_part(role: Role, count: usize, bytes: &mut &[u8]) -> Option<LinePart> {
    let own = bytes.split_off(..count * COORD_BYTES).filter(|own| !own.is_empty())?;
    let mut coords = Vec::with_capacity(count);
    for (turn, block) in own.as_chunks().0.chunks(interrupt::STRIDE).enumerate() {
        interrupt::tick_slow(turn);
        coords.extend(block.iter().map(coord));
    }
    Some(LinePart::straight(role, coords))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `SRID=32632;POLYGON((0 0,9 0,0 9,0 0))` with these flags. The SQL tests take real values.
    fn triangle(flags: u8) -> Vec<u8> {
        let words = [0, 0, 0, 0, ewkb::POLYGON, 1, 4, 0].map(u32::to_ne_bytes);
        let coords = [0.0, 0.0, 9.0, 0.0, 0.0, 9.0, 0.0, 0.0].map(f64::to_ne_bytes);
        [&[0, 0x7f, 0x78, flags], words.as_flattened(), coords.as_flattened()].concat()
    }

    #[test]
    fn only_a_whole_value_with_known_flags_is_read() {
        let whole = triangle(VERSION_2 | HAS_BOX);
        let geometry = decode(&whole).unwrap();
        assert_eq!((geometry.srid, geometry.kind, geometry.vertices()), (32632, "POLYGON", 4));
        assert!((0..whole.len()).all(|length| decode(&whole[..length]).is_none()));
        assert!(decode(&[&whole[..], &[0]].concat()).is_none());
        assert_eq!((0..=u8::MAX).filter(|&flags| decode(&triangle(flags)).is_some()).count(), 1);
    }
}
