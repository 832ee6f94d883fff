//! Signs that decide topology. They are exact for the coordinates as given.

use std::cmp::Ordering;

use geo::Coord;
use geo::kernels::{Kernel, Orientation, RobustKernel};

use super::boxtree::Bounds;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    On,
    Right,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::On => Self::On,
            Self::Right => Self::Left,
        }
    }

    /// As `pgr_withPoints` spells it.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Left => "l",
            Self::On => "b",
            Self::Right => "r",
        }
    }

    /// Where `point` lies, looking from `from` towards `to`.
    #[inline]
    pub fn of(from: Coord, to: Coord, point: Coord) -> Self {
        match RobustKernel::orient2d(from, to, point) {
            Orientation::CounterClockwise => Self::Left,
            Orientation::Collinear => Self::On,
            Orientation::Clockwise => Self::Right,
        }
    }

    /// Where `point` lies, seen from the corner of a road that runs through these three. It is on the
    /// inside of the bend only if it is so for both arms.
    pub fn at_corner([before, corner, after]: [Coord; 3], point: Coord) -> Self {
        let outside = Self::of(after, corner, before);
        match [Self::of(before, corner, point), Self::of(corner, after, point)] {
            [first, second] if first == second || outside == Self::On => first,
            sides if sides.contains(&outside) => outside,
            _ => Self::On,
        }
    }
}

/// Whether two segments cross. A point on a line counts as on its right, so a line that passes
/// through a vertex crosses just one of the segments there.
#[inline]
pub fn crosses([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    let is_left = |from, to, point| Side::of(from, to, point) == Side::Left;
    is_left(c, d, a) != is_left(c, d, b) && is_left(a, b, c) != is_left(a, b, d)
}

/// Whether two segments have a point in common. Either may be a point.
pub fn meet([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    let is_beside = |[from, to]: [Coord; 2], [first, second]: [Coord; 2]| {
        let side = Side::of(from, to, first);
        side != Side::On && side == Side::of(from, to, second)
    };
    Bounds::of([a, b]).meets(&Bounds::of([c, d]))
        && !is_beside([a, b], [c, d])
        && !is_beside([c, d], [a, b])
}

/// Orders two points anticlockwise about a `centre`, ending due west.
pub fn by_angle(centre: Coord, a: Coord, b: Coord) -> Ordering {
    let half =
        |c: Coord| if c.y < centre.y { 0 } else { 1 + u8::from(c.y == centre.y && c.x < centre.x) };
    half(a).cmp(&half(b)).then_with(|| match Side::of(centre, a, b) {
        Side::Left => Ordering::Less,
        Side::On => Ordering::Equal,
        Side::Right => Ordering::Greater,
    })
}

#[test]
fn a_side_is_right_where_plain_arithmetic_sees_none() {
    let (from, to) = (Coord { x: 12.0, y: 12.0 }, Coord { x: 24.0, y: 24.0 });
    let point = Coord { x: 0.5, y: 0.5f64.next_up() };
    assert_eq!(super::cross(to - from, point - from), 0.0);
    assert_eq!(Side::of(from, to, point), Side::Left);
}
