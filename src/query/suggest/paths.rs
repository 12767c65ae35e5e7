//! Counts the short paths from one node, within a bounded amount of work.
//!
//! A path counts 1 over the product of its inner nodes' degrees, because a hub joins nodes that have
//! little to do with each other. So where the work runs out, it is the paths through hubs that are left.

use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::base::random::Key;
use crate::graph::Csr;
use crate::simd::prefetch;

/// The most arcs that a search follows in its second step, and in its third.
const ARCS_PER_STEP: usize = 1 << 14;
/// In place of a slot: the search has not reached the row.
const UNREACHED: u32 = u32::MAX;

/// The paths from the source to one row.
#[derive(Clone, Copy, Default)]
pub(super) struct Paths {
    pub row: u32,
    /// The length of the path by which it was first reached.
    pub steps: u32,
    /// Paths of two steps: how many there are, their count, the same with the roots of the degrees,
    /// and the count of the best.
    pub common_neighbors: f32,
    pub two: f32,
    pub two_by_roots: f32,
    pub best_two: f32,
    /// Paths of three steps: their count, and the same with the roots of the degrees.
    pub three: f32,
    pub three_by_roots: f32,
    /// The count of those whose inner nodes are both neighbours of the source.
    pub three_by_neighbors: f32,
    /// Over the row's neighbours: the squared cosine between their neighbourhoods and the source's.
    pub likeness_of_neighbors: f32,
}

impl Paths {
    /// What ranks the rows when nothing has been learnt.
    pub fn count(&self) -> f32 {
        2.0 * self.two + self.three
    }
}

/// Memory for one search after another.
pub(super) struct Search<'a> {
    csr: &'a Csr,
    slot_of_row: Vec<u32>,
    /// The source, its neighbours and all else that has been reached, the nearest first. Blank slots follow.
    slots: Vec<Paths>,
    /// How many slots are in use.
    reached: usize,
}

impl<'a> Search<'a> {
    fn new(csr: &'a Csr) -> Self {
        Self {
            csr,
            slot_of_row: vec![UNREACHED; csr.rows()],
            slots: Vec::new(),
            reached: 0,
        }
    }

    /// The rows within three steps that are not the source's neighbours, and beyond those the next
    /// nearest, until there are `at_least`. The nearest come first.
    pub fn paths_from(&mut self, source: u32, at_least: usize) -> &[Paths] {
        for paths in &mut self.slots[..self.reached] {
            self.slot_of_row[paths.row as usize] = UNREACHED;
            *paths = Paths::default();
        }
        self.reached = 0;
        self.reach(&[source], 0, |_| {});
        self.reach(self.csr.neighbors(source), 1, |_| {});
        let known = self.reached;
        self.second_step(source);
        self.third_step(source);
        self.further_steps(known, known + at_least);
        &self.slots[known..self.reached]
    }

    /// Gives each of the rows a slot if it has none, and adds to its paths.
    #[inline(always)]
    fn reach(&mut self, rows: &[u32], steps: u32, add: impl Fn(&mut Paths)) {
        let first_new = self.reached;
        if self.slots.len() < first_new + rows.len() {
            self.slots.resize(first_new + rows.len(), Paths::default());
        }
        let mut reached = first_new as u32;
        for &row in rows {
            // Whether a row is new cannot be predicted, so nothing branches on it.
            let slot = &mut self.slot_of_row[row as usize];
            let is_new = *slot == UNREACHED;
            *slot = reached.min(*slot);
            reached += u32::from(is_new);
            let paths = &mut self.slots[*slot as usize];
            paths.row = row;
            paths.steps = std::hint::select_unpredictable(is_new, steps, paths.steps);
            add(paths);
        }
        self.reached = reached as usize;
    }

    fn second_step(&mut self, source: u32) {
        let csr = self.csr;
        let by_low_degree = |&row: &u32| (1.0 / csr.degree(row) as f32, row);
        let inner = csr.neighbors(source).iter().map(by_low_degree).collect();
        for (row, targets) in within_budget(csr, source, inner) {
            let count = 1.0 / csr.degree(row) as f32;
            let count_by_root = count.sqrt();
            self.reach(targets, 2, |paths| {
                paths.common_neighbors += 1.0;
                paths.two += count;
                paths.two_by_roots += count_by_root;
                paths.best_two = paths.best_two.max(count);
            });
        }
    }

    fn third_step(&mut self, source: u32) {
        let csr = self.csr;
        let mut inner = Vec::with_capacity(self.reached);
        for paths in &self.slots[1..self.reached] {
            if paths.two > 0.0 {
                inner.push((paths.two / csr.degree(paths.row) as f32, paths.row));
            }
        }
        for (row, targets) in within_budget(csr, source, inner) {
            let so_far = self.slots[self.slot_of_row[row as usize] as usize];
            let degree = csr.degree(row) as f32;
            let count = so_far.two / degree;
            let count_by_roots = so_far.two_by_roots / degree.sqrt();
            let count_by_neighbors = if so_far.steps == 1 { count } else { 0.0 };
            let likeness = so_far.common_neighbors.powi(2) / (degree * csr.degree(source) as f32);
            self.reach(targets, 3, |paths| {
                paths.three += count;
                paths.three_by_roots += count_by_roots;
                paths.three_by_neighbors += count_by_neighbors;
                paths.likeness_of_neighbors += likeness;
            });
        }
    }

    /// Goes on breadth first from this slot, until so many rows have been reached.
    fn further_steps(&mut self, mut slot: usize, enough: usize) {
        while slot < self.reached && self.reached < enough {
            let Paths { row, steps, .. } = self.slots[slot];
            let neighbors = self.csr.neighbors(row);
            self.reach(&neighbors[..neighbors.len().min(enough)], steps + 1, |_| {});
            slot += 1;
        }
    }
}

/// Of some rows, each with the worth of one of its arcs, the best, and the targets of as many of their
/// arcs as one step affords.
fn within_budget(csr: &Csr, source: u32, mut rows: Vec<(f32, u32)>) -> Vec<(u32, &[u32])> {
    let mut arcs_left = ARCS_PER_STEP;
    if rows.iter().map(|&(_, row)| csr.degree(row)).sum::<usize>() > arcs_left {
        rows.sort_unstable_by_key(|&(worth, row)| falling_key(worth, row));
    }
    let mut affordable = Vec::with_capacity(rows.len());
    for (_, row) in rows {
        let mut targets = csr.neighbors(row);
        if targets.len() > arcs_left {
            // Each source sees another stretch of a long row.
            let first = Key(source)
                .at(row)
                .below((targets.len() - arcs_left + 1) as u32);
            targets = &targets[first as usize..][..arcs_left];
        }
        prefetch(targets.as_ptr());
        affordable.push((row, targets));
        arcs_left -= targets.len();
        if arcs_left == 0 {
            break;
        }
    }
    affordable
}

/// A number that sorts by falling worth, which must not be negative, and then by its low half, `index`.
#[inline]
pub(super) fn falling_key(worth: f32, index: u32) -> u64 {
    // Floats with no sign are ordered as their bits are.
    u64::from(!worth.to_bits()) << u32::BITS | u64::from(index)
}

/// A search for each thread, made when it is first needed, because its memory grows with the graph.
pub(super) struct Searches<'a> {
    csr: &'a Csr,
    of_thread: Vec<OnceLock<Mutex<Search<'a>>>>,
}

impl<'a> Searches<'a> {
    pub fn new(csr: &'a Csr) -> Self {
        Self {
            csr,
            of_thread: (0..rayon::current_num_threads())
                .map(|_| OnceLock::new())
                .collect(),
        }
    }

    pub fn own(&self) -> MutexGuard<'_, Search<'a>> {
        let thread = rayon::current_thread_index().unwrap_or(0);
        let search = self.of_thread[thread].get_or_init(|| Mutex::new(Search::new(self.csr)));
        search.lock().expect("no search panics")
    }
}
