//! Counts the short paths from one node, within a bounded amount of work.
//!
//! A path counts 1 over the product of its inner nodes' degrees, because a hub joins nodes that have
//! little to do with each other. So where the work runs out, it is the paths through hubs that are left.
//! Each edge multiplies a path's count by its weight, relative to the other edges of the node that it leaves.

use std::ops::Range;

use super::routes::Routes;
use super::slots::SlotNumbers;
use crate::base::random::Key;
use crate::simd::prefetch;

/// The most arcs that a search follows in its second step, and in its third.
const ARCS_PER_STEP: usize = 1 << 14;
/// How many targets ahead the number of a slot is fetched.
const TARGETS_AHEAD: usize = 16;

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
    routes: &'a Routes<'a>,
    slot_of_row: SlotNumbers,
    /// The source, its neighbours and all else that has been reached, the nearest first. Blank slots follow.
    slots: Vec<Paths>,
    /// How many slots are in use.
    reached: usize,
}

impl<'a> Search<'a> {
    pub fn new(routes: &'a Routes) -> Self {
        Self {
            routes,
            slot_of_row: SlotNumbers::new(routes.graph.rows()),
            slots: Vec::new(),
            reached: 0,
        }
    }

    /// The rows within three steps that are not the source's neighbours, and beyond those the next
    /// nearest, until there are `at_least`. The nearest come first.
    pub fn paths_from(&mut self, source: u32, at_least: usize) -> &[Paths] {
        let last_search = &mut self.slots[..self.reached];
        self.slot_of_row
            .clear(last_search.iter().map(|paths| paths.row));
        last_search.fill(Paths::default());
        self.reached = 0;
        self.reach(&[source], 0, |_, _| {});
        self.reach(self.routes.graph.neighbors(source), 1, |_, _| {});
        let known = self.reached;
        self.second_step(source);
        self.third_step(source);
        self.further_steps(known, known + at_least);
        &self.slots[known..self.reached]
    }

    /// Gives each of the rows a slot if it has none. `add` gets its paths, and its place among these rows.
    #[inline(always)]
    fn reach(&mut self, rows: &[u32], steps: u32, add: impl Fn(&mut Paths, usize)) {
        let first_new = self.reached;
        if self.slots.len() < first_new + rows.len() {
            self.slots.resize(first_new + rows.len(), Paths::default());
        }
        let numbered = self.slots[..first_new].iter().map(|paths| paths.row);
        self.slot_of_row.reserve(first_new + rows.len(), numbered);
        let mut reached = first_new as u32;
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&soon) = rows.get(index + TARGETS_AHEAD) {
                self.slot_of_row.fetch(soon);
            }
            // Whether a row is new cannot be predicted, so nothing branches on it.
            let slot = self.slot_of_row.get_or(row, reached);
            let is_new = slot == reached;
            reached += u32::from(is_new);
            let paths = &mut self.slots[slot as usize];
            paths.row = row;
            paths.steps = std::hint::select_unpredictable(is_new, steps, paths.steps);
            add(paths, index);
        }
        self.reached = reached as usize;
    }

    fn second_step(&mut self, source: u32) {
        let Routes { graph, arcs: csr } = self.routes;
        let offsets = csr.offsets.as_ptr();
        let targets = &*csr.targets;
        let weights = &*csr.weights;
        let weight = |arc: usize| weights.get(arc).copied().unwrap_or(1.0);
        let inner = within_budget(self.routes, source, csr.weighted_neighbors(source));
        for (index, Passage { row, count, arcs }) in inner.iter().enumerate() {
            self.fetch_ahead(&inner[index..]);
            let share = 1.0 / graph.degree(*row) as f32;
            let count_by_root = share.sqrt();
            let count = count * share;
            self.reach(&targets[arcs.clone()], 2, |paths, place| {
                let count = count * weight(arcs.start + place);
                paths.common_neighbors += 1.0;
                paths.two += count;
                paths.two_by_roots += count_by_root;
                paths.best_two = paths.best_two.max(count);
                // The third step will ask for this row's arcs.
                prefetch(offsets.wrapping_add(paths.row as usize));
            });
        }
    }

    fn third_step(&mut self, source: u32) {
        let Routes { graph, arcs: csr } = self.routes;
        let targets = &*csr.targets;
        let weights = &*csr.weights;
        let weight = |arc: usize| weights.get(arc).copied().unwrap_or(1.0);
        let source_degree = graph.degree(source) as f32;
        // A row whose neighbours are all the source's too leads only back to those.
        let leads_on = |paths: &&Paths| {
            paths.two > 0.0 && paths.common_neighbors < graph.degree(paths.row) as f32
        };
        let ends_of_two = self.slots[1..self.reached].iter().filter(leads_on);
        let inner = within_budget(
            self.routes,
            source,
            ends_of_two.map(|paths| (paths.row, paths.two)),
        );
        for (index, &Passage { row, ref arcs, .. }) in inner.iter().enumerate() {
            self.fetch_ahead(&inner[index..]);
            let so_far = self.slots[self.slot_of_row.get(row) as usize];
            let degree = graph.degree(row) as f32;
            let count = so_far.two / degree;
            let count_by_roots = so_far.two_by_roots / degree.sqrt();
            let count_by_neighbors = if so_far.steps == 1 { count } else { 0.0 };
            let likeness = so_far.common_neighbors.powi(2) / (degree * source_degree);
            self.reach(&targets[arcs.clone()], 3, |paths, place| {
                paths.three += count * weight(arcs.start + place);
                paths.three_by_roots += count_by_roots;
                paths.three_by_neighbors += count_by_neighbors;
                paths.likeness_of_neighbors += likeness;
            });
        }
    }

    /// Fetches the targets of a row far down the list, and the first slot numbers of a nearer one.
    #[inline(always)]
    fn fetch_ahead(&self, passages: &[Passage]) {
        const LOOK_AHEAD: usize = 4;
        if let Some([near, .., far]) = passages.get(LOOK_AHEAD..3 * LOOK_AHEAD) {
            let [near, far] =
                [near, far].map(|passage| &self.routes.arcs.targets[passage.arcs.clone()]);
            prefetch(far.as_ptr());
            prefetch(far.as_ptr_range().end.wrapping_sub(1));
            for &target in near.iter().take(TARGETS_AHEAD) {
                self.slot_of_row.fetch(target);
            }
        }
    }

    /// Goes on breadth first from this slot, until so many rows have been reached.
    fn further_steps(&mut self, mut slot: usize, enough: usize) {
        while slot < self.reached && self.reached < enough {
            let Paths { row, steps, .. } = self.slots[slot];
            let neighbors = self.routes.arcs.neighbors(row);
            self.reach(
                &neighbors[..neighbors.len().min(enough)],
                steps + 1,
                |_, _| {},
            );
            slot += 1;
        }
    }
}

/// A row through which a step leads.
struct Passage {
    row: u32,
    /// Of the paths to it.
    count: f32,
    /// Those of its arcs that the step follows.
    arcs: Range<usize>,
}

/// A row through which a step may lead.
#[derive(Clone, Copy)]
struct Inner {
    /// The [`falling_key`] of what one of its arcs is worth, and of the row.
    key: u64,
    count: f32,
    degree: u32,
    first_arc: usize,
}

impl Inner {
    fn row(&self) -> u32 {
        self.key as u32
    }

    /// Along some of its arcs, counted from its first.
    fn passage(&self, arcs: Range<usize>) -> Passage {
        Passage {
            row: self.row(),
            count: self.count,
            arcs: self.first_arc + arcs.start..self.first_arc + arcs.end,
        }
    }

    fn whole_passage(&self) -> Passage {
        self.passage(0..self.degree as usize)
    }
}

/// Of some rows, each with the count of the paths to it, those whose arcs are worth the most, with as
/// many of their arcs as one step affords.
fn within_budget(
    routes: &Routes,
    source: u32,
    rows: impl Iterator<Item = (u32, f32)>,
) -> Vec<Passage> {
    let mut offered = Vec::with_capacity(rows.size_hint().1.unwrap_or(0));
    for (row, count) in rows {
        let arcs = routes.arcs.arcs(row);
        offered.push(Inner {
            key: falling_key(count / routes.graph.degree(row) as f32, row),
            count,
            degree: arcs.len() as u32,
            first_arc: arcs.start,
        });
    }
    let Some((last, arcs_left)) = first_beyond_budget(&offered) else {
        return offered.iter().map(Inner::whole_passage).collect();
    };
    let mut affordable = Vec::with_capacity(offered.len());
    let better = offered.iter().filter(|inner| inner.key < last.key);
    affordable.extend(better.map(Inner::whole_passage));
    // Each source sees another stretch of a long row.
    let first = Key(source)
        .at(last.row())
        .below(last.degree - arcs_left as u32 + 1) as usize;
    affordable.push(last.passage(first..first + arcs_left));
    affordable
}

/// In the order of the keys, the first row whose arcs do not all fit a step, and how many of them do.
/// Halving the rows finds it in linear time, where sorting them would take a fifth of a search.
fn first_beyond_budget(rows: &[Inner]) -> Option<(Inner, usize)> {
    let arcs_of = |rows: &[Inner]| rows.iter().map(|row| row.degree as usize).sum::<usize>();
    let mut arcs_left = ARCS_PER_STEP;
    if arcs_of(rows) <= arcs_left {
        return None;
    }
    let mut undecided = &mut rows.to_vec()[..];
    while undecided.len() > 1 {
        let middle = undecided.len() / 2;
        undecided.select_nth_unstable_by_key(middle, |row| row.key);
        let (better, worse) = undecided.split_at_mut(middle);
        undecided = match arcs_left.checked_sub(arcs_of(better)) {
            Some(left) => {
                arcs_left = left;
                worse
            }
            None => better,
        };
    }
    Some((undecided[0], arcs_left))
}

/// A number that sorts by falling worth, which must not be negative, and then by its low half, `index`.
#[inline]
pub(super) fn falling_key(worth: f32, index: u32) -> u64 {
    // Floats with no sign are ordered as their bits are.
    u64::from(!worth.to_bits()) << u32::BITS | u64::from(index)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Generator;

    #[test]
    fn a_step_takes_the_rows_that_sorting_them_would_until_its_arcs_run_out() {
        let csr = Generator::rmat(5000, 40_000, 0)
            .unwrap()
            .build()
            .unwrap()
            .csr;
        for seed in 0..20 {
            let count_of = |row| 1.0 + Key(seed).at(row).below(4) as f32;
            let mut rows: Vec<u32> = (seed..5000).step_by(1 + seed as usize / 2).collect();
            let taken = within_budget(
                &Routes::new(&csr),
                seed,
                rows.iter().map(|&row| (row, count_of(row))),
            );
            let mut found: Vec<_> = taken
                .iter()
                .map(|passage| (passage.row, passage.arcs.len()))
                .collect();
            found.retain(|&(_, arcs)| arcs > 0);

            let worth = |row| count_of(row) / csr.degree(row) as f32;
            rows.sort_by(|&a, &b| worth(b).total_cmp(&worth(a)));
            let mut expected = Vec::new();
            let mut arcs_left = ARCS_PER_STEP;
            for row in rows {
                let arcs = csr.degree(row).min(arcs_left);
                arcs_left -= arcs;
                if arcs > 0 {
                    expected.push((row, arcs));
                }
            }
            found.sort_unstable();
            expected.sort_unstable();
            assert_eq!(found, expected);
        }
    }
}
