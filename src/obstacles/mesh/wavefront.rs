//! Shortest ways from `p`, found only as far as each target needs them.
//!
//! A shortest way is straight but for taut turns at corners. So `p`, and each corner that is reached, sends
//! *beams* from triangle to triangle, which split at every vertex that they see and end at walls. A corner
//! sends them only into its own shadow. Beams and corners wait in one queue, the most promising first (A*),
//! and the queue is kept for the next target. A beam that a way round its side has outrun is dropped,
//! so that each triangle is entered by few. Where it can, the beam that passes a corner widens round it
//! in place of a new one, as `sources` explains.
//!
//! Invariants: a beam never crosses a wall, whatever the rounding, so every way that is found exists. And
//! a corner's own beams overlap those that pass it, so that rounding loses none.

use std::rc::Rc;

use geo::Coord;

use super::aim::{Aim, Gate};
use super::frontier::Frontier;
use super::lit_road::{LitRoad, Sector};
use super::lit_triangles::{Lighting, LitTriangles};
use super::shine::Shine;
use super::sources::Sources;
use super::steps::{Beam, Onward, Passing, Rims, Shadows, Side, Turn, WaveStep};
use super::triangles::Enclosure;
use super::view::MeshView;
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{cross, dot, norm, smaller};
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::model::scene::VisibleSpan;
use crate::obstacles::WayTree;
use crate::support::{interrupt, numeric};

/// Beams may enter triangles this many times, which takes up to 500 MB. That is enough for a way past 300,000 houses.
const MOST_LIT: usize = 1 << 22;

/// After this many steps, and each time that they double, a dark part is suspected of being shut in.
const FIRST_ENCLOSURE_CHECK: usize = 256;

/// From this many on, it is also suspected of being lost to rounding.
const FIRST_HAIR_CHECK: usize = 4096;

/// An enclosure of fewer triangles is lit again as quickly as it is looked up.
const LEAST_REMEMBERED: usize = 32;

/// What a search learns of the ways to its target.
pub enum WaysFound<W = Vec<VisibleSpan>> {
    Ways(W),
    /// Every way is longer than the straight line by this.
    Excess(f64),
}

pub struct Wavefront<'a, 'm> {
    view: MeshView<'a, 'm>,
    /// The triangle that holds `p`.
    home: HalfEdgeId,
    sources: Sources,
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

impl<'a, 'm> Wavefront<'a, 'm> {
    pub fn new(view: MeshView<'a, 'm>) -> Option<Self> {
        let home = view.mesh.locate(view.projection.source)?;
        let mut wavefront = Self {
            enclosure: view.known_enclosure(home),
            sources: Sources::new(view.clearance),
            view,
            home,
            frontier: Frontier::with_capacity(256),
            lit: LitTriangles::with_capacity(256),
            shut_in: Vec::new(),
            extent: None,
            has_given_up: false,
        };
        wavefront.shine_from_p(home, Coord::zero())?;
        Some(wavefront)
    }

    /// Finds the ways to a segment, and adds them to a `tree`. The search stops early if no way can have less excess than
    /// `enough`.
    pub fn ways_to(&mut self, ends: Segment, enough: f64, tree: &mut WayTree) -> Option<WaysFound> {
        let mut target = LitRoad::new(ends, self.view.clearance)?;
        if self.extent.is_some_and(|bounds| !bounds.meets(&target.bounds))
            || self.enclosure.as_ref().is_some_and(|known| self.view.is_outside(known, &mut target))
        {
            return Some(WaysFound::Ways(Vec::new()));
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
        Some(match found.filter(|_| self.view.mesh.obstacles.are_welded || !target.is_grazed)? {
            WaysFound::Ways(()) => WaysFound::Ways(self.sources.graft(&target, tree)),
            WaysFound::Excess(excess) => WaysFound::Excess(excess),
        })
    }

    /// Whether it has given up for the size of its search.
    pub fn has_outgrown_mesh(&self) -> bool {
        self.has_given_up && (self.lit.lightings() > MOST_LIT || self.view.mesh.is_full())
    }

    /// Spreads beams until no waiting step could shorten a way to the target.
    fn spread_to(
        &mut self,
        target: &mut LitRoad,
        aim: &Aim,
        mut enough: f64,
    ) -> Option<WaysFound<()>> {
        self.shut_in.iter().for_each(|corners| target.shut_in(corners));
        let earlier = self.lit.all_in(target.bounds, |corners| target.passes(corners));
        self.paint(target, earlier);
        if target.most_excess == 0.0 {
            return Some(WaysFound::Ways(()));
        }
        self.frontier.turn_to(aim);
        let (first, mut suspicion) = (self.lit.lightings(), FIRST_ENCLOSURE_CHECK);
        loop {
            let done = self.lit.lightings();
            match self.frontier.next_within(aim, smaller(target.most_excess, enough)) {
                Some(WaveStep::Beam(beam)) => self.advance(beam)?,
                Some(WaveStep::Turn(turn)) => self.turn(turn)?,
                None if self.frontier.least_excess() >= target.most_excess => {
                    return Some(WaysFound::Ways(()));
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
                if suspicion >= FIRST_HAIR_CHECK {
                    self.give_up_hairs(target, suspicion);
                }
                suspicion *= 2;
            }
        }
    }

    /// Where a road runs within a hair of walls, rounding can leave a part of it neither lit nor shut in. Once the triangles about it are
    /// all one or the other, no way to it is longer than one across those that are lit, and the search can end there.
    fn give_up_hairs(&mut self, target: &mut LitRoad, most: usize) {
        for span in target.unknown_spans() {
            let part = [span.lo, span.hi].map(|position| target.at(position));
            let Some(lit) = self.view.lit_along(part, self.home, most) else { return };
            let way_across = |triangle: u32| {
                let ([a, b, c], rims) = self.lit.last_in(triangle);
                self.sources.way_to(rims.last(), a) + norm(b - a) + norm(c - b) + norm(a - c)
            };
            target.wait_no_longer(span, lit.into_iter().map(way_across).fold(0.0, f64::max));
        }
    }

    /// Takes a beam on until it splits, ends, or has gone a few triangles.
    fn advance(&mut self, mut beam: Beam) -> Option<()> {
        let (rims, eyes) = (beam.rims, self.sources.eyes(beam.rims));
        if self.is_outrun(&beam, eyes) {
            return Some(());
        }
        for _ in 0..4 {
            let Beam { sector, edge, ends: [right, left], .. } = beam;
            let entry = self.view.mesh.twin(edge)?;
            let apex = self.view.at(entry.previous());
            self.enter(rims, sector, entry, [left, right, apex])?;
            let seeing = || {
                let source = self.sources.seeing(rims, apex);
                (source, self.sources.eye(source))
            };
            beam = match beam.across((entry, apex), eyes, seeing) {
                Onward::Whole(next) => next,
                Onward::Split(from, passing) => {
                    return self.reach(from, entry.previous(), apex, passing);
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
    fn is_outrun(&mut self, beam: &Beam, eyes: [Coord; 2]) -> bool {
        if beam.rims == Rims::of(ViewpointId::P) {
            return false;
        }
        let (window, margin) =
            (beam.window(eyes, self.view.clearance), numeric::SHADOW_SLIVER * self.view.clearance);
        let mut is_sooner = |edge: HalfEdgeId, near: usize, far: usize| {
            self.distance_to(edge) + norm(window[far] - beam.ends[near]) + margin
                < self.sources.way_to(beam.rims.0[far], window[far])
        };
        is_sooner(beam.edge, 0, 1) || is_sooner(beam.edge.next(), 1, 0)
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
        let shadows = Shadows::of(at - self.sources.eye(from), arms);
        let source = self.sources.add(from, [at, self.view.mesh.start_of(arrival).at], arms);
        for shadow in shadows.0.into_iter().flatten() {
            self.shine(source, arrival, fan, shadow)?;
        }
        Some(())
    }

    /// Widens the beam that passes a corner into a funnel, if just one of its walls leads on ahead. The corner then needs no turn.
    #[inline(always)]
    fn widen(&mut self, passing: &mut Passing, turn: Turn, arms: [Coord; 2]) -> Option<()> {
        let Turn { from, at, arrival, .. } = turn;
        let is_ahead = arms.map(|arm| dot(arm, at - self.sources.eye(from)) > 0.0);
        let (side, arm, beam) = match (is_ahead, passing) {
            ([true, false], [_, Some(beam)]) => (Side::Right, arms[0], beam),
            ([false, true], [Some(beam), _]) => (Side::Left, arms[1], beam),
            _ => return None,
        };
        // A funnel bends to one side only, so its outer rim must start at its first source.
        let is_one_sided = beam.rims.0[side.choose(0, 1)] <= from;
        let leaves_edge = cross(arm, beam.ends[1] - beam.ends[0]) > 0.0;
        (is_one_sided && leaves_edge).then(|| {
            let source = self.sources.add(from, [at, self.view.mesh.start_of(arrival).at], arms);
            *beam = beam.with_rim(side, source, arm);
        })
    }

    /// Lights the target by some of the lightings.
    #[inline(always)]
    fn paint(&self, target: &mut LitRoad, lightings: impl IntoIterator<Item = usize>) {
        for index in lightings {
            let Some((&Lighting { rims, ref sector, .. }, corners)) =
                self.lit.get_in(&target.bounds, index)
            else {
                continue;
            };
            interrupt::tick(index);
            let blur = 2.0 * numeric::EYE_BLUR * self.view.clearance;
            if self.sources[rims.first()].excess <= target.most_excess + blur
                && let Some(span) = target.seen_in(corners, self.sources.eyes(rims), sector)
            {
                self.sources.light(target, span, rims);
            }
        }
    }
}

impl<'a, 'm> Shine<'a, 'm> for Wavefront<'a, 'm> {
    #[inline(always)]
    fn view(&mut self) -> &mut MeshView<'a, 'm> {
        &mut self.view
    }

    #[inline(always)]
    fn reach(
        &mut self,
        from: ViewpointId,
        arrival: HalfEdgeId,
        at: Coord,
        mut passing: Passing,
    ) -> Option<()> {
        if let Some(fan) = self.view.corner_at(arrival)?
            && let distance = self.sources.way_to(from, at)
            && distance + self.view.clearance < self.view.distance_to(fan)
        {
            self.view.mesh.notes.distances.set(fan.corner.index(), distance);
            let (arms, turn) = (self.view.arms(fan, at), Turn { from, at, distance, arrival, fan });
            if Shadows::of(at - self.sources.eye(from), arms).any()
                && self.widen(&mut passing, turn, arms).is_none()
            {
                self.frontier
                    .add(WaveStep::Turn(turn), Gate { eye: at, distance, window: [at; 2] });
            }
        }
        for beam in passing.iter().flatten() {
            self.send(*beam);
        }
        Some(())
    }

    #[inline(always)]
    fn enter(
        &mut self,
        rims: Rims,
        sector: Sector,
        edge: HalfEdgeId,
        corners: [Coord; 3],
    ) -> Option<()> {
        let (numbers, face) = (&self.view.mesh.notes.lit, edge.face() as usize);
        let triangle = match numbers.get(face) {
            Some(known) => known,
            None => {
                self.view.is_passable(corners).then(|| numbers.set(face, self.lit.add(corners)))?
            }
        };
        self.lit.light(triangle, rims, sector);
        Some(())
    }

    #[inline(always)]
    fn send(&mut self, beam: Beam) {
        if !self.view.is_wall(beam.edge) {
            self.frontier.add(WaveStep::Beam(beam), self.sources.gate_of(&beam));
        }
    }
}
