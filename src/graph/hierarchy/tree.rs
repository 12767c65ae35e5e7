//! A graph and all its levels, with the rows in the order of the cluster tree: each cluster, at
//! every level, is a range of rows. So any range of rows is a fair piece of the graph.

use rayon::prelude::*;

use super::{Level, NO_PARENT};
use crate::base::Result;
use crate::base::memory::Storage;
use crate::graph::{Csr, inverse, picked};

pub(crate) struct Tree {
    pub csr: Csr,
    /// The finest first.
    pub levels: Vec<Level>,
    /// For the graph and then for each level: the row that each of its rows was before.
    pub old_rows: Vec<Vec<u32>>,
}

impl Tree {
    /// `levels` are those of the undirected form of `csr`.
    pub fn new(csr: &Csr, mut levels: Vec<Level>, storage: &Storage) -> Result<Self> {
        let top_rows = levels.last().map_or(csr.rows(), |top| top.csr.rows());
        // The old rows of the level at hand, in their new order.
        let mut order: Vec<u32> = (0..top_rows as u32).collect();
        let mut old_rows = Vec::new();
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
            old_rows.push(std::mem::replace(&mut order, children));
        }
        let csr = csr.reordered(&order)?.moved_to(storage)?;
        old_rows.push(order);
        old_rows.reverse();
        Ok(Self {
            csr,
            levels,
            old_rows,
        })
    }

    /// The graph of a level, with 0 for the graph itself.
    pub fn csr_of(&self, level: usize) -> &Csr {
        match level.checked_sub(1) {
            None => &self.csr,
            Some(index) => &self.levels[index].csr,
        }
    }

    /// The cluster of a row of a level, or [`NO_PARENT`].
    pub fn parent(&self, level: usize, row: usize) -> u32 {
        self.levels
            .get(level)
            .map_or(NO_PARENT, |above| above.parents[row])
    }
}
