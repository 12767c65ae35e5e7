//! Connected components, with the direction of edges ignored.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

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
        let first_rows = csr.first_rows_joined_by(|_, _| true);
        let mut of_row: Vec<u32> = Vec::with_capacity(csr.rows());
        let mut sizes = Vec::new();
        for (row, first_row) in (0..).zip(first_rows) {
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
    /// For each row, the first row that it is connected to by arcs that `counts`, in either direction.
    pub fn first_rows_joined_by(&self, counts: impl Fn(u32, u32) -> bool + Sync) -> Vec<u32> {
        let sets = DisjointSets::new(self.rows());
        let rows = self.par_rows();
        rows.clone().for_each(|row| {
            for &neighbor in self.neighbors(row) {
                if counts(row, neighbor) {
                    sets.join(row, neighbor);
                }
            }
        });
        rows.map(|row| sets.smallest(row)).collect()
    }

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

/// Union-find, in which each set goes by its smallest member. Threads may share it: a parent only
/// ever gives way to a smaller member of the same set, so whatever they see is true.
pub(crate) struct DisjointSets {
    parent: Vec<AtomicU32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parent: (0..count as u32).map(AtomicU32::new).collect(),
        }
    }

    /// The smallest member of the set that holds this one. The path to it is halved on the way.
    #[inline]
    pub fn smallest(&self, mut member: u32) -> u32 {
        loop {
            let parent = self.parent[member as usize].load(Relaxed);
            let grandparent = self.parent[parent as usize].load(Relaxed);
            if grandparent == parent {
                return parent;
            }
            self.parent[member as usize].store(grandparent, Relaxed);
            member = grandparent;
        }
    }

    /// Unites the sets of two members. Returns whether they were apart.
    #[inline]
    pub fn join(&self, a: u32, b: u32) -> bool {
        loop {
            let a = self.smallest(a);
            let b = self.smallest(b);
            if a == b {
                return false;
            }
            // It fails if another thread has just given that set a parent.
            let larger = &self.parent[a.max(b) as usize];
            if larger
                .compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed)
                .is_ok()
            {
                return true;
            }
        }
    }
}
