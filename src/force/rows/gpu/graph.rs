//! A stage's graph, in the form that the shaders read.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::force::rows::System;
use crate::force::rows::system::Attraction;

/// Where all edges attract, a row with more arcs than this is a hub. Other teams sum its arcs in
/// chunks, so that no team runs much longer than its workgroup's others.
pub(super) const HUB_DEGREE: usize = 128;

/// Twin: `Row` in `shaders/rows/graph.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Row {
    first_arc: u32,
    degree: u32,
    pull: f32,
    /// For a hub: its first chunk, among those of its batch.
    first_chunk: u32,
}

/// Some consecutive arcs of a hub.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Chunk {
    row: u32,
    first_arc: u32,
    pub arc_count: u32,
    padding: u32,
}

pub(super) struct Hubs {
    /// Batch by batch.
    pub chunks: Vec<Chunk>,
    /// Where each batch's chunks start, and their total.
    starts: Vec<usize>,
}

impl Hubs {
    pub fn of(system: &System) -> Self {
        let mut chunks = Vec::new();
        let mut starts = vec![0];
        for batch in 0..system.batches.count as u32 {
            if matches!(system.attraction, Attraction::AllEdges) {
                for row in system.batches.all_groups(batch).flatten() {
                    add_chunks(row as u32, system.csr.arcs(row as u32), &mut chunks);
                }
            }
            starts.push(chunks.len());
        }
        Self { chunks, starts }
    }

    pub fn of_batch(&self, batch: u32) -> Range<usize> {
        self.starts[batch as usize]..self.starts[batch as usize + 1]
    }

    pub fn most_chunks_in_a_batch(&self) -> usize {
        let counts = self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        counts.max().unwrap_or(0)
    }
}

fn add_chunks(row: u32, arcs: Range<usize>, chunks: &mut Vec<Chunk>) {
    if arcs.len() <= HUB_DEGREE {
        return;
    }
    let length = chunk_length(arcs.len());
    chunks.extend(arcs.clone().step_by(length).map(|first_arc| Chunk {
        row,
        first_arc: first_arc as u32,
        arc_count: length.min(arcs.end - first_arc) as u32,
        padding: 0,
    }));
}

/// Long enough that the owner of the largest hub sums no more chunks than a chunk has arcs.
fn chunk_length(degree: usize) -> usize {
    HUB_DEGREE.max(1 << degree.ilog2().div_ceil(2))
}

pub(super) fn rows(system: &System, hubs: &Hubs) -> Vec<Row> {
    let describe = |row: usize| {
        let arcs = system.csr.arcs(row as u32);
        Row {
            first_arc: arcs.start as u32,
            degree: arcs.len() as u32,
            // A frozen row has no pull.
            pull: system.pull.get(row).copied().unwrap_or(0.0),
            first_chunk: 0,
        }
    };
    let mut rows: Vec<Row> = (0..system.csr.rows())
        .into_par_iter()
        .map(describe)
        .collect();
    for batch in 0..system.batches.count as u32 {
        for (index, chunk) in (0..).zip(&hubs.chunks[hubs.of_batch(batch)]) {
            let hub = &mut rows[chunk.row as usize];
            if chunk.first_arc == hub.first_arc {
                hub.first_chunk = index;
            }
        }
    }
    rows
}
