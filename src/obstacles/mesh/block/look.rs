//! All that one source sees of a block: the corners, and the windows of road.

use geo::Coord;

use super::roads::BlockRoads;
use super::windows::Window;
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::obstacles::mesh::lit_road::Sector;
use crate::obstacles::mesh::shine::Shine;
use crate::obstacles::mesh::steps::{Beam, Onward, Passing, Rims, Shadow, Shadows, Side};
use crate::obstacles::mesh::tile::NONE;
use crate::obstacles::mesh::triangles::Fan;
use crate::obstacles::mesh::view::MeshView;
use crate::support::interrupt;

/// A corner in sight.
#[derive(Clone, Copy)]
pub struct SeenCorner {
    pub at: Coord,
    /// The half-edge that leaves it in the beam's triangle.
    pub arrival: HalfEdgeId,
    pub fan: Fan,
}

/// Follows every beam of a source to its end, in no order.
pub struct Look<'a, 'm> {
    pub view: MeshView<'a, 'm>,
    beams: Vec<Beam>,
    /// The last source, the corners in its sight that a way could turn at, and what it sees of each triangle.
    pub eye: Coord,
    pub corners: Vec<SeenCorner>,
    pub lit: Vec<(HalfEdgeId, Sector)>,
}

impl<'a, 'm> Look<'a, 'm> {
    pub fn new(view: MeshView<'a, 'm>) -> Self {
        let (corners, lit) = (Vec::with_capacity(64), Vec::with_capacity(256));
        Self { view, beams: Vec::with_capacity(32), eye: Coord::zero(), corners, lit }
    }

    pub fn all_round(&mut self, home: HalfEdgeId, eye: Coord) -> Option<()> {
        self.move_to(eye);
        self.shine_from_p(home, eye)?;
        self.follow()
    }

    pub fn in_shadow(&mut self, corner: SeenCorner, shadow: Shadow) -> Option<()> {
        self.move_to(corner.at);
        self.shine(ViewpointId::P, corner.arrival, corner.fan, shadow)?;
        self.follow()
    }

    /// The road that the last source sees.
    pub fn windows(&self, roads: &mut BlockRoads, source: u32, side: Option<Side>) -> Vec<Window> {
        let mut own = Vec::new();
        for (turn, (triangle, sector)) in self.lit.iter().enumerate() {
            interrupt::tick(turn);
            roads.seen_in(&self.view, *triangle, self.eye, sector, |span, [foot, gap]| {
                own.push(Window { span, foot, gap, source, side });
            });
        }
        own.sort_unstable_by(|a, b| a.span.lo.total_cmp(&b.span.lo));
        own.dedup_by(|next, last| {
            let is_joined = next.span.lo <= last.span.hi;
            if is_joined {
                last.span = last.span.hull(next.span);
            }
            is_joined
        });
        own
    }

    fn move_to(&mut self, eye: Coord) {
        self.eye = eye;
        self.corners.clear();
        self.lit.clear();
    }

    fn follow(&mut self) -> Option<()> {
        while let Some(mut beam) = self.beams.pop() {
            // Beyond the block's tiles there is nothing to see.
            while self.view.mesh.edge(beam.edge).twin != NONE && !self.view.is_wall(beam.edge) {
                interrupt::tick(self.lit.len());
                let entry = HalfEdgeId(self.view.mesh.edge(beam.edge).twin);
                let apex = self.view.at(entry.previous());
                self.lit.push((entry, beam.sector));
                beam = match beam
                    .across((entry, apex), [self.eye; 2], || (ViewpointId::P, self.eye))
                {
                    Onward::Whole(next) => next,
                    Onward::Split(source, parts) => {
                        self.reach(source, entry.previous(), apex, [None; 2])?;
                        match parts {
                            [Some(right), Some(left)] => {
                                self.beams.push(right);
                                left
                            }
                            [Some(only), None] | [None, Some(only)] => only,
                            [None, None] => break,
                        }
                    }
                };
            }
        }
        Some(())
    }
}

impl<'a, 'm> Shine<'a, 'm> for Look<'a, 'm> {
    fn view(&mut self) -> &mut MeshView<'a, 'm> {
        &mut self.view
    }

    fn enter(&mut self, _: Rims, sector: Sector, edge: HalfEdgeId, _: [Coord; 3]) -> Option<()> {
        self.lit.push((edge, sector));
        Some(())
    }

    #[inline(always)]
    fn reach(
        &mut self,
        _: ViewpointId,
        arrival: HalfEdgeId,
        at: Coord,
        passing: Passing,
    ) -> Option<()> {
        self.beams.extend(passing.into_iter().flatten());
        let casts_shadow =
            |view: &MeshView, fan| Shadows::of(at - self.eye, view.arms(fan, at)).any();
        let fan = self.view.corner_at(arrival)?.filter(|&fan| casts_shadow(&self.view, fan));
        self.corners.extend(fan.map(|fan| SeenCorner { at, arrival, fan }));
        Some(())
    }

    fn send(&mut self, beam: Beam) {
        self.beams.push(beam);
    }
}
