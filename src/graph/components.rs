//! Connected components, with the direction of edges ignored.

use super::Csr;

/// The components of a graph, numbered in the order of their first rows.
pub(crate) struct Components {
    /// The component of each row.
    pub of_row: Vec<u32>,
    /// How many rows each component has.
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
        let mut of_row: Vec<u32> = Vec::with_capacity(csr.rows());
        let mut sizes = Vec::new();
        for row in 0..csr.rows() as u32 {
            let first_row = sets.smallest(row);
            let component = if first_row == row {
                sizes.push(0);
                sizes.len() as u32 - 1
            } else {
                of_row[first_row as usize]
            };
            sizes[component as usize] += 1;
            of_row.push(component);
        }
        Self { of_row, sizes }
    }

    /// The rows of each component.
    pub fn members(&self) -> Vec<Vec<u32>> {
        let mut members = vec![Vec::new(); self.sizes.len()];
        for (row, &component) in (0..).zip(&self.of_row) {
            members[component as usize].push(row);
        }
        members
    }
}

impl Csr {
    /// A side for each row such that every edge joins the two, if there is such a choice.
    pub fn two_coloring(&self) -> Option<Vec<bool>> {
        let mut side_of_row: Vec<Option<bool>> = vec![None; self.rows()];
        let mut waiting = Vec::new();
        for root in 0..self.rows() {
            if side_of_row[root].is_none() {
                waiting.push((root as u32, false));
                side_of_row[root] = Some(false);
            }
            while let Some((row, side)) = waiting.pop() {
                for &neighbor in self.neighbors(row) {
                    match side_of_row[neighbor as usize].replace(!side) {
                        None => waiting.push((neighbor, !side)),
                        Some(known) if known == side => return None,
                        Some(_) => {}
                    }
                }
            }
        }
        side_of_row.into_iter().collect()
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

    /// The smallest member of the set that holds this one. The path to it is halved on the way.
    pub fn smallest(&mut self, mut member: u32) -> u32 {
        loop {
            let parent = self.parent[member as usize];
            if parent == member {
                return member;
            }
            let grandparent = self.parent[parent as usize];
            self.parent[member as usize] = grandparent;
            member = grandparent;
        }
    }

    /// Unites the sets of two members. Returns whether they were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let a = self.smallest(a);
        let b = self.smallest(b);
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
    }
}
