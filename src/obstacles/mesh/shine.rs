//! The first beams of a source: all round `p`, or into a corner's shadow.

use geo::Coord;

use super::lit_road::Sector;
use super::steps::{Beam, Shadow};
use super::triangles::Fan;
use super::view::MeshView;
use crate::model::ids::{HalfEdgeId, ViewpointId};

/// The most triangles whose boundaries `p` may lie on.
const MOST_ROUND_P: usize = 32;

/// A search that sends beams over a mesh.
pub trait Shine<'a, 'm: 'a> {
    fn view(&mut self) -> &mut MeshView<'a, 'm>;

    /// A source sees a sector of the triangle of `edge`.
    fn enter(
        &mut self,
        source: ViewpointId,
        sector: Sector,
        edge: HalfEdgeId,
        corners: [Coord; 3],
    ) -> Option<()>;

    /// A source sees the vertex that `arrival` leaves.
    fn reach(&mut self, from: ViewpointId, arrival: HalfEdgeId, at: Coord) -> Option<()>;

    fn send(&mut self, beam: Beam);

    /// `p`, which is at `eye`, sees all of its triangle and of any that it is on the rim of.
    #[inline(always)]
    fn shine_from_p(&mut self, home: HalfEdgeId, eye: Coord) -> Option<()> {
        let (mut triangles, mut done) = (vec![home], 0);
        while let Some(&triangle) = triangles.get(done) {
            let (source, corners) = (ViewpointId::P, self.view().corners(triangle));
            self.enter(source, Sector::ALL, triangle, corners)?;
            for (side, edge) in triangle.triangle().into_iter().enumerate() {
                let ends = [corners[side], corners[(side + 1) % 3]];
                self.reach(source, edge, ends[0])?;
                let [right, left] = ends.map(|end| end - eye);
                if self.view().is_wide_enough([Coord::zero(), right, left]) {
                    self.send(Beam { source, sector: Sector { right, left }, edge, ends });
                    continue;
                }
                if self.view().is_wall(edge) || triangles.len() > MOST_ROUND_P {
                    return None;
                }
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
                let rims = [outer.replace(at - eye).unwrap_or(shadow.rim), at - eye];
                let [right, left] = side.choose(rims, [rims[1], rims[0]]);
                let (sector, corners) = (Sector { right, left }, self.view().corners(edge));
                self.enter(source, sector, edge, corners)?;
                self.send(Beam {
                    source,
                    sector,
                    edge: edge.next(),
                    ends: [corners[1], corners[2]],
                });
                self.reach(source, seen, at)?;
            }
            next = self.view().towards_wall(edge, fan, side)?;
        }
        Some(())
    }
}
