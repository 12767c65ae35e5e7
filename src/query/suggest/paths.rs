//! Counts the short paths from one node, within a bounded amount of work.
//!
//! A path counts 1 over the product of its inner nodes' degrees, because a hub joins nodes that have
//! little to do with each other. So where the work runs out, it is the paths through hubs that are left.

use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::base::random::Key;
use crate::graph::Csr;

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
    /// The source, its neighbours, and all else that has been reached.
    reached: Vec<Paths>,
}

impl<'a> Search<'a> {
    fn new(csr: &'a Csr) -> Self {
        Self {
            csr,
            slot_of_row: vec![UNREACHED; csr.rows()],
            reached: Vec::new(),
        }
    }

    /// The rows within three steps that are not the source's neighbours, and beyond those the next
    /// nearest, until there are `at_least`.
    pub fn paths_from(&mut self, source: u32, at_least: usize) -> &mut [Paths] {
        for paths in self.reached.drain(..) {
            self.slot_of_row[paths.row as usize] = UNREACHED;
        }
        self.reach(source, 0);
        for &neighbor in self.csr.neighbors(source) {
            self.reach(neighbor, 1);
        }
        let known = self.reached.len();
        self.second_step(source);
        self.third_step(source);
        self.further_steps(known, known + at_least);
        &mut self.reached[known..]
    }

    #[inline(always)]
    fn reach(&mut self, row: u32, steps: u32) -> &mut Paths {
        let slot = &mut self.slot_of_row[row as usize];
        if *slot == UNREACHED {
            *slot = self.reached.len() as u32;
            self.reached.push(Paths {
                row,
                steps,
                ..Paths::default()
            });
        }
        &mut self.reached[*slot as usize]
    }

    fn second_step(&mut self, source: u32) {
        let csr = self.csr;
        let by_low_degree = |&row: &u32| (1.0 / csr.degree(row) as f32, row);
        let inner = csr.neighbors(source).iter().map(by_low_degree).collect();
        for (row, targets) in within_budget(csr, source, inner) {
            let count = 1.0 / csr.degree(row) as f32;
            let count_by_root = count.sqrt();
            for &target in targets {
                let paths = self.reach(target, 2);
                paths.common_neighbors += 1.0;
                paths.two += count;
                paths.two_by_roots += count_by_root;
                paths.best_two = paths.best_two.max(count);
            }
        }
    }

    fn third_step(&mut self, source: u32) {
        let csr = self.csr;
        let ends_of_two = self.reached[1..].iter().filter(|paths| paths.two > 0.0);
        let inner = ends_of_two.map(|paths| (paths.two / csr.degree(paths.row) as f32, paths.row));
        for (row, targets) in within_budget(csr, source, inner.collect()) {
            let so_far = *self.reach(row, 2);
            let degree = csr.degree(row) as f32;
            let count = so_far.two / degree;
            let count_by_roots = so_far.two_by_roots / degree.sqrt();
            let count_by_neighbors = if so_far.steps == 1 { count } else { 0.0 };
            let likeness = so_far.common_neighbors.powi(2) / (degree * csr.degree(source) as f32);
            for &target in targets {
                let paths = self.reach(target, 3);
                paths.three += count;
                paths.three_by_roots += count_by_roots;
                paths.three_by_neighbors += count_by_neighbors;
                paths.likeness_of_neighbors += likeness;
            }
        }
    }

    /// Goes on breadth first from this slot, until so many rows have been reached.
    fn further_steps(&mut self, mut slot: usize, enough: usize) {
        while slot < self.reached.len() && self.reached.len() < enough {
            let Paths { row, steps, .. } = self.reached[slot];
            for &target in self.csr.neighbors(row).iter().take(enough) {
                self.reach(target, steps + 1);
            }
            slot += 1;
        }
    }
}

/// Of some rows, each with the worth of one of its arcs, the best, and the targets of as many of their
/// arcs as one step affords.
fn within_budget(
    csr: &Csr,
    source: u32,
    mut rows: Vec<(f32, u32)>,
) -> impl Iterator<Item = (u32, &[u32])> {
    let mut arcs_left = ARCS_PER_STEP;
    if rows.iter().map(|&(_, row)| csr.degree(row)).sum::<usize>() > arcs_left {
        rows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    }
    rows.into_iter().map_while(move |(_, row)| {
        let targets = csr.neighbors(row);
        let taken = targets.len().min(arcs_left);
        arcs_left -= taken;
        // Each source sees another stretch of a long row.
        let first = Key(source)
            .at(row)
            .below((targets.len() - taken + 1) as u32) as usize;
        (taken > 0).then(|| (row, &targets[first..first + taken]))
    })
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
