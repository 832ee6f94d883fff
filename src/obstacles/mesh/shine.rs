//! The first beams of a source: all round `p`, or into a corner's shadow.

use geo::Coord;

use super::lit_road::Sector;
use super::steps::{Beam, Passing, Rims, Shadow};
use super::triangles::Fan;
use super::view::MeshView;
use crate::geom::{cross, dot, norm};
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::support::numeric;

/// The most triangles whose boundaries `p` may lie on.
const MOST_ROUND_P: usize = 32;

/// A search that sends beams over a mesh.
pub trait Shine<'a, 'm: 'a> {
    fn view(&mut self) -> &mut MeshView<'a, 'm>;

    /// A beam lights a sector of the triangle of `edge`.
    fn enter(
        &mut self,
        rims: Rims,
        sector: Sector,
        edge: HalfEdgeId,
        corners: [Coord; 3],
    ) -> Option<()>;

    /// A source sees the vertex that `arrival` leaves, and some beams go on past that.
    fn reach(
        &mut self,
        from: ViewpointId,
        arrival: HalfEdgeId,
        at: Coord,
        passing: Passing,
    ) -> Option<()>;

    fn send(&mut self, beam: Beam);

    /// `p`, which is at `eye`, sees all of its triangle and of any that it is on the rim of.
    #[inline(always)]
    fn shine_from_p(&mut self, home: HalfEdgeId, eye: Coord) -> Option<()> {
        let (mut triangles, mut done) = (vec![home], 0);
        while let Some(&triangle) = triangles.get(done) {
            let (rims, corners) = (Rims::of(ViewpointId::P), self.view().corners(triangle));
            self.enter(rims, Sector::ALL, triangle, corners)?;
            for (side, edge) in triangle.triangle().into_iter().enumerate() {
                let ends = [corners[side], corners[(side + 1) % 3]];
                self.reach(ViewpointId::P, edge, ends[0], [None; 2])?;
                let [right, left] = ends.map(|end| end - eye);
                let beam = Beam { rims, sector: Sector { right, left }, edge, ends };
                if self.view().is_wide_enough([Coord::zero(), right, left]) {
                    self.send(beam);
                    continue;
                }
                let blur = 2.0 * numeric::EYE_BLUR * self.view().clearance;
                if dot(right, left) > 0.0 && norm(right).min(norm(left)) > blur {
                    // `p` is in line with this side of a sliver, but not on it.
                    if cross(right, left) > 0.0 {
                        self.send(beam);
                    }
                    continue;
                }
                if self.view().is_wall(edge) {
                    self.view().is_passable([Coord::zero(), right, left]).then_some(())?;
                    continue;
                }
                (triangles.len() <= MOST_ROUND_P).then_some(())?;
                let next = self.view().mesh.twin(edge)?;
                if triangles.iter().all(|known| known.face() != next.face()) {
                    triangles.push(next);
                }
            }
            done += 1;
        }
        Some(())
    }

    /// Sends beams across the triangles of a fan that are in a shadow. The way came by that of `arrival`.
    #[inline(always)]
    fn shine(
        &mut self,
        source: ViewpointId,
        arrival: HalfEdgeId,
        fan: Fan,
        shadow: Shadow,
    ) -> Option<()> {
        let (eye, side) = (self.view().at(arrival), shadow.side);
        let (mut next, mut outer) = (Some(arrival), None);
        while let Some(edge) = next {
            let seen = side.choose(edge.previous(), edge.next());
            let at = self.view().at(seen);
            if outer.is_some() || shadow.depth_of(at - eye) > 0.0 {
                let rays = [outer.unwrap_or(shadow.rim), at - eye];
                let [right, left] = side.choose(rays, [rays[1], rays[0]]);
                let (sector, corners) = (Sector { right, left }, self.view().corners(edge));
                let (rims, ends) = (Rims::of(source), [corners[1], corners[2]]);
                // The rims of a beam across a folded wedge would be swapped, and hold what is behind its eye.
                let is_open = cross(right, left) > 0.0 || dot(right, left) < 0.0;
                let beam = is_open.then_some(Beam { rims, sector, edge: edge.next(), ends });
                outer = Some(rays[usize::from(is_open)]);
                if is_open {
                    self.enter(rims, sector, edge, corners)?;
                }
                self.reach(source, seen, at, side.choose([beam, None], [None, beam]))?;
            }
            next = self.view().towards_wall(edge, fan, side)?;
        }
        Some(())
    }
}
