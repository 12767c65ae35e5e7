//! Connected components, with the direction of edges ignored.

use super::Csr;

/// The component of each row. Components are numbered by their first row.
pub(crate) struct Components {
    pub of_row: Vec<u32>,
    pub sizes: Vec<usize>,
}

impl Components {
    pub fn new(csr: &Csr) -> Self {
        let mut sets = DisjointSets::new(csr.rows());
        for row in 0..csr.rows() as u32 {
            for &neighbor in csr.neighbors(row) {
                sets.join(row, neighbor);
            }
        }
        let (mut of_row, mut sizes) = (Vec::<u32>::with_capacity(csr.rows()), Vec::new());
        for row in 0..csr.rows() as u32 {
            let component = of_row
                .get(sets.smallest(row) as usize)
                .copied()
                .unwrap_or_else(|| {
                    sizes.push(0);
                    sizes.len() as u32 - 1
                });
            sizes[component as usize] += 1;
            of_row.push(component);
        }
        Self { of_row, sizes }
    }
}

/// Union-find, in which each set goes by its smallest member.
pub(crate) struct DisjointSets {
    parent: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parent: (0..count as u32).collect(),
        }
    }

    pub fn smallest(&mut self, mut member: u32) -> u32 {
        while self.parent[member as usize] != member {
            self.parent[member as usize] = self.parent[self.parent[member as usize] as usize];
            member = self.parent[member as usize];
        }
        member
    }

    /// Returns whether the two were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.smallest(a), self.smallest(b));
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
    }
}
