//! Which corners of a block see each other along a line that is tangent at both, and the road that each sees.

use geo::Coord;

use super::cost::{Budget, Seen};
use super::look::{Look, SeenCorner};
use super::roads::BlockRoads;
use super::windows::{Window, WindowIndex};
use crate::geom::{cross, norm, pseudo_angle};
use crate::model::ids::{CornerId, HalfEdgeId};
use crate::obstacles::mesh::steps::{Shadow, Side, goes_straight_past, outward_of};
use crate::obstacles::mesh::triangles::Fan;
use crate::obstacles::mesh::view::MeshView;
use crate::support::interrupt;

/// The size of a graph is foretold from about this many of its corners.
const SAMPLED_CORNERS: usize = 64;

/// A straight leg to another corner.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub struct Sight {
    pub length: f64,
    pub to: u32,
}

/// A corner that a way could turn at.
#[derive(Clone, Copy)]
pub struct Corner {
    /// In the block's plane, and in the caller's coordinates.
    pub at: Coord,
    pub given: Coord,
    /// The direction away from its obstacle.
    pub outward: Coord,
}

impl Corner {
    pub fn of(view: &MeshView, fan: Fan) -> Self {
        let (at, given) = (view.at(fan.first), view.mesh.start_of(fan.first).at);
        Self { at, given, outward: outward_of(view.arms(fan, at)) }
    }
}

/// Sources are numbered: first the graph's corners, then `p`, and then the corners of its doorstep.
pub struct SightGraph {
    pub corners: Vec<Corner>,
    /// For each of the mesh's corners, its number here.
    numbers: Vec<Option<u32>>,
    sights: Vec<Sight>,
    /// Where each corner's sights start, and where the last one's end.
    first_sights: Vec<usize>,
    pub windows: WindowIndex,
    /// The diagonal of the block's area.
    pub size: f64,
    pub clearance: f64,
}

impl SightGraph {
    /// `None` if the `budget` does not cover it.
    pub fn new(look: &mut Look, roads: &mut BlockRoads, budget: Budget, size: f64) -> Option<Self> {
        let (fans, numbers) = outer_fans(&mut look.view)?;
        let (mut sample, stride) = (Views::default(), (fans.len() / SAMPLED_CORNERS).max(5) | 1);
        for &fan in fans.iter().step_by(stride) {
            sample.add(look, roads, fan, &numbers)?;
        }
        budget.covers(sample.seen(), stride as f64).then_some(())?;
        let (mut views, mut first_sights) = (Views::default(), vec![0]);
        for &fan in &fans {
            views.add(look, roads, fan, &numbers)?;
            first_sights.push(views.sights.len());
            // A sample can miss the few corners that see most, but what is half built is seldom worth giving up.
            budget.doubled().covers(views.seen(), 1.0).then_some(())?;
        }
        Some(Self {
            corners: fans.iter().map(|&fan| Corner::of(&look.view, fan)).collect(),
            numbers,
            sights: views.sights,
            first_sights,
            windows: WindowIndex::new(views.windows),
            size,
            clearance: look.view.clearance,
        })
    }

    pub fn number_of(&self, corner: CornerId) -> Option<u32> {
        self.numbers[corner]
    }

    /// The number of `p` as a source.
    #[inline(always)]
    pub fn p(&self) -> u32 {
        self.corners.len() as u32
    }

    #[inline(always)]
    pub fn sights_of(&self, corner: u32) -> &[Sight] {
        &self.sights[self.first_sights[corner as usize]..self.first_sights[corner as usize + 1]]
    }
}

/// The fans of half a turn or more, which a way can turn in. The second list numbers them by the mesh's own corners.
fn outer_fans(view: &mut MeshView) -> Option<(Vec<Fan>, Vec<Option<u32>>)> {
    for edge in (0..view.mesh.joined.edges.len()).map(HalfEdgeId::new) {
        interrupt::tick(edge.index());
        view.corner_at(edge)?;
    }
    let mut outer = Vec::new();
    let number = |&fan: &Fan| {
        interrupt::tick(fan.corner.index());
        let [first, last] = view.arms(fan, view.at(fan.first));
        let is_outer =
            cross(first, last) <= 0.0 || Shadow::of(-first, Side::Left).depth_of(last) > 0.0;
        outer.extend(is_outer.then_some(fan));
        is_outer.then(|| outer.len() as u32 - 1)
    };
    let numbers = view.mesh.fans.iter().map(number).collect();
    Some((outer, numbers))
}

/// What some corners see.
#[derive(Default)]
struct Views {
    sights: Vec<Sight>,
    windows: Vec<Window>,
    lit: usize,
}

impl Views {
    fn add(
        &mut self,
        look: &mut Look,
        roads: &mut BlockRoads,
        fan: Fan,
        numbers: &[Option<u32>],
    ) -> Option<()> {
        interrupt::poll();
        let (at, number) = (look.view.at(fan.first), numbers[fan.corner.index()]?);
        let [first, last] = look.view.arms(fan, at);
        // The widest shadow on each side is that of a way which comes along the other wall.
        for (arrival, behind, side) in
            [(fan.first, first, Side::Left), (fan.last, last, Side::Right)]
        {
            look.in_shadow(SeenCorner { at, arrival, fan }, Shadow::of(-behind, side))?;
            self.lit += look.lit.len();
            self.windows.extend(look.windows(roads, number, Some(side)));
            let sight = |ray: Ray| Some(Sight { length: ray.length, to: numbers[ray.to.index()]? });
            self.sights.extend(tangents(look).into_iter().filter_map(sight));
        }
        Some(())
    }

    fn seen(&self) -> Seen {
        let bytes =
            size_of_val(&self.sights[..]) + WindowIndex::COPIES * size_of_val(&self.windows[..]);
        Seen { lit: self.lit, sights: self.sights.len(), windows: self.windows.len(), bytes }
    }
}

#[derive(Clone, Copy)]
struct Ray {
    to: CornerId,
    step: Coord,
    length: f64,
    angle: f64,
}

/// The rays to the corners in sight that a way could turn at. Of those in a row, the nearest leads to the rest.
fn tangents(look: &Look) -> Vec<Ray> {
    let ray = |corner: &SeenCorner| {
        let step = corner.at - look.eye;
        Ray { to: corner.fan.corner, step, length: norm(step), angle: pseudo_angle(step) }
    };
    let (mut rays, clearance) = (Vec::from_iter(look.corners.iter().map(ray)), look.view.clearance);
    rays.sort_unstable_by(|a, b| a.angle.total_cmp(&b.angle));
    rays.dedup_by(|ray, kept| {
        let [near, far] = if ray.length < kept.length { [*ray, *kept] } else { [*kept, *ray] };
        let is_in_row = far.length - near.length > clearance
            && goes_straight_past([Coord::zero(), near.step], far.step, clearance);
        let is_needless = is_in_row || near.to == far.to;
        if is_needless {
            *kept = near;
        }
        is_needless
    });
    rays
}
