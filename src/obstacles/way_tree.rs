//! The viewpoints of all the ways that are found from one place.
//!
//! The ways past a finely drawn lake share thousands of corners. A copy for each stretch of road would take the product of the
//! two in memory, so a way is followed back only until it joins one that is known.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geom::bits_of;
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, VisibleSpan};
use crate::support::interrupt;

/// Ways that reach one eye at one distance can stand for each other.
type Arrival = ([u64; 2], u64);

pub struct WayTree {
    /// `p` is the first, and each comes after its parent.
    pub viewpoints: Vec<Viewpoint>,
    grafted: FxHashMap<Arrival, ViewpointId>,
}

impl Default for WayTree {
    fn default() -> Self {
        Self { viewpoints: vec![Viewpoint::P], grafted: FxHashMap::default() }
    }
}

impl WayTree {
    /// Adds the ways to some spans, whose viewpoints are a search's `own`, and returns the spans with those of the tree.
    pub fn graft(
        &mut self,
        mut visible: Vec<VisibleSpan>,
        own: impl Fn(ViewpointId) -> Viewpoint,
    ) -> Vec<VisibleSpan> {
        let mut branch = SmallVec::<[Viewpoint; 8]>::new();
        for span in &mut visible {
            let (mut id, mut parent) = (span.viewpoint, ViewpointId::P);
            while id != ViewpointId::P {
                interrupt::tick(branch.len());
                let viewpoint = own(id);
                if let Some(&known) = self.grafted.get(&arrival_at(&viewpoint)) {
                    parent = known;
                    break;
                }
                branch.push(viewpoint);
                id = viewpoint.parent;
            }
            while let Some(viewpoint) = branch.pop() {
                self.viewpoints.push(Viewpoint { parent, ..viewpoint });
                parent = ViewpointId::new(self.viewpoints.len() - 1);
                self.grafted.insert(arrival_at(&viewpoint), parent);
            }
            span.viewpoint = parent;
        }
        visible
    }

    /// Takes back the viewpoints from the `first` on.
    pub fn cut_back(&mut self, first: usize) {
        for viewpoint in self.viewpoints.drain(first..) {
            self.grafted.remove(&arrival_at(&viewpoint));
        }
    }
}

fn arrival_at(viewpoint: &Viewpoint) -> Arrival {
    (bits_of(viewpoint.eye), viewpoint.distance.to_bits())
}

#[test]
fn a_corner_is_kept_once_for_all_the_ways_that_pass_it() {
    let step = |id: ViewpointId| {
        let eye = geo::Coord { x: f64::from(id.0), y: 0.0 };
        Viewpoint { eye, distance: eye.x, parent: ViewpointId(id.0 - 1), ..Viewpoint::P }
    };
    let way_to = |tree: &mut WayTree, last: u32| {
        let (span, viewpoint) = (crate::geom::Interval::UNIT, ViewpointId(last));
        let end = tree.graft(vec![VisibleSpan { curve: 0, span, viewpoint }], step)[0].viewpoint;
        let back = |&id: &ViewpointId| (id != ViewpointId::P).then(|| tree.viewpoints[id].parent);
        let way = std::iter::successors(Some(end), back).map(|id| tree.viewpoints[id].eye.x);
        assert!(way.eq((0..=last).rev().map(f64::from)), "{last}");
        tree.viewpoints.len()
    };
    let tree = &mut WayTree::default();
    assert_eq!([5, 3, 9, 9].map(|last| way_to(tree, last)), [6, 6, 10, 10]);
    tree.cut_back(4);
    assert_eq!(way_to(tree, 7), 8);
}
