//! The corners that searches have met: their fans, and the ways of the search at hand.

use crate::model::ids::{CornerId, HalfEdgeId};

/// The half-edges that leave a vertex between two walls, anticlockwise. The first is along a wall, and names the corner.
#[derive(Clone, Copy)]
pub struct Fan {
    pub first: HalfEdgeId,
    pub last: HalfEdgeId,
    pub corner: CornerId,
}

#[derive(Default)]
pub struct Corners {
    /// With no wall left open.
    pub fans: Vec<Fan>,
    /// The shortest way so far from the place at hand.
    distances: Vec<f64>,
    /// The corners whose distances are finite.
    reached: Vec<CornerId>,
}

impl Corners {
    pub fn add(&mut self, [first, last]: [HalfEdgeId; 2]) -> CornerId {
        let corner = CornerId::new(self.fans.len());
        self.fans.push(Fan { first, last, corner });
        self.distances.push(f64::INFINITY);
        corner
    }

    #[inline(always)]
    pub fn distance_to(&self, corner: CornerId) -> f64 {
        self.distances[corner]
    }

    #[inline(always)]
    pub fn set_distance(&mut self, corner: CornerId, distance: f64) {
        if std::mem::replace(&mut self.distances[corner], distance).is_infinite() {
            self.reached.push(corner);
        }
    }

    /// Makes room for the search from another place.
    pub fn forget_distances(&mut self) {
        self.reached.drain(..).for_each(|corner| self.distances[corner] = f64::INFINITY);
    }
}
