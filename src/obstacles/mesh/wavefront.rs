//! Shortest ways from `p`, found only as far as each target needs them.
//!
//! A shortest way is straight but for taut turns at corners. So `p`, and each corner that is reached, sends
//! *beams* from triangle to triangle, which split at every vertex that they see and end at walls. A corner
//! sends them only into its own shadow. Beams and corners wait in one queue, the most promising first (A*),
//! and the queue is kept for the next target. A beam that a way round its side has outrun is dropped,
//! so that each triangle is entered by few.
//!
//! Invariants: a beam never crosses a wall, whatever the rounding, so every way that is found exists. And
//! a corner's beams overlap those that pass it, so that rounding loses none.

use std::rc::Rc;

use geo::Coord;
use rustc_hash::FxHashMap;

use super::aim::{Aim, Gate};
use super::frontier::Frontier;
use super::lit_road::{LitRoad, Sector};
use super::lit_triangles::{Lighting, LitTriangles};
use super::shine::Shine;
use super::steps::{Beam, Onward, Shadows, Turn, WaveStep, goes_straight_past, outward_of};
use super::triangles::Enclosure;
use super::view::MeshView;
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{norm, smaller};
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::model::scene::{Viewpoint, VisibleSpan, Ways};
use crate::support::{interrupt, numeric};

/// Beams may enter triangles this many times, which takes up to 500 MB. That is enough for a way past 300,000 houses, where the
/// search over corners would take hours.
const MOST_LIT: usize = 1 << 22;

/// After this many steps, and each time that they double, a dark part is suspected of being shut in.
const FIRST_ENCLOSURE_CHECK: usize = 256;

/// An enclosure of fewer triangles is lit again as quickly as it is looked up.
const LEAST_REMEMBERED: usize = 32;

/// What a search learns of the ways to its target.
pub enum WaysFound<W = Ways> {
    Ways(W),
    /// Every way is longer than the straight line by this.
    Excess(f64),
}

pub struct Wavefront<'a, 'm> {
    view: MeshView<'a, 'm>,
    /// The triangle that holds `p`.
    home: HalfEdgeId,
    sources: Vec<BeamSource>,
    frontier: Frontier<WaveStep>,
    lit: LitTriangles,
    shut_in: Vec<[Coord; 3]>,
    /// Once no step is left, as in a courtyard: the box round all that can be reached.
    extent: Option<Bounds>,
    /// One that an earlier search found.
    enclosure: Option<Rc<Enclosure>>,
    /// A step was given up, so no later answer could be trusted.
    has_given_up: bool,
}

/// `p`, or a corner that has been turned.
#[derive(Clone, Copy)]
struct BeamSource {
    /// The source as a viewpoint, whose eye is the corner itself.
    viewpoint: Viewpoint,
    /// The directions of its two walls.
    arms: [Coord; 2],
    /// A lower bound on the excess of ways through this source.
    excess: f64,
}

impl<'a, 'm> Wavefront<'a, 'm> {
    pub fn new(view: MeshView<'a, 'm>) -> Option<Self> {
        let home = view.mesh.locate(view.projection.source)?;
        let mut wavefront = Self {
            enclosure: view.known_enclosure(home),
            view,
            home,
            sources: vec![BeamSource {
                viewpoint: Viewpoint::P,
                arms: [Coord::zero(); 2],
                excess: 0.0,
            }],
            frontier: Frontier::with_capacity(256),
            lit: LitTriangles::with_capacity(256),
            shut_in: Vec::new(),
            extent: None,
            has_given_up: false,
        };
        wavefront.shine_from_p(home, Coord::zero())?;
        Some(wavefront)
    }

    /// Finds the ways to a segment. The search stops early if no way can have less excess than
    /// `enough`.
    pub fn ways_to(&mut self, ends: Segment, enough: f64) -> Option<WaysFound> {
        let mut target = LitRoad::new(ends, self.view.clearance)?;
        if self.extent.is_some_and(|bounds| !bounds.meets(&target.bounds))
            || self.enclosure.as_ref().is_some_and(|known| self.view.is_outside(known, &mut target))
        {
            return Some(WaysFound::Ways(Ways {
                viewpoints: vec![Viewpoint::P],
                visible: Vec::new(),
            }));
        }
        let found = (!self.has_given_up)
            .then(|| self.spread_to(&mut target, &Aim::at(ends), enough))
            .flatten();
        self.has_given_up = found.is_none();
        if !self.has_given_up && self.extent.is_none() && self.frontier.is_empty() {
            self.extent = Some(self.lit.extent());
            if self.lit.triangles() >= LEAST_REMEMBERED {
                // A sliver can be reached and yet not be lit.
                self.view.remember_enclosure(self.home, 2 * self.lit.triangles());
            }
        }
        found.filter(|_| !target.is_grazed)
    }

    /// Spreads beams until no waiting step could shorten a way to the target.
    fn spread_to(&mut self, target: &mut LitRoad, aim: &Aim, mut enough: f64) -> Option<WaysFound> {
        self.shut_in.iter().for_each(|corners| target.shut_in(corners));
        let earlier = self.lit.all_in(target.bounds, |corners| target.passes(corners));
        self.paint(target, earlier);
        if target.most_excess == 0.0 {
            return Some(WaysFound::Ways(self.used_by(target)));
        }
        self.frontier.turn_to(aim);
        let (first, mut suspicion) = (self.lit.lightings(), FIRST_ENCLOSURE_CHECK);
        loop {
            let done = self.lit.lightings();
            match self.frontier.next_within(aim, smaller(target.most_excess, enough)) {
                Some(WaveStep::Beam(beam)) => self.advance(beam)?,
                Some(WaveStep::Turn(turn)) => self.turn(turn)?,
                None if self.frontier.least_excess() >= target.most_excess => {
                    return Some(WaysFound::Ways(self.used_by(target)));
                }
                None if target.least_excess() < enough => enough = f64::INFINITY,
                None => {
                    let least = smaller(self.frontier.least_excess(), target.least_excess());
                    return Some(WaysFound::Excess(least));
                }
            }
            self.view.mesh.steps += 1;
            let painted = self.lit.lightings();
            self.paint(target, done..painted);
            if painted > MOST_LIT {
                return None;
            }
            if painted - first >= suspicion {
                // The search would otherwise go on for ever, where the road runs under a building.
                self.shut_in.extend(self.view.shut_in_dark_parts(
                    target,
                    (self.home, Coord::zero()),
                    suspicion,
                ));
                suspicion *= 2;
            }
        }
    }

    /// Takes a beam on until it splits, ends, or has gone a few triangles.
    fn advance(&mut self, mut beam: Beam) -> Option<()> {
        let eye = self.sources[beam.source].viewpoint.eye;
        if self.is_outrun(&beam) {
            return Some(());
        }
        for _ in 0..4 {
            let Beam { source, sector, edge, ends: [right, left] } = beam;
            let entry = self.view.mesh.twin(edge)?;
            let apex = self.view.at(entry.previous());
            self.enter(source, sector, entry, [left, right, apex])?;
            beam = match beam.across(entry, apex, eye) {
                Onward::Whole(next) => next,
                Onward::Split(parts) => {
                    parts.into_iter().flatten().for_each(|part| self.send(part));
                    return self.reach(source, entry.previous(), apex);
                }
            };
            if self.view.is_wall(beam.edge) {
                return Some(());
            }
        }
        self.send(beam);
        Some(())
    }

    /// Whether all of a beam's window is reached sooner by way of an end of its edge. It is enough to ask that of the
    /// window's far side, since a way along the edge loses most there.
    #[inline(always)]
    fn is_outrun(&mut self, beam: &Beam) -> bool {
        let Viewpoint { eye, distance, .. } = self.sources[beam.source].viewpoint;
        if beam.source == ViewpointId::P {
            return false;
        }
        let ([right, left], margin) =
            (beam.window(eye), numeric::SHADOW_SLIVER * self.view.clearance);
        let mut is_sooner = |edge: HalfEdgeId, end: Coord, far: Coord| {
            self.distance_to(edge) + norm(far - end) + margin < distance + norm(far - eye)
        };
        is_sooner(beam.edge, beam.ends[0], left) || is_sooner(beam.edge.next(), beam.ends[1], right)
    }

    /// The shortest way so far to the start of a half-edge, on its side of any walls there.
    #[inline(always)]
    fn distance_to(&mut self, edge: HalfEdgeId) -> f64 {
        let fan = self.view.corner_at(edge).flatten();
        fan.map_or(f64::INFINITY, |fan| self.view.distance_to(fan))
    }

    /// Sends beams into a corner's shadow: from straight on, round to the wall on either side.
    fn turn(&mut self, Turn { from, at, distance, arrival, fan }: Turn) -> Option<()> {
        if distance > self.view.distance_to(fan) {
            return Some(());
        }
        let arms = self.view.arms(fan, at);
        let shadows = Shadows::of(at - self.sources[from].viewpoint.eye, arms);
        let source = ViewpointId::new(self.sources.len());
        let viewpoint = Viewpoint {
            corner: at,
            eye: at,
            distance,
            parent: self.last_bend(from, [at; 2]),
            source: self.view.mesh.start_of(arrival).at,
        };
        self.sources.push(BeamSource { viewpoint, arms, excess: distance - norm(at) });
        for shadow in shadows.0.into_iter().flatten() {
            self.shine(source, arrival, fan, shadow)?;
        }
        Some(())
    }

    /// The source itself, unless ways to both `points` go straight past it.
    #[inline(always)]
    fn last_bend(&self, source: ViewpointId, points: [Coord; 2]) -> ViewpointId {
        let Viewpoint { eye, parent, .. } = self.sources[source].viewpoint;
        let before = self.sources[parent].viewpoint.eye;
        let is_in_line =
            |&point: &Coord| goes_straight_past([before, eye], point, self.view.clearance);
        if points.iter().all(is_in_line) { parent } else { source }
    }

    /// Lights the target by some of the lightings.
    #[inline(always)]
    fn paint(&self, target: &mut LitRoad, lightings: impl IntoIterator<Item = usize>) {
        for index in lightings {
            let Some((Lighting { source, sector, .. }, corners)) =
                self.lit.get_in(&target.bounds, index)
            else {
                continue;
            };
            interrupt::tick(index);
            let BeamSource { viewpoint, excess, .. } = &self.sources[*source];
            if *excess <= target.most_excess + 2.0 * numeric::EYE_BLUR * self.view.clearance
                && let Some(span) = target.seen_in(corners, viewpoint.eye, sector)
            {
                let source = self.last_bend(*source, [span.lo, span.hi].map(|at| target.at(at)));
                target.light(span, &self.sources[source].viewpoint, source);
            }
        }
    }

    /// The target's parts, with just the viewpoints on the ways to them.
    fn used_by(&self, target: &LitRoad) -> Ways {
        let mut visible: Vec<VisibleSpan> = target.visible().collect();
        let (mut used, mut done) = (vec![ViewpointId::P], 1);
        let mut place_of = FxHashMap::from_iter([(ViewpointId::P, ViewpointId::P)]);
        let mut renamed = |id: ViewpointId, used: &mut Vec<ViewpointId>| {
            *place_of.entry(id).or_insert_with(|| {
                used.push(id);
                ViewpointId::new(used.len() - 1)
            })
        };
        visible.iter_mut().for_each(|span| span.viewpoint = renamed(span.viewpoint, &mut used));
        let mut viewpoints = vec![Viewpoint::P];
        while let Some(&id) = used.get(done) {
            let BeamSource { viewpoint, arms, .. } = self.sources[id];
            let offset = outward_of(arms) * (numeric::EYE_OFFSET * self.view.clearance);
            let parent = renamed(viewpoint.parent, &mut used);
            viewpoints.push(Viewpoint { eye: viewpoint.eye + offset, parent, ..viewpoint });
            done += 1;
        }
        Ways { viewpoints, visible }
    }
}

impl<'a, 'm> Shine<'a, 'm> for Wavefront<'a, 'm> {
    #[inline(always)]
    fn view(&mut self) -> &mut MeshView<'a, 'm> {
        &mut self.view
    }

    #[inline(always)]
    fn reach(&mut self, from: ViewpointId, arrival: HalfEdgeId, at: Coord) -> Option<()> {
        let Some(fan) = self.view.corner_at(arrival)? else { return Some(()) };
        let viewpoint = &self.sources[from].viewpoint;
        let onward = at - viewpoint.eye;
        let distance = viewpoint.distance + norm(onward);
        if distance + self.view.clearance < self.view.distance_to(fan) {
            self.view.mesh.notes.distances.set(fan.corner.index(), distance);
            if Shadows::of(onward, self.view.arms(fan, at)).any() {
                let turn = Turn { from, at, distance, arrival, fan };
                self.frontier
                    .add(WaveStep::Turn(turn), Gate { eye: at, distance, window: [at; 2] });
            }
        }
        Some(())
    }

    #[inline(always)]
    fn enter(
        &mut self,
        source: ViewpointId,
        sector: Sector,
        edge: HalfEdgeId,
        corners: [Coord; 3],
    ) -> Option<()> {
        let (numbers, face) = (&self.view.mesh.notes.lit, edge.face() as usize);
        let triangle = match numbers.get(face) {
            Some(known) => known,
            None => self
                .view
                .is_wide_enough(corners)
                .then(|| numbers.set(face, self.lit.add(corners)))?,
        };
        self.lit.light(triangle, source, sector);
        Some(())
    }

    #[inline(always)]
    fn send(&mut self, beam: Beam) {
        if !self.view.is_wall(beam.edge) {
            let Viewpoint { eye, distance, .. } = self.sources[beam.source].viewpoint;
            self.frontier
                .add(WaveStep::Beam(beam), Gate { eye, distance, window: beam.window(eye) });
        }
    }
}
