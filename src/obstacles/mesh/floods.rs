//! Which triangles walls shut in.
//!
//! A search learns that its place is shut in only by lighting all that it can reach. The outer wall of that shuts in every
//! other place within it too, so it is remembered, and those need no search for the road outside.

use std::ops::ControlFlow;
use std::rc::Rc;

use geo::Coord;
use rustc_hash::FxHashSet;

use super::lit_road::LitRoad;
use super::triangles::Enclosure;
use super::view::MeshView;
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::triangle::Triangle;
use crate::geom::{lerp, norm};
use crate::model::ids::HalfEdgeId;
use crate::support::{interrupt, numeric};

/// With the insides of its obstacles, an enclosure seldom has this many times the triangles that can be reached.
const MOST_FILLED: usize = 8;

impl MeshView<'_, '_> {
    /// Looks for enclosures of up to `most` triangles round the dark parts of a target, and settles what is in them. `p` is
    /// in the triangle of `home`. The target, and the triangles that are returned, are relative to it.
    pub fn shut_in_dark_parts(
        &mut self,
        target: &mut LitRoad,
        (home, p): (HalfEdgeId, Coord),
        most: usize,
    ) -> Vec<[Coord; 3]> {
        let (mut tried, mut shut_in) = (Vec::new(), Vec::new());
        while let Some(point) = { target.unknown_points().find(|point| !tried.contains(point)) }
            && let Some(inside) = self.walk(home, point + p)
            && let Some(enclosure) = self.flood(inside, Some(home), most, Self::is_wall)
        {
            tried.push(point);
            for triangle in enclosure {
                let corners = self.corners(triangle).map(|corner| corner - p);
                target.shut_in(&corners);
                shut_in.push(corners);
            }
        }
        shut_in
    }

    /// The lit triangles that a `part` of the road touches, by their numbers. `None` if it touches another that may yet be lit, as far
    /// as floods of up to `most` triangles tell.
    pub fn lit_along(&mut self, part: Segment, home: HalfEdgeId, most: usize) -> Option<Vec<u32>> {
        let (road, margin) =
            (Triangle::new([part[0], part[1], part[1]]), numeric::EYE_BLUR * self.clearance);
        let is_apart = |view: &Self, side: HalfEdgeId| {
            !road.touches([view.at(side), view.at(side.next())], margin)
        };
        let (middle, mut lit) = (self.walk(home, lerp(part[0], part[1], 0.5))?, Vec::new());
        for triangle in self.flood(middle, None, most, is_apart)? {
            match self.mesh.notes.lit.get(triangle.face() as usize) {
                Some(number) => lit.push(number),
                // A sliver can be reached and yet not be lit.
                None if !self.is_wide_enough(self.corners(triangle)) => {}
                None => _ = self.flood(triangle, Some(home), most, Self::is_wall)?,
            }
        }
        Some(lit)
    }

    /// Whether a way may lead farther from `p` than a `radius`. `None` if the mesh fails to tell.
    pub fn leads_beyond(self, radius: f64) -> Option<bool> {
        let home = self.mesh.locate(self.projection.source)?;
        if let Some(enclosure) = self.known_enclosure(home) {
            return Some(self.reaches_beyond(&enclosure, radius));
        }
        let (mut waiting, mut flooded) = (vec![home], 0);
        while let Some(triangle) = waiting.pop() {
            if !self.floods_anew(triangle) {
                continue;
            }
            flooded += 1;
            interrupt::tick(flooded);
            for side in triangle.triangle() {
                if norm(self.at(side)) > radius {
                    return Some(true);
                } else if !self.is_wall(side) {
                    waiting.push(self.mesh.twin(side)?);
                }
            }
        }
        Some(false)
    }

    /// No way leaves an enclosure. A place that is shut in more narrowly within it only tries a wider radius in vain.
    fn reaches_beyond(&self, enclosure: &Enclosure, radius: f64) -> bool {
        let may_reach = |bounds: &Bounds| {
            let Bounds { min, max } = self.projection.image_of(bounds);
            max.x.max(-min.x).hypot(max.y.max(-min.y)) > radius
        };
        let searched = enclosure.tree.search(may_reach, |triangle| {
            match self.corners(HalfEdgeId::new(triangle)).iter().any(|&at| norm(at) > radius) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        searched.is_break()
    }

    /// The enclosure that an earlier search found round a triangle, if its walls count for this place.
    pub fn known_enclosure(&self, home: HalfEdgeId) -> Option<Rc<Enclosure>> {
        self.mesh
            .enclosures
            .get(&home.face())
            .filter(|known| !self.ignores_any(&known.owners))
            .cloned()
    }

    /// Remembers the enclosure round `home`. `None` if more than `most` triangles can be reached from there.
    pub fn remember_enclosure(&mut self, home: HalfEdgeId, most: usize) -> Option<()> {
        let reached = self.flood(home, None, most, Self::is_wall)?;
        let walls = reached
            .iter()
            .flat_map(|triangle| triangle.triangle())
            .filter(|&side| self.is_wall(side));
        // The westernmost wall is part of the outer one, which is then followed all the way round.
        let x_of = |&side: &HalfEdgeId| self.mesh.start_of(side).at.x;
        let (mut side, mut outer) =
            (walls.min_by(|a, b| x_of(a).total_cmp(&x_of(b)))?, FxHashSet::default());
        while outer.insert(side) {
            interrupt::tick(outer.len());
            side = self.fan_of(side.next())?.first;
        }
        let triangles =
            self.flood(home, None, MOST_FILLED * reached.len(), |_, side| outer.contains(&side))?;
        let mesh = &mut *self.mesh;
        let owners = outer
            .iter()
            .flat_map(|&side| &mesh.joined.walls[mesh.edge(side).wall as usize])
            .copied()
            .collect();
        let boxed = |triangle: &HalfEdgeId| {
            (Bounds::of(triangle.triangle().map(|side| mesh.start_of(side).at)), triangle.0)
        };
        let enclosure = Rc::new(Enclosure {
            triangles: triangles.len(),
            tree: BoxTree::new(triangles.iter().map(boxed).collect()),
            owners,
        });
        for (turn, triangle) in triangles.into_iter().enumerate() {
            interrupt::tick(turn);
            let known = mesh.enclosures.entry(triangle.face()).or_insert_with(|| enclosure.clone());
            if known.triangles > enclosure.triangles {
                *known = enclosure.clone();
            }
        }
        Some(())
    }

    /// Whether none of a road is in an enclosure, or on its wall.
    pub fn is_outside(&self, enclosure: &Enclosure, road: &mut LitRoad) -> bool {
        let area = road.bounds;
        let is_near = |bounds: &Bounds| self.projection.image_of(bounds).meets(&area);
        let searched = enclosure.tree.search(is_near, |triangle| {
            match road.passes(&self.corners(HalfEdgeId::new(triangle))) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        searched.is_continue()
    }

    fn flood(
        &mut self,
        inside: HalfEdgeId,
        outside: Option<HalfEdgeId>,
        most: usize,
        is_wall: impl Fn(&Self, HalfEdgeId) -> bool,
    ) -> Option<Vec<HalfEdgeId>> {
        let mut known = FxHashSet::with_capacity_and_hasher(most + 3, Default::default());
        let mut found = Vec::with_capacity(most + 3);
        found.push(inside);
        known.insert(inside.face());
        let mut done = 0;
        while let Some(&triangle) = found.get(done) {
            interrupt::tick(done);
            if found.len() > most || Some(triangle.face()) == outside.map(HalfEdgeId::face) {
                return None;
            }
            for side in triangle.triangle() {
                if !is_wall(self, side) {
                    let next = self.mesh.twin(side)?;
                    found.extend(known.insert(next.face()).then_some(next));
                }
            }
            done += 1;
        }
        Some(found)
    }
}
