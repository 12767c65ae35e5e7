//! Cuts a graph whose rows are in the order of its cluster tree into ranges, and chooses the stand-ins.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use rayon::prelude::*;

use crate::graph::hierarchy::Tree;
use crate::graph::{Csr, Store};
use crate::vectors::table::RowFormat;

/// Rows with no cluster, which have no edge, share a stand-in up to this many.
const LONGEST_STAND_IN: usize = 64;

/// How a graph is cut into parts.
pub(crate) struct Cut {
    /// The row at which each part starts, and the number of all rows.
    starts: Vec<usize>,
    /// The rows of each part, in the locality order. In that of the tree, a cluster would move in one batch,
    /// so that its members did not see each other's moves: that cost a hundredth of micro-F1.
    pub training_order: Vec<u32>,
    /// Each is the mean of a range of rows within one part: a cluster, or a single hub. They are in the order of those rows.
    pub stand_ins: Vec<Range<u32>>,
    pub stand_in_of_row: Vec<u32>,
    /// For a coarse level: how often each row is drawn as a negative. Else that goes by its degree.
    pub volumes: Option<Store<f32>>,
    /// The share of the arcs that leave their part.
    cut_share: f64,
}

impl Cut {
    /// The memory that the first `rows` of a graph take while they are trained.
    pub fn bytes(csr: &Csr, rows: usize, format: RowFormat) -> u64 {
        /// A row's record and its entry in the alias table.
        const PER_ROW: usize = 24;
        // A target and, with weights, a weight and a share.
        let per_arc = if csr.is_weighted() { 12 } else { 4 };
        (rows * (format.bytes() + PER_ROW)) as u64 + per_arc * csr.offsets[rows]
    }

    /// Cuts a level of a tree, with 0 for the graph itself, into parts of about equal memory.
    /// There are fewer than asked for only if single rows outweigh one.
    pub fn new(tree: &Tree, level: usize, parts: usize, format: RowFormat) -> Self {
        let csr = tree.csr_of(level);
        let volumes = level
            .checked_sub(1)
            .map(|index| tree.levels[index].volumes.clone());
        let mut cut = Self {
            starts: balanced_starts(csr, parts, format),
            training_order: (0..csr.rows() as u32).collect(),
            stand_ins: Vec::new(),
            stand_in_of_row: Vec::new(),
            volumes,
            cut_share: 0.0,
        };
        for part in 0..cut.parts() {
            let rows = cut.rows_of(part);
            let old_rows = &tree.old_rows[level];
            cut.training_order[rows].par_sort_unstable_by_key(|&row| old_rows[row as usize]);
        }
        if cut.parts() > 1 {
            let readers = cut.foreign_readers(csr);
            let cut_arcs: u64 = readers.iter().copied().map(u64::from).sum();
            cut.cut_share = cut_arcs as f64 / csr.arc_count().max(1) as f64;
            cut.choose_stand_ins(&hubs(&readers, format), |row| tree.parent(level, row));
        }
        cut
    }

    pub fn parts(&self) -> usize {
        self.starts.len() - 1
    }

    /// For the number of parts, this is the number of rows.
    #[cfg(feature = "mpi")]
    pub fn first_row(&self, part: usize) -> usize {
        self.starts[part]
    }

    pub fn rows_of(&self, part: usize) -> Range<usize> {
        self.starts[part]..self.starts[part + 1]
    }

    /// For each row of a part, its place in the part's training order.
    pub fn places_in(&self, part: usize) -> Vec<u32> {
        let rows = self.rows_of(part);
        let mut places = vec![0; rows.len()];
        for (place, &row) in (0..).zip(&self.training_order[rows.clone()]) {
            places[row as usize - rows.start] = place;
        }
        places
    }

    pub fn stand_in_count(&self) -> usize {
        self.stand_ins.len()
    }

    /// The stand-ins of some whole parts, given by their rows.
    pub fn stand_ins_of(&self, rows: Range<usize>) -> Range<usize> {
        let before = |row: usize| {
            self.stand_ins
                .partition_point(|stand_in| (stand_in.start as usize) < row)
        };
        before(rows.start)..before(rows.end)
    }

    /// How often the stand-ins are computed in so many epochs. The more arcs are cut, the fresher they
    /// must be; but late epochs move the rows little, and a round costs as much as a few epochs.
    pub fn rounds(&self, epochs: u32) -> u32 {
        /// A stop or a checkpoint waits for the end of a part's round.
        const MOST_EPOCHS: u32 = 20;
        /// From this many rows on, that cost is felt, and a round has at least a few epochs.
        const MANY_ROWS: usize = 1 << 18;
        const FEW_EPOCHS: u32 = 5;
        let mut rounds = (self.cut_share * f64::from(epochs)).sqrt().ceil() as u32;
        if self.training_order.len() >= MANY_ROWS {
            rounds = rounds.min(epochs / FEW_EPOCHS);
        }
        rounds.max(epochs.div_ceil(MOST_EPOCHS))
    }

    /// For each row, how many arcs from other parts lead to it.
    fn foreign_readers(&self, csr: &Csr) -> Vec<u32> {
        let counts: Vec<AtomicU32> = (0..csr.rows()).map(|_| AtomicU32::new(0)).collect();
        for own in (0..self.parts()).map(|part| self.rows_of(part)) {
            let arcs = csr.offsets[own.start] as usize..csr.offsets[own.end] as usize;
            csr.targets[arcs].par_iter().for_each(|&target| {
                if !own.contains(&(target as usize)) {
                    counts[target as usize].fetch_add(1, Ordering::Relaxed);
                }
            });
        }
        counts.into_iter().map(AtomicU32::into_inner).collect()
    }

    fn choose_stand_ins(&mut self, is_hub: &[bool], cluster_of: impl Fn(usize) -> u32) {
        for part in 0..self.parts() {
            let rows = self.rows_of(part);
            let mut first = rows.start;
            while first < rows.end {
                let cluster = cluster_of(first);
                let limit = rows.end.min(first + LONGEST_STAND_IN);
                let end = (first..limit)
                    .find(|&row| cluster_of(row) != cluster)
                    .unwrap_or(limit);
                self.add_cluster(first..end, is_hub);
                first = end;
            }
        }
    }

    fn add_cluster(&mut self, rows: Range<usize>, is_hub: &[bool]) {
        let of_cluster = self.stand_ins.len() as u32;
        if is_hub[rows.clone()].contains(&false) {
            self.stand_ins.push(rows.start as u32..rows.end as u32);
        }
        for row in rows {
            if is_hub[row] {
                self.stand_in_of_row.push(self.stand_ins.len() as u32);
                self.stand_ins.push(row as u32..row as u32 + 1);
            } else {
                self.stand_in_of_row.push(of_cluster);
            }
        }
    }
}

fn balanced_starts(csr: &Csr, parts: usize, format: RowFormat) -> Vec<usize> {
    let rows = csr.rows();
    let total = u128::from(Cut::bytes(csr, rows, format));
    let mut starts = vec![0];
    for row in 1..rows {
        let before = u128::from(Cut::bytes(csr, row, format));
        if before * parts as u128 >= total * starts.len() as u128 && starts.len() < parts {
            starts.push(row);
        }
    }
    starts.push(rows);
    starts
}

/// Which rows stand in for themselves: those that other parts read most.
fn hubs(readers: &[u32], format: RowFormat) -> Vec<bool> {
    /// So many numbers are a small table on any device.
    const SMALL_TABLE: usize = 1 << 20;
    let most = (readers.len() / 8).max(SMALL_TABLE / format.dim);
    let mut read: Vec<u32> = (0..readers.len() as u32)
        .filter(|&row| readers[row as usize] > 0)
        .collect();
    if read.len() > most {
        read.select_nth_unstable_by_key(most, |&row| {
            (std::cmp::Reverse(readers[row as usize]), row)
        });
        read.truncate(most);
    }
    let mut is_hub = vec![false; readers.len()];
    for row in read {
        is_hub[row as usize] = true;
    }
    is_hub
}
