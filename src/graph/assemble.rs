//! Makes a [`Csr`], from a list of edges or from another in a new order.
//!
//! Each task owns a *band* of consecutive rows, so no write is shared, and the result does not depend
//! on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::{Csr, inverse};
use crate::base::Result;
use crate::base::memory::Pages;

/// How the weights of repeated edges become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Merge {
    /// Each repeat is an event of its own: the weights add up.
    #[default]
    Sum,
    /// Each edge is listed from both ends, as in a matrix: the largest weight stands.
    Largest,
}

impl Csr {
    /// Sorts edges into rows, drops loops and merges repeats. `weights` is empty or has one for each edge.
    pub fn from_edges(
        rows: usize,
        edges: &[[u32; 2]],
        weights: &[f32],
        directed: bool,
        merge: Merge,
    ) -> Result<Self> {
        let list = EdgeList {
            edges,
            weights,
            directed,
        };
        let bands = Bands::of(rows);
        let (mut arcs, row_of_arc, sizes) = list.dealt(bands)?;

        let mut offsets = vec![0; rows + 1];
        let kept: Vec<usize> = (arcs.split(&sizes), ranges(&sizes))
            .into_par_iter()
            .zip(offsets[1..].par_chunks_mut(bands.rows()))
            .map(|((mut band, own), degrees)| band.sort_rows(&row_of_arc[own], merge, degrees))
            .collect();
        arcs.close_gaps(&sizes, &kept);
        prefix_sum(&mut offsets);
        Ok(arcs.finish(offsets))
    }

    /// The same graph with old row `order[r]` as row `r`.
    pub fn reordered(&self, order: &[u32]) -> Result<Self> {
        const ROWS_PER_TASK: usize = 1 << 10;
        let new_row = inverse(order);
        let degrees = order.par_iter().map(|&old| self.degree(old) as u64);
        let mut offsets: Vec<u64> = rayon::iter::once(0).chain(degrees).collect();
        prefix_sum(&mut offsets);

        let size_from = |first: usize| {
            let end = order.len().min(first + ROWS_PER_TASK);
            (offsets[end] - offsets[first]) as usize
        };
        let sizes: Vec<usize> = (0..order.len())
            .step_by(ROWS_PER_TASK)
            .map(size_from)
            .collect();
        let mut arcs = Arcs::zeroed(self.arc_count(), self.is_weighted())?;
        // The hubs lie together, so some bands are far more work than others.
        let bands = arcs.split(&sizes).into_par_iter().with_max_len(1);
        bands
            .zip(order.par_chunks(ROWS_PER_TASK))
            .for_each(|(mut band, old_rows)| {
                // All rows are fetched before any is sorted, so that the cache misses overlap.
                let ranges = band.gather(self, old_rows);
                for target in &mut *band.targets {
                    *target = new_row[*target as usize];
                }
                let mut buffer = Vec::new();
                for arcs in ranges {
                    band.sort_and_merge(arcs.clone(), arcs.start, Merge::Largest, &mut buffer);
                }
            });
        Ok(arcs.finish(offsets))
    }
}

/// Replaces each count by the total up to and including it.
pub(super) fn prefix_sum(counts: &mut [u64]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}

/// Ranges of these sizes, laid end to end.
fn ranges(sizes: &[usize]) -> Vec<Range<usize>> {
    let mut end = 0;
    let next = |&size: &usize| {
        end += size;
        end - size..end
    };
    sizes.iter().map(next).collect()
}

/// A cut of the rows into bands of one width, which is a power of two.
#[derive(Clone, Copy)]
struct Bands {
    count: usize,
    width_bits: u32,
}

impl Bands {
    /// Few enough for the ends of all to stay in the cache, while arcs are dealt to them.
    fn of(rows: usize) -> Self {
        const USUAL_COUNT: usize = 512;
        let width = rows.div_ceil(USUAL_COUNT).next_power_of_two();
        let width_bits = width.ilog2().clamp(4, u16::BITS);
        Self {
            count: rows.div_ceil(1 << width_bits),
            width_bits,
        }
    }

    fn rows(self) -> usize {
        1 << self.width_bits
    }

    /// A row's band, and which of its rows it is.
    #[inline]
    fn locate(self, row: u32) -> (usize, u16) {
        let within = row as usize & (self.rows() - 1);
        (row as usize >> self.width_bits, within as u16)
    }
}

/// Edges in any order, with their loops and repeats.
#[derive(Clone, Copy)]
struct EdgeList<'a> {
    edges: &'a [[u32; 2]],
    /// One for each edge, or empty.
    weights: &'a [f32],
    directed: bool,
}

/// The room in one band for the arcs of one piece of an [`EdgeList`].
struct Room<'a> {
    arcs: Band<'a>,
    rows: &'a mut [u16],
    filled: usize,
}

impl EdgeList<'_> {
    /// The arcs band by band, each arc's row within its band, and how many arcs each band has.
    fn dealt(self, bands: Bands) -> Result<(Arcs, Pages<u16>, Vec<usize>)> {
        let pieces = self.pieces();
        let counts: Vec<Vec<usize>> = pieces.par_iter().map(|piece| piece.count(bands)).collect();
        let size_of_band = |band: usize| counts.iter().map(|of_piece| of_piece[band]).sum();
        let sizes: Vec<usize> = (0..bands.count).map(size_of_band).collect();

        let total = sizes.iter().sum();
        let mut arcs = Arcs::zeroed(total, !self.weights.is_empty())?;
        let mut rows = Pages::zeroed(total)?;
        let mut free_arcs = arcs.all();
        let mut free_rows = &mut *rows;
        let mut rooms: Vec<Vec<Room>> = pieces.iter().map(|_| Vec::new()).collect();
        for band in 0..bands.count {
            for (rooms, counts) in rooms.iter_mut().zip(&counts) {
                rooms.push(Room {
                    arcs: free_arcs.split_off(counts[band]),
                    rows: free_rows.split_off_mut(..counts[band]).unwrap_or_default(),
                    filled: 0,
                });
            }
        }
        (pieces, rooms)
            .into_par_iter()
            .for_each(|(piece, mut rooms)| piece.deal(bands, &mut rooms));
        Ok((arcs, rows, sizes))
    }

    fn pieces(self) -> Vec<Self> {
        const PIECES_PER_THREAD: usize = 4;
        const SHORTEST_PIECE: usize = 1 << 15;
        let wanted = PIECES_PER_THREAD * rayon::current_num_threads();
        let length = self.edges.len().div_ceil(wanted).max(SHORTEST_PIECE);
        let mut weights = self.weights.chunks(length);
        let piece = |edges| Self {
            edges,
            weights: weights.next().unwrap_or_default(),
            ..self
        };
        self.edges.chunks(length).map(piece).collect()
    }

    /// Calls `visit(row, target, edge)` on each arc. Loops are left out.
    #[inline]
    fn visit_arcs(self, mut visit: impl FnMut(u32, u32, usize)) {
        for (edge, &[source, target]) in self.edges.iter().enumerate() {
            if source != target {
                visit(source, target, edge);
                if !self.directed {
                    visit(target, source, edge);
                }
            }
        }
    }

    /// How many arcs each band gets.
    fn count(self, bands: Bands) -> Vec<usize> {
        let mut counts = vec![0; bands.count];
        self.visit_arcs(|row, _, _| counts[bands.locate(row).0] += 1);
        counts
    }

    fn deal(self, bands: Bands, rooms: &mut [Room]) {
        self.visit_arcs(
            #[inline(always)]
            |row, target, edge| {
                let (band, within) = bands.locate(row);
                let room = &mut rooms[band];
                let place = room.filled;
                room.filled += 1;
                room.rows[place] = within;
                room.arcs.targets[place] = target;
                if let Some(&weight) = self.weights.get(edge) {
                    room.arcs.weights[place] = weight;
                }
            },
        );
    }
}

/// The arrays of a [`Csr`] while they are filled.
pub(super) struct Arcs {
    pub targets: Pages<u32>,
    /// Empty if the graph has no weights.
    pub weights: Pages<f32>,
}

impl Arcs {
    pub fn zeroed(count: usize, is_weighted: bool) -> Result<Self> {
        Ok(Self {
            targets: Pages::zeroed(count)?,
            weights: Pages::zeroed(if is_weighted { count } else { 0 })?,
        })
    }

    fn all(&mut self) -> Band<'_> {
        Band {
            targets: &mut self.targets,
            weights: &mut self.weights,
        }
    }

    /// Bands of so many arcs, which can be filled in parallel.
    pub fn split(&mut self, sizes: &[usize]) -> Vec<Band<'_>> {
        let mut rest = self.all();
        sizes.iter().map(|&size| rest.split_off(size)).collect()
    }

    /// Moves the bands together, after merging has kept only the first arcs of each.
    fn close_gaps(&mut self, sizes: &[usize], kept: &[usize]) {
        for (old, new) in ranges(sizes).into_iter().zip(ranges(kept)) {
            let arcs = old.start..old.start + new.len();
            if arcs != new {
                self.targets.copy_within(arcs.clone(), new.start);
                if !self.weights.is_empty() {
                    self.weights.copy_within(arcs, new.start);
                }
            }
        }
    }

    /// The finished rows. Weights that are all 1 are dropped.
    fn finish(mut self, offsets: Vec<u64>) -> Csr {
        let count = offsets[offsets.len() - 1] as usize;
        self.targets.truncate(count);
        self.weights.truncate(count);
        let weights = if self.weights.iter().all(|&weight| weight == 1.0) {
            Vec::new().into()
        } else {
            self.weights.into()
        };
        Csr {
            offsets: offsets.into(),
            targets: self.targets.into(),
            weights,
        }
    }
}

/// The arcs of some consecutive rows. Its methods count rows and arcs from the first of its own.
pub(super) struct Band<'a> {
    pub targets: &'a mut [u32],
    /// Empty if the graph has no weights.
    pub weights: &'a mut [f32],
}

impl Band<'_> {
    /// Takes so many arcs off its start.
    fn split_off(&mut self, count: usize) -> Self {
        Self {
            targets: self.targets.split_off_mut(..count).unwrap_or_default(),
            weights: self.weights.split_off_mut(..count).unwrap_or_default(),
        }
    }

    /// Sorts the arcs by their rows and targets, and merges repeats. Returns how many are left, at its start.
    fn sort_rows(&mut self, row_of_arc: &[u16], merge: Merge, degrees: &mut [u64]) -> usize {
        let mut counts = vec![0; degrees.len()];
        for &row in row_of_arc {
            counts[usize::from(row)] += 1;
        }
        let rows = ranges(&counts);
        group_by_row(self.targets, row_of_arc, &rows);
        group_by_row(self.weights, row_of_arc, &rows);

        let mut buffer = Vec::new();
        let mut kept = 0;
        for (arcs, degree) in rows.into_iter().zip(degrees) {
            let distinct = self.sort_and_merge(arcs, kept, merge, &mut buffer);
            *degree = distinct as u64;
            kept += distinct;
        }
        kept
    }

    /// Fills it with copies of some rows of another graph, and returns where they are.
    fn gather(&mut self, source: &Csr, source_rows: &[u32]) -> Vec<Range<usize>> {
        let originals: Vec<_> = source_rows.iter().map(|&row| source.arcs(row)).collect();
        let mut end = 0;
        let copy = |arcs: Range<usize>| {
            let own = end..end + arcs.len();
            end = own.end;
            self.targets[own.clone()].copy_from_slice(&source.targets[arcs.clone()]);
            if source.is_weighted() {
                self.weights[own.clone()].copy_from_slice(&source.weights[arcs]);
            }
            own
        };
        originals.into_iter().map(copy).collect()
    }

    /// Sorts one row and merges its repeats. What is left moves down to `start`, and is counted.
    fn sort_and_merge(
        &mut self,
        arcs: Range<usize>,
        start: usize,
        merge: Merge,
        buffer: &mut Vec<(u32, f32)>,
    ) -> usize {
        let mut end = start;
        if self.weights.is_empty() {
            self.targets[arcs.clone()].sort_unstable();
            let mut previous = None;
            for arc in arcs {
                let target = self.targets[arc];
                self.targets[end] = target;
                end += usize::from(previous.replace(target) != Some(target));
            }
            return end - start;
        }
        buffer.clear();
        buffer.extend(arcs.map(|arc| (self.targets[arc], self.weights[arc])));
        // Sorting by weight too makes the rounding of a sum independent of the order of the input.
        // No weight is negative, so the bits sort as the numbers do.
        buffer.sort_unstable_by_key(|&(target, weight)| (target, weight.to_bits()));
        for repeats in buffer.chunk_by(|(a, _), (b, _)| a == b) {
            let (target, largest) = repeats[repeats.len() - 1];
            self.targets[end] = target;
            self.weights[end] = match merge {
                Merge::Sum => total_weight(repeats),
                Merge::Largest => largest,
            };
            end += 1;
        }
        end - start
    }
}

/// Moves each value into the range of its row.
fn group_by_row<T: Copy>(values: &mut [T], row_of_value: &[u16], rows: &[Range<usize>]) {
    let mut ends: Vec<usize> = rows.iter().map(|row| row.start).collect();
    let unsorted = values.to_vec();
    for (value, &row) in unsorted.into_iter().zip(row_of_value) {
        let end = &mut ends[usize::from(row)];
        values[*end] = value;
        *end += 1;
    }
}

/// The sum of some arcs' weights, capped so that it stays finite.
fn total_weight(arcs: &[(u32, f32)]) -> f32 {
    let total: f64 = arcs.iter().map(|&(_, weight)| f64::from(weight)).sum();
    (total as f32).min(f32::MAX)
}
