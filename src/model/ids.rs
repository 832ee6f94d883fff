//! Indices that say what they count. A segment is named by the index of its first vertex.

/// Defines an index of 32 bits into slices of one kind of thing.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        #[allow(dead_code, reason = "not every kind needs both")]
        impl $name {
            #[inline(always)]
            pub fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok(), "the limits keep counts in 32 bits");
                Self(index as u32)
            }

            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl<T> std::ops::Index<$name> for Vec<T> {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for Vec<T> {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

id!(
    /// A row of a network's edges, in order of their own ids.
    RowId
);
id!(
    /// A junction or dead end of a network.
    NodeId
);
id!(
    /// A network's road from one node to the next.
    SectionId
);
id!(
    /// A part of a network in which all can be reached from all. The longest is the lowest.
    ComponentId
);
id!(
    /// A region between roads.
    FaceId
);
id!(
    /// A node, among just those that some scenes share.
    TerminalId
);
id!(
    /// A section, among those of one scene.
    SceneSectionId
);
id!(
    /// `p`, or an obstacle's corner that a link may turn at.
    ViewpointId
);
id!(
    /// A vertex of the obstacles' mesh, between two of its walls.
    CornerId
);
id!(
    /// A side of a triangle. Those of one triangle are three in a row, anticlockwise.
    HalfEdgeId
);

impl HalfEdgeId {
    /// The number of its triangle.
    #[inline(always)]
    pub fn face(self) -> u32 {
        self.0 / 3
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(if self.0 % 3 == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(if self.0.is_multiple_of(3) { self.0 + 2 } else { self.0 - 1 })
    }

    /// All three sides, from this one on.
    #[inline(always)]
    pub fn triangle(self) -> [Self; 3] {
        [self, self.next(), self.previous()]
    }
}

impl ComponentId {
    pub const MAIN: Self = Self(0);
    /// The component of road that cannot be both left and reached.
    pub const UNUSABLE: Self = Self(u32::MAX);
}

impl ViewpointId {
    pub const P: Self = Self(0);
}
