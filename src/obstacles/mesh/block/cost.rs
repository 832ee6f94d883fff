//! Whether a block pays. It is judged by counts and not by a clock, so that the same tables always take the same path.
//!
//! Costs are in the steps of a wavefront, each about a quarter of a microsecond. The weights were fitted on blocks in towns,
//! villages and informal settlements.

use crate::obstacles::mesh::Mesh;

/// The tried places are a rough sample, so a block must pay out of this share of what they foretell.
const TRUSTED_SHARE: f64 = 0.8;

/// With less than this for each wall, a block gains too seldom to be worth triangulating.
const LEAST_STEPS_A_WALL: f64 = 40.0;

/// To build a block: for each wall and tile, each triangle that a corner sees, and each window.
const WALL_STEPS: f64 = 6.0;
const TILE_STEPS: f64 = 30.0;
const LIT_STEPS: f64 = 0.09;
const WINDOW_STEPS: f64 = 2.0;

/// For each place in a block: its doorstep, and its share of the sums along each sight and of the reading of each window.
const DOORSTEP_STEPS: f64 = 120.0;
const SIGHT_SHARE_STEPS: f64 = 0.001;
const WINDOW_SHARE_STEPS: f64 = 0.002;

/// A graph's sights and windows may take this many bytes.
const MOST_BYTES: f64 = 256e6;

/// The steps that the wavefronts of some places would take, less those that a block spends instead.
#[derive(Clone, Copy)]
pub struct Budget {
    steps: f64,
    places: f64,
}

/// How much some corners see.
#[derive(Clone, Copy)]
pub struct Seen {
    pub lit: usize,
    pub sights: usize,
    pub windows: usize,
    pub bytes: usize,
}

impl Budget {
    /// `None` if the wavefronts are too quick for any block to pay.
    pub fn of(places: usize, steps_each: f64) -> Option<Self> {
        let places = places as f64;
        Self { steps: TRUSTED_SHARE * places * steps_each, places }.less(places * DOORSTEP_STEPS)
    }

    /// What is left once a mesh has filled its area.
    pub(super) fn after_mesh(self, mesh: &Mesh) -> Option<Self> {
        let (walls, tiles) = mesh.size_of_area();
        self.less(LEAST_STEPS_A_WALL * walls as f64)?;
        self.less(WALL_STEPS * walls as f64 + TILE_STEPS * tiles)
    }

    /// Whether it pays for a graph that is so many `times` what has been seen.
    pub(super) fn covers(self, seen: Seen, times: f64) -> bool {
        let [lit, sights, windows] =
            [seen.lit, seen.sights, seen.windows].map(|count| count as f64);
        let building = LIT_STEPS * lit + WINDOW_STEPS * windows;
        let each_place = SIGHT_SHARE_STEPS * sights + WINDOW_SHARE_STEPS * windows;
        times * seen.bytes as f64 <= MOST_BYTES
            && self.less(times * (building + self.places * each_place)).is_some()
    }

    pub(super) fn doubled(self) -> Self {
        Self { steps: 2.0 * self.steps, ..self }
    }

    fn less(self, steps: f64) -> Option<Self> {
        (steps < self.steps).then_some(Self { steps: self.steps - steps, ..self })
    }
}
