//! Every numerical decision, with its reason.

use std::f64::consts::{FRAC_1_PI, SQRT_2};

use geo::Coord;

/// Comparisons multiply up to four lengths, which stays finite below this.
pub const LARGEST_COORDINATE: f64 = 1e60;

/// A shape that lies wholly this close to the origin would underflow in the same products.
pub const SMALLEST_SCALE: f64 = 1e-50;

/// No length below this is told from zero, even among coordinates that are all nearly zero.
/// It bounds a finite dilation by 1e135, whose square is still a number.
pub const NEGLIGIBLE_LENGTH: f64 = 1e-75;

/// How far apart two points may be and still be one point rounded twice: a few units in the last
/// place of the largest coordinate, which is what interpolating along an edge costs.
#[inline]
pub fn rounding(coords: impl IntoIterator<Item = Coord>) -> f64 {
    // One instruction, which `f64::max` is not. It passes over a NaN as well.
    let larger = |new: f64, known: f64| if new > known { new } else { known };
    let magnitude =
        coords.into_iter().fold(0.0, |most, c| larger(c.x.abs(), larger(c.y.abs(), most)));
    larger(2.0 * f64::EPSILON * magnitude, NEGLIGIBLE_LENGTH)
}

/// The same for longitudes up to a full turn, as a length on a globe of this radius: 18 nm on
/// Earth.
pub fn ground_rounding(radius: f64) -> f64 {
    2.0 * f64::EPSILON * std::f64::consts::TAU * radius
}

/// A link end that a user hands back has often been printed to 15 digits or computed by another
/// program, so it may be this many roundings off the road.
pub const ROUNDINGS_OFF_ROAD: f64 = 256.0;

/// A stored link still fits its edge if its fraction is off by no more than this, which is coarser
/// than `real` and far finer than any real change to a road.
pub const FRACTION_DRIFT: f64 = 1e-6;

/// Roads meet within this many roundings, which covers a vertex that was put on one and printed to 15
/// digits. Otherwise a road that ends on another would leave a gap between two faces.
pub const ROUNDINGS_TO_TOUCH: f64 = 32.0;

/// A table's obstacles are welded within this many roundings, about a micrometre in UTM. In a scene of a few kilometres,
/// any gap that is left is wider than [`EYE_BLUR`], so that all searches take it for open.
pub const ROUNDINGS_TO_WELD: f64 = 512.0;

/// They are welded within a micrometre near the origin too, where they may have been moved with their errors. In a plane
/// that is at most this share of their extent, in case units are not metres.
pub const WELDED_GAP: f64 = 1e-6;
pub const WELDED_SHARE: f64 = 1e-9;

/// In lon/lat they are also welded within a wall's sag, up to these metres. A wall of 200 m has about that much.
pub const MOST_WELDED_SAG: f64 = 1e-3;

/// One point that is computed in two ways, such as from different pairs of segments, is within this
/// many roundings of itself.
pub const ROUNDINGS_APART: f64 = 8.0;

/// Dilations or lengths this close, relatively, are equal and the tie rule decides. It is above
/// the error of summing a million edges and well below any difference that data can carry.
pub const TIE: f64 = 1e-11;

/// Pruning bounds are widened by this much, so that rounding never drops a stretch that matters.
pub const PRUNING_MARGIN: f64 = 1e-7;

/// The links that pruning tries need only be this near to where its witnesses cross. Any link
/// gives true bounds, so this affects the time alone.
pub const PROBE_ERROR: f64 = 1e-4;

/// A difference of two running totals has lost too many digits when it is below this share of
/// the road's length; such a distance is summed afresh.
pub const SHORT_SHARE: f64 = 1e-4;

/// A lever reaches this much past half the ring, so that rounding cannot leave an edge out of
/// both levers and the antipode at once.
pub const LEVER_OVERLAP: f64 = 32.0 * f64::EPSILON;

/// A cell this thin, relative to its distance from `p` and the origin, comes from simultaneous
/// events. The dilation cannot change across it by anything near [`TIE`].
pub const THIN_CELL: f64 = 2e-13;

/// Two values this close, relatively, differ by the rounding of their evaluation alone.
pub const NOISE: f64 = 4.0 * f64::EPSILON;

/// Branch and bound stops when no link can be better by this much, relatively.
pub const SEARCH_GAP: f64 = 1e-9;

/// Two results of that search are equal if they are a few gaps apart.
pub const SEARCH_TIE: f64 = 4.0 * SEARCH_GAP;

/// Several links on a ring are bracketed this tightly; a third of the promised 1e-6.
pub const SEVERAL_GAP: f64 = 3e-7;

/// A link that improves the dilation by less than this adds nothing.
pub const NO_GAIN: f64 = 5e-7;

/// A link that ends within this share of its length from a vertex ends on the vertex instead, if
/// that loses nothing. In line with `p`, the search's gap can leave it that far away.
pub const SLIVER: f64 = 1e-4;

/// An arc becomes chords that stray from it by at most this share of their distance from `p`
/// and are shorter by at most this share. A detour has three such errors, which sum below 1e-6.
pub const ARC_ERROR: f64 = 1e-7;

/// How far a sight line stays clear of a corner: past the coordinates' own `rounding`, and past
/// the arithmetic on a scene of this `extent`, yet far too little to show in a dilation.
pub fn clearance(rounding: f64, extent: f64) -> f64 {
    rounding + 1e-11 * extent
}

/// The projection about `p` stretches lengths by a sixth of the squared angle at the Earth's
/// centre. At this angle, about 1,500 km, that is still under 1%.
pub const FARTHEST_ANGLE: f64 = 0.2355;

/// Within this many radians of a block's middle, about 6 km, the plane about that gives lengths to 2e-7.
pub const BLOCK_ANGLE: f64 = 0.001;

/// Up to this many radians, about 250 km, the projection's short series are exact to rounding.
pub const SERIES_ANGLE: f64 = 0.04;

/// How exact the projected coordinates about one `p` are.
#[derive(Debug, Clone, Copy, Default)]
pub struct Accuracy {
    /// The least rounding that they have.
    pub rounding: f64,
    /// Times its squared length, more than an edge that is drawn straight in lon/lat strays from
    /// its image. So two edges that are drawn one on the other are no farther apart than that.
    pub bend: f64,
}

/// [`Accuracy::bend`]: twice the sag of a parallel, whose curvature is the globe's times the
/// tangent of the latitude. That is capped within half a degree of a pole.
pub fn bend(curvature: f64, tangent_of_latitude: f64) -> f64 {
    0.25 * curvature * tangent_of_latitude.abs().min(100.0)
}

/// Boxes for a search on the ground are this much too large, for the spheroid's varying radius.
pub const GROUND_BOX_MARGIN: f64 = 1.02;

/// The same in the plane, where only rounding has to be covered.
pub const PLANE_BOX_MARGIN: f64 = 1.001;

/// Roads above this share of a half turn, about 85 degrees, are mapped about the pole.
pub const POLAR_LATITUDE: f64 = 0.47;

/// An angle that is treated as not zero, where it divides or pads a box of directions.
pub const TINY_ANGLE: f64 = 1e-9;

/// A ring this many times [`FARTHEST_ANGLE`] away, nearly a quarter of the globe, only seems to
/// enclose `p`: it is round the far side.
pub const FAR_SIDE: f64 = 6.0;

// Tables of edges.

/// Two rows are one street if they are nowhere farther apart than this: a centimetre in a hundred
/// metres, which covers coordinates that were printed short, and no two real carriageways.
pub fn twin_tolerance(length: f64, rounding: f64) -> f64 {
    1e-4 * length + ROUNDINGS_OFF_ROAD * rounding
}

/// Opposite rows are one street if they are within a street's width of each other, and within a tenth
/// of their `length`. Any farther, they may be the two sides of a narrow block.
pub fn street_width(length: f64) -> f64 {
    // A layout is found before the system is known. Streets are longer than this in any unit but degrees.
    let is_in_degrees = length < 0.5;
    (0.1 * length).min(if is_in_degrees { 2e-4 } else { 15.0 })
}

/// Rows that share a vertex may stop short of each other. They are looked for this share of a
/// row's extent beyond it.
pub const NEIGHBOUR_SHARE: f64 = 0.1;

/// A line is read against its drawing only if that fits its neighbours this many times better.
pub const BETTER_FIT: f64 = 2.0;

/// Ends this near are meant to meet. It covers coordinates that were rounded to a millimetre or to
/// seven decimals of a degree, and no gap that a surveyor would draw.
pub const TOLERANCE_METRES: f64 = 0.01;

/// A dead end this near to another road was probably meant to join it: a metre, which no vehicle
/// or wall fits into, but a small share of the dead end's `length`, in case units are not metres.
pub fn near_miss(metre: f64, length: f64) -> f64 {
    metre.min(0.01 * length)
}

/// The ends at one vertex may be this far apart, as where lanes are drawn to a junction's rim.
pub const SCATTERED_METRES: f64 = 20.0;

/// No road is drawn in steps of 5 cm, and nearly all are in steps of under 5 km.
pub const SEGMENT_IN_DEGREES: f64 = 0.05;

/// The default radius: a short walk, or enough to see past the nearest road if that is far off.
pub fn default_radius(metre: f64, distance_from_road: f64) -> f64 {
    (300.0 * metre).max(3.0 * distance_from_road)
}

/// A place that is farther from any road has wrong coordinates, or belongs to another network. It is Valhalla's limit too.
pub const REACH_METRES: f64 = 35_000.0;

/// How far a road on a place's own side of a barrier is looked for. A place with none that near has a crossing that
/// the table lacks, or stands between two tracks.
pub const OWN_SIDE_METRES: f64 = 2_000.0;

/// A link ends this far short of road that a barrier hides, so that it plainly does not touch the barrier.
pub const BARRIER_BERTH_METRES: f64 = 0.5;

// Points on the road.

/// A place's face is read off its nearest road if the foot is this share of the segment from any
/// meeting, and the place as far from the road. That is far beyond rounding, and spares nearly all a search.
pub const SIDE_BERTH: f64 = 1e-4;

/// Two roads that leave one meeting may part by only [`ROUNDINGS_TO_TOUCH`]. This share of a segment along, their
/// distances from `point` still differ by more than their rounding.
#[inline]
pub fn side_berth([a, b]: [Coord; 2], point: Coord) -> f64 {
    SIDE_BERTH
        + ROUNDINGS_APART * rounding([a - point, b - point])
            / (ROUNDINGS_TO_TOUCH * rounding([a, b]))
}

/// A position is a difference of two rounded places, each of which was interpolated.
pub const ROUNDINGS_OF_POSITION: f64 = 4.0;

/// A road that passes within rounding of `p` does so at a vertex, if that is this near to the foot.
pub const ROUNDINGS_TO_VERTEX: f64 = 2.0;

/// A route longer than this many roundings is real: it is not two positions' error.
pub const ROUNDINGS_OF_ROUTE: f64 = 2.0 * ROUNDINGS_OF_POSITION;

/// Two passes of the road by a link's end are one, if the road between them is this short.
pub const ROUNDINGS_OF_PASS: f64 = 4.0 * ROUNDINGS_OFF_ROAD;

/// A segment's sag is sampled at three places, which may miss its peak by a third.
pub const SAG_MARGIN: f64 = 1.5;

/// The share of the way to `p` that a speck of road takes up, where it stands in for a road of
/// length zero: long enough to be told from a point, and too short to change a length.
pub fn speck_share(rounding: f64, distance: f64) -> f64 {
    (1e-7 + 1e3 * rounding / distance).min(0.5)
}

/// A link is kept this share under `max_length`, since its end may still move to a vertex.
pub const LENGTH_MARGIN: f64 = 4.0 * THIN_CELL;

// One link on a ring.

/// A vertex may be this near to `p`, squared, and yet end only segments too short to count.
pub const SQUARED_NEGLIGIBLE_RUN: f64 = (1e7 * NEGLIGIBLE_LENGTH) * (1e7 * NEGLIGIBLE_LENGTH);

/// [`PRUNING_MARGIN`] where positions are off by `noise`, which enters a detour up to four times.
/// `None` past 1%, where first-order bounds no longer hold.
pub fn pruning_margin(noise: f64, nearest_distance: f64) -> Option<f64> {
    Some(PRUNING_MARGIN + 4.0 * noise / nearest_distance).filter(|&margin| margin <= 0.01)
}

/// Once the bounds are this close, another trial link could not tell them apart.
pub const PROBE_GAP: f64 = 4.0 * PROBE_ERROR;

/// A cell's dilation takes a dozen operations, so a dip smaller than this is no dip.
pub const CELL_NOISE: f64 = 16.0 * NOISE;

/// The direct solver's positions are differences of running totals. With `p` this far from a road of
/// this `length`, they still give a dilation twelve digits, and `p` is clearly off the road.
pub fn direct_distance(length: f64, rounding: f64) -> f64 {
    (length / 4096.0).max(ROUNDINGS_OF_PASS * rounding)
}

/// So a point is worse than its link's level only if it is by this much.
pub const DIRECT_NOISE: f64 = 1e-12;

/// After a step this small in the level, the next would be below that noise.
pub const DIRECT_STEP: f64 = 3e-7;

/// Its link must meet the road at this angle. A millionth of its route along, the dilation has then
/// changed by more than that noise.
pub const DIRECT_ANGLE: f64 = 0.002;

/// Its link must beat all that are not beside it by this, far more than [`TIE`].
pub const DIRECT_LEAD: f64 = 1e-8;

// Several links on a ring.

/// Levels are squared, so an infinite slack stands for this one.
pub const LARGEST_LEVEL: f64 = 1e100;

/// A count of links is worth solving in full if it comes within both ends' gaps of `max_dilation`.
pub const SEVERAL_DOUBT: f64 = 2.0 * SEVERAL_GAP;

/// Dropping an idle link may cost this beyond [`NO_GAIN`], which keeps the total under 1e-6.
pub const IDLE_GAP: f64 = SEVERAL_GAP / 4.0;

/// A level is decided to within this share of its distance from the lower bound, so that the
/// bracket still nearly halves.
pub const BISECTION_SHARE: f64 = 1.0 / 16.0;

/// The rounding of a position that has gone once round the ring, as a share of its length.
pub const LAP_ROUNDING: f64 = 2.0 * NOISE;

/// With `p` on the road one link has nothing to spare, so budgets are met to within this share of
/// the road's length.
pub const ON_ROAD_NOISE: f64 = 64.0 * NOISE;

/// That link is at `p` if it is within the noise of a demand and of a budget.
pub const ON_ROAD_SNAP: f64 = 2.0;

/// Links that were placed for a level may score this much above it when they are summed afresh.
pub const RESCORING_NOISE: f64 = 1e3 * NOISE;

// The search on scenes.

/// Shortening aims this far below its level, so that steps land inside it instead of creeping up.
pub const SEARCH_AIM: f64 = 0.25 * SEARCH_GAP;

/// Whether the search's gap could leave a link [`LEVEL_REACH`] from its optimum. Its last `leg` starts `gap` from the
/// road's line, so that moving it by a share `s` of the leg bends the worst `route` by `(s gap)^2 / (2 leg)`.
#[inline]
pub fn may_be_level(gap: f64, leg: f64, route: f64) -> bool {
    (LEVEL_REACH * gap).powi(2) <= 2.0 * leg * SEARCH_GAP * route
}

/// A plateau that is narrower than this share of its link's length is a point.
pub const PLATEAU_WIDTH: f64 = 0.1 * LEVEL_REACH;

/// A plateau's edge is found to this share.
pub const PLATEAU_EDGE: f64 = 0.1 * SAME_LENGTH;

/// Two searches for one optimum may end this share of a link's length apart, where its dilation is nearly level.
pub const LEVEL_REACH: f64 = 1e-3;

/// Two searches for the shortest link that reaches one level may differ by this share of its length.
pub const SAME_LENGTH: f64 = 1e-6;

/// Bounds that prune a network's road are widened by this much. It covers the stretch of projected
/// road out to this angle, about 20 km, fifty times over.
pub const NETWORK_PRUNING_MARGIN: f64 = 1e-4;
pub const NETWORK_PRUNING_ANGLE: f64 = 0.003;

/// Whether segments of up to this length that come within `radius` of `p` are as long on a globe of this radius
/// as in the projection about `p`, to seven digits of any distance.
pub fn is_unstretched(radius: f64, longest_segment: f64, globe: f64) -> bool {
    radius * (radius + longest_segment) <= 6e-7 * globe * globe
}

/// With `p` this far from the road, offsets along its rows still give a dilation twelve digits, and `p` is on no
/// segment, also as that is drawn in lon/lat.
pub fn sharing_distance(largest_offset: f64, longest_segment: f64, accuracy: Accuracy) -> f64 {
    (SHORT_SHARE * largest_offset)
        .max(accuracy.bend * longest_segment * longest_segment)
        .max(ROUNDINGS_OF_PASS * accuracy.rounding)
}

/// Several links are proven to within this, which leaves room for tidying them under 1e-4.
pub const PROOF_GAP: f64 = 9.5e-5;

/// Narrower gaps, for telling whether links reach a level that is a hair from their best.
pub const DOUBTFUL_GAPS: [f64; 4] = [1e-5, 1e-6, 1e-7, 1e-8];

/// A lower bound is lowered by this, for the search's own gaps and for rounding.
pub const PROOF_MARGIN: f64 = 2e-7;

/// Moving one of several links onto a vertex may cost this, which no further link could regain.
pub const SNAP_LOSS: f64 = 0.25 * NO_GAIN;

/// Positions closer than this are one to the search. Moving a link by `d` changes no route by more
/// than `2 d`, no distance is below the `nearest`, and a `position` has its own rounding.
pub fn search_resolution(nearest: f64, position: f64) -> f64 {
    (0.5 * SEARCH_GAP * nearest).max(4.0 * NOISE * position)
}

// Sight lines and obstacles. These are multiples of the [`clearance`].

/// A link passes the end of a road by this much, more than a blocker must reach in front.
pub const SIGHT_MARGIN: f64 = 2.0;

/// Walls are lengthened by one clearance at each end, so ends this near are joined, and a wall
/// that reaches no farther in front of a road lies on it.
pub const WALL_OVERLAP: f64 = 2.0;

/// How far outside its corner an eye stands: clear of the walls' lengthened ends.
pub const EYE_OFFSET: f64 = 3.0;

/// An eye this near to a wall or a road is on it.
pub const EYE_ON_WALL: f64 = 0.25;

/// A `p` this near to an outline, which is farther out than its eyes, is on it.
pub const ON_OUTLINE: f64 = 4.0;

/// A target is in line with an eye if it is within this many depths of it, which holds for an eye
/// that stands off a corner on that line.
pub const RADIAL_BAND: f64 = 8.0;

/// A blocker that passes a target's sight lines by this much is far from all these tolerances.
pub const SIGHT_BERTH: f64 = 4.0 * RADIAL_BAND;

/// More than the offsets of the eyes at both ends of two legs can add to a length or a turn.
pub const EYE_BLUR: f64 = 16.0;

/// Two viewpoints see a road as far as a wall across it to within this, unless it runs nearly along it.
pub const SHADOW_SLIVER: f64 = 64.0 * EYE_BLUR;

/// How far a link's end, at this distance, may have been kept from a corner's shadow. The scene
/// is seldom more than eight times as wide, and the shadow's edge is a few blurs thick.
pub fn shadow_hair(rounding: f64, length: f64) -> f64 {
    4.0 * EYE_BLUR * clearance(rounding, 8.0 * length)
}

/// In lon/lat, the projection may fold a flat triangle over. Beams are followed through a fold of this much, about a millimetre.
pub const DEEPEST_FOLD: f64 = 64.0 * SHADOW_SLIVER;

/// A corner whose arms have a greater cosine is a sharp tip. One eye would stand too near to them.
pub const SHARP_TIP: f64 = 0.1;

/// A point is in sight if the ray to it is, from this share of the way on.
pub const LAST_STRETCH: f64 = 0.999;

/// Where a road meets a wall at less than this angle, the overlap alone hides more than that of it.
pub const GRAZING: f64 = WALL_OVERLAP / SHADOW_SLIVER;

/// The mesh's tiles start at these shares of their width, so that no border runs along a round coordinate.
pub const TILE_OFFSET: Coord = Coord { x: FRAC_1_PI, y: SQRT_2 - 1.0 };

/// A tile that is fewer than this many from the origin still has seven digits within it.
pub const MOST_TILES: f64 = 1e9;

/// A corner's beams start this angle before its shadow does. Any way from a corner is a true one, so this
/// costs only time, and it is far more than rounding can turn a leg that is no sliver.
pub const BEAM_OVERLAP: f64 = 1e-4;

// Connectors of zones.

/// A change that lowers a zone's loss by a smaller share is no gain.
pub const FIT_GAIN: f64 = 1e-3;

/// A connector that lowers its zone's loss by a smaller share is left out.
pub const CONNECTOR_GAIN: f64 = 0.01;

/// Two ways to a zone are tied if they differ by less than this share of the dearest trip. It is well
/// above the rounding of single precision.
pub const CONNECTOR_TIE: f64 = 1e-5;

/// No connector costs less than this share of a section of its zone's roads. Models refuse a cost of 0.
pub const LEAST_CONNECTOR: f64 = 1e-3;

/// The way through a centre is dearer than the road by this share, so that no router takes it for a tie.
pub const SHORT_CUT_MARGIN: f64 = 1e-9;

/// Routes are kept in single precision, and sums of costs up to this still fit.
pub const LARGEST_COST: f64 = 1e30;

/// A stored connector is the one that is wanted if its costs are this close, as a `real` would be.
pub const SAME_COST: f64 = 1e-6;
