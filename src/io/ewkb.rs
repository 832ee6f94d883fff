//! PostGIS's extended WKB, in and out.
//!
//! The `wkb` crate reads only the low three bits of a type code, so it takes a curve for another
//! type without a word. Every header is therefore read here, and the crate is handed only the
//! points, lines and polygons inside.

use std::fmt::Display;

use geo::Coord;
use geo_traits::{GeometryTrait, GeometryType, PolygonTrait};

use super::Role;
use crate::support::error::{Error, Result};
use crate::support::{interrupt, limits};

pub(super) const POINT: u32 = 1;
pub(super) const LINESTRING: u32 = 2;
pub(super) const POLYGON: u32 = 3;
const MULTILINESTRING: u32 = 5;
const CIRCULARSTRING: u32 = 8;
const COMPOUNDCURVE: u32 = 9;
const CURVEPOLYGON: u32 = 10;
const MULTICURVE: u32 = 11;
const TRIANGLE: u32 = 17;
const NURBSCURVE: u32 = 21;
const NAMES: [&str; 17] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
    "CURVEPOLYGON",
    "MULTICURVE",
    "MULTISURFACE",
    "",
    "",
    "POLYHEDRALSURFACE",
    "TIN",
    "TRIANGLE",
];
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

/// A vertex with all its dimensions: x, y, then whichever of Z and M there are.
pub type Vertex = [f64; 4];

/// The way to a vertex from the one before: straight, or on the arc through another point.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub via: Option<Vertex>,
    pub to: Vertex,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Header {
    code: u32,
    pub srid: i32,
    pub has_z: bool,
    pub has_m: bool,
    is_little_endian: bool,
}

impl Header {
    /// For writing in two dimensions.
    pub fn flat(srid: i32) -> Self {
        Self { code: LINESTRING, srid, has_z: false, has_m: false, is_little_endian: true }
    }

    pub fn name(&self) -> &'static str {
        name(self.code)
    }

    fn dimensions(&self) -> usize {
        2 + usize::from(self.has_z) + usize::from(self.has_m)
    }

    pub fn point(&self, vertex: Vertex, out: &mut impl Extend<u8>) {
        self.begin(POINT, out);
        self.vertex(vertex, out);
    }

    pub fn line(&self, vertices: impl ExactSizeIterator<Item = Vertex>, out: &mut impl Extend<u8>) {
        self.begin(LINESTRING, out);
        out.extend((vertices.len() as u32).to_le_bytes());
        vertices.for_each(|vertex| self.vertex(vertex, out));
    }

    /// Straight lines in the form that this header was read from.
    pub fn lines(&self, parts: &[Vec<Vertex>]) -> Vec<u8> {
        let straight = |part: &Vec<Vertex>| part.iter().map(|&to| Step { via: None, to }).collect();
        self.curves(&Vec::from_iter(parts.iter().map(straight)))
    }

    /// Lines or arcs in the form that this header was read from, so that they fit its column.
    pub fn curves(&self, parts: &[Vec<Step>]) -> Vec<u8> {
        let (mut out, inner) = (Vec::new(), Self { srid: 0, ..*self });
        let has_arcs = |part: &[Step]| part.iter().any(|step| step.via.is_some());
        match (self.code, parts) {
            (LINESTRING | CIRCULARSTRING | COMPOUNDCURVE, [only]) => {
                self.curve(self.code, only, &mut out)
            }
            _ => {
                let is_curve = self.code == MULTICURVE || parts.iter().any(|part| has_arcs(part));
                self.begin(if is_curve { MULTICURVE } else { MULTILINESTRING }, &mut out);
                out.extend((parts.len() as u32).to_le_bytes());
                for part in parts {
                    inner.curve(
                        if has_arcs(part) { COMPOUNDCURVE } else { LINESTRING },
                        part,
                        &mut out,
                    );
                }
            }
        }
        out
    }

    fn curve(&self, code: u32, steps: &[Step], out: &mut Vec<u8>) {
        if code == LINESTRING {
            return self.line(steps.iter().map(|step| step.to), out);
        }
        self.begin(code, out);
        if code == CIRCULARSTRING {
            // A straight step is an arc through its middle, and a repeated vertex stays one.
            let mut vertices = vec![steps[0].to];
            for [from, step] in steps.array_windows() {
                let middle = std::array::from_fn(|axis| from.to[axis].midpoint(step.to[axis]));
                vertices.extend(
                    step.via
                        .or((from.to != step.to).then_some(middle))
                        .into_iter()
                        .chain([step.to]),
                );
            }
            out.extend((vertices.len() as u32).to_le_bytes());
            return vertices.into_iter().for_each(|vertex| self.vertex(vertex, out));
        }
        let (runs, mut start) = (steps[1..].chunk_by(|a, b| a.via.is_some() == b.via.is_some()), 0);
        out.extend((runs.clone().count() as u32).to_le_bytes());
        for run in runs {
            let code = if run[0].via.is_some() { CIRCULARSTRING } else { LINESTRING };
            Self { srid: 0, ..*self }.curve(code, &steps[start..=start + run.len()], out);
            start += run.len();
        }
    }

    fn begin(&self, code: u32, out: &mut impl Extend<u8>) {
        let flags = [(self.has_z, HAS_Z), (self.has_m, HAS_M), (self.srid != 0, HAS_SRID)];
        let code = flags.iter().fold(code, |code, &(has, bit)| if has { code | bit } else { code });
        out.extend([1]);
        out.extend(code.to_le_bytes());
        if self.srid != 0 {
            out.extend(self.srid.to_le_bytes());
        }
    }

    fn vertex(&self, vertex: Vertex, out: &mut impl Extend<u8>) {
        vertex[..self.dimensions()].iter().for_each(|value| out.extend(value.to_le_bytes()));
    }
}

pub(super) fn name(code: u32) -> &'static str {
    NAMES[code as usize - 1]
}

pub fn flat(c: Coord) -> Vertex {
    [c.x, c.y, 0.0, 0.0]
}

/// A list of vertices, still in the buffer. Never empty.
pub struct Leaf<'a> {
    /// `None` for a point.
    pub role: Option<Role>,
    pub is_curved: bool,
    /// Whether it carries on the leaf before it, in a compound curve.
    pub continues: bool,
    header: Header,
    bytes: &'a [u8],
}

impl Leaf<'_> {
    pub fn len(&self) -> usize {
        self.bytes.len() / (8 * self.header.dimensions())
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        let read =
            if self.header.is_little_endian { f64::from_le_bytes } else { f64::from_be_bytes };
        self.bytes.chunks_exact(8 * self.header.dimensions()).enumerate().map(
            move |(turn, bytes)| {
                interrupt::tick(turn);
                std::array::from_fn(|axis| bytes.as_chunks().0.get(axis).map_or(0.0, |&b| read(b)))
            },
        )
    }

    pub fn coords(&self) -> impl Iterator<Item = Coord> {
        self.vertices().map(|[x, y, ..]| Coord { x, y })
    }

    pub fn append_to(&self, coords: &mut Vec<Coord>) {
        coords.reserve(self.len());
        if !self.header.is_little_endian || self.header.dimensions() != 2 {
            return coords.extend(self.coords());
        }
        // The usual layout compiles to a plain copy.
        let pairs = self.bytes.as_chunks::<8>().0.as_chunks::<2>().0;
        for (block, pairs) in pairs.chunks(interrupt::STRIDE).enumerate() {
            interrupt::tick_slow(block);
            let coord = |&[x, y]: &[[u8; 8]; 2]| Coord {
                x: f64::from_le_bytes(x),
                y: f64::from_le_bytes(y),
            };
            coords.extend(pairs.iter().map(coord));
        }
    }
}

/// Visits every leaf in order, and returns the outermost header.
pub fn walk<'a>(
    bytes: &'a [u8],
    subject: &dyn Display,
    visit: &mut dyn FnMut(Leaf<'a>),
) -> Result<Header> {
    Parser { rest: bytes, subject, visit, parts: 0, is_in_line_part: false }.part(0, None, false)
}

struct Parser<'a, 'v> {
    rest: &'a [u8],
    subject: &'v dyn Display,
    visit: &'v mut dyn FnMut(Leaf<'a>),
    parts: usize,
    /// Whether the compound curve being read has had a leaf yet.
    is_in_line_part: bool,
}

impl<'a> Parser<'a, '_> {
    /// `ring` is the role that a curve polygon gives to this part.
    fn part(&mut self, depth: usize, ring: Option<Role>, is_in_compound: bool) -> Result<Header> {
        limits::NESTING.check(self.subject, depth)?;
        self.parts += 1;
        interrupt::tick(self.parts);
        let whole = self.rest;
        let header = self.header()?;
        let is_section = matches!(header.code, LINESTRING | CIRCULARSTRING);
        if !is_section && (is_in_compound || (ring.is_some() && header.code != COMPOUNDCURVE)) {
            return Err(self.malformed());
        }
        self.is_in_line_part &= is_in_compound;
        let line_role = ring.unwrap_or(Role::Line);
        match header.code {
            POINT | LINESTRING | POLYGON => self.simple(whole, header, line_role)?,
            CIRCULARSTRING => self.counted(header, line_role)?,
            TRIANGLE => {
                for index in 0..self.word(header.is_little_endian)? {
                    self.is_in_line_part = false;
                    self.counted(header, ring_role(index))?;
                }
            }
            code => {
                for index in 0..self.word(header.is_little_endian)? {
                    let ring = if code == CURVEPOLYGON { Some(ring_role(index)) } else { ring };
                    self.part(depth + 1, ring, code == COMPOUNDCURVE)?;
                }
            }
        }
        Ok(header)
    }

    fn simple(&mut self, whole: &'a [u8], header: Header, role: Role) -> Result<()> {
        let parsed = wkb::reader::Wkb::try_new(whole).map_err(|_| self.malformed())?;
        self.rest = &whole[parsed.buf().len()..];
        // The crate ties its slices to `parsed`; the same bytes are taken from the buffer.
        let in_buffer =
            |slice: &[u8]| &whole[slice.as_ptr().addr() - whole.as_ptr().addr()..][..slice.len()];
        match parsed.as_type() {
            GeometryType::Point(point) if point.is_empty() => {}
            GeometryType::Point(point) => self.emit(header, None, in_buffer(point.coord_slice())),
            GeometryType::LineString(line) => {
                self.emit(header, Some(role), in_buffer(line.coords_slice()))
            }
            GeometryType::Polygon(polygon) => {
                for (index, ring) in
                    (0..).zip(polygon.exterior().into_iter().chain(polygon.interiors()))
                {
                    self.is_in_line_part = false;
                    self.emit(header, Some(ring_role(index)), in_buffer(ring.coords_slice()));
                }
            }
            _ => return Err(self.malformed()),
        }
        Ok(())
    }

    fn counted(&mut self, header: Header, role: Role) -> Result<()> {
        let count = self.word(header.is_little_endian)? as usize;
        let bytes = self.take(count.saturating_mul(8 * header.dimensions()))?;
        self.emit(header, Some(role), bytes);
        Ok(())
    }

    fn emit(&mut self, header: Header, role: Option<Role>, bytes: &'a [u8]) {
        if !bytes.is_empty() {
            let continues = std::mem::replace(&mut self.is_in_line_part, true);
            (self.visit)(Leaf {
                role,
                is_curved: header.code == CIRCULARSTRING,
                continues,
                header,
                bytes,
            });
        }
    }

    fn header(&mut self) -> Result<Header> {
        let order = self.take(1)?[0];
        let is_little_endian = order == 1;
        let word = self.word(is_little_endian)?;
        // ISO WKB counts dimensions in thousands; PostGIS has flags for them.
        let number = word & !(HAS_Z | HAS_M | HAS_SRID);
        let (code, thousands) = (number % 1000, number / 1000);
        let is_known =
            NAMES.get((code as usize).wrapping_sub(1)).is_some_and(|name| !name.is_empty());
        if order > 1 || code == 0 || thousands > 3 || (thousands > 0 && number != word) {
            return Err(self.malformed());
        }
        if !is_known {
            return Err(self.unsupported(code));
        }
        let srid = if word & HAS_SRID == 0 { 0 } else { self.word(is_little_endian)? as i32 };
        let (has_z, has_m) =
            (word & HAS_Z != 0 || thousands & 1 != 0, word & HAS_M != 0 || thousands & 2 != 0);
        Ok(Header { code, srid, has_z, has_m, is_little_endian })
    }

    fn word(&mut self, is_little_endian: bool) -> Result<u32> {
        let bytes = self.take(4)?.as_chunks().0[0];
        Ok(if is_little_endian { u32::from_le_bytes(bytes) } else { u32::from_be_bytes(bytes) })
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.malformed())
    }

    #[cold]
    fn unsupported(&self, code: u32) -> Error {
        let name = if code == NURBSCURVE {
            "NURBSCURVE".into()
        } else {
            format!("geometry of WKB type {code}")
        };
        Error::invalid(self.subject, format!("holds a {name}, which is unsupported"))
            .with_hint("Turn it into lines with ST_CurveToLine.")
    }

    #[cold]
    fn malformed(&self) -> Error {
        Error::invalid(self.subject, "is not well-formed WKB")
    }
}

fn ring_role(index: u32) -> Role {
    if index == 0 { Role::Shell } else { Role::Hole }
}
