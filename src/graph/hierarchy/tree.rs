//! A graph and all its levels, with the rows in the order of the cluster tree: each cluster, at
//! every level, is a range of rows. So any range of rows is a fair piece of the graph.

use rayon::prelude::*;

use super::{Level, NO_PARENT};
use crate::base::Result;
use crate::base::memory::Storage;
use crate::graph::{Csr, Store, inverse};

pub(crate) struct Tree {
    pub csr: Csr,
    /// For each row of the graph as it was given, its row in `csr`.
    pub new_rows: Store<u32>,
    /// The finest first.
    pub levels: Vec<Level>,
}

impl Tree {
    /// `levels` are those of the undirected form of `csr`.
    pub fn new(csr: &Csr, mut levels: Vec<Level>, storage: &Storage) -> Result<Self> {
        let top_rows = levels.last().map_or(csr.rows(), |top| top.csr.rows());
        // The old rows of the level at hand, in their new order.
        let mut order: Vec<u32> = (0..top_rows as u32).collect();
        for level in levels.iter_mut().rev() {
            let new_row = inverse(&order);
            let new_parent = |&parent: &u32| *new_row.get(parent as usize).unwrap_or(&NO_PARENT);
            let parents: Vec<u32> = level.parents.par_iter().map(new_parent).collect();
            let mut children: Vec<u32> = (0..parents.len() as u32).collect();
            children.par_sort_unstable_by_key(|&child| (parents[child as usize], child));
            *level = Level {
                csr: level.csr.reordered(&order)?.moved_to(storage)?,
                volumes: picked(&level.volumes, &order).into(),
                parents: picked(&parents, &children).into(),
            };
            order = children;
        }
        Ok(Self {
            csr: csr.reordered(&order)?.moved_to(storage)?,
            new_rows: inverse(&order).into(),
            levels,
        })
    }

    /// For each row of a level, with 0 for the graph itself, its cluster two levels up or as near as there is one.
    pub fn clusters(&self, level: usize) -> impl Fn(usize) -> u32 + Sync {
        let above = &self.levels[level..self.levels.len().min(level + 2)];
        move |row| {
            above.iter().fold(row as u32, |row, level| {
                *level.parents.get(row as usize).unwrap_or(&NO_PARENT)
            })
        }
    }
}

fn picked<T: Copy + Send + Sync>(values: &[T], order: &[u32]) -> Vec<T> {
    order.par_iter().map(|&row| values[row as usize]).collect()
}
