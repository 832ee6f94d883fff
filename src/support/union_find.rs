//! Disjoint sets of indices.

pub struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    pub fn items(&self) -> usize {
        self.parents.len()
    }

    /// The set's lowest index, so the order of the joins does not matter.
    #[inline]
    pub fn find(&mut self, mut index: u32) -> u32 {
        loop {
            let parent = self.parents[index as usize];
            if parent == index {
                return index;
            }
            self.parents[index as usize] = self.parents[parent as usize];
            index = self.parents[index as usize];
        }
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }
}
