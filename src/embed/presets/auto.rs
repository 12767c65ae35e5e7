//! The default preset. Its numbers follow from a graph's size and degrees, and were chosen on
//! the thirteen labelled graphs of docs/benchmarks.md together.

use super::GraphSize;
use crate::embed::settings::{Levels, Settings};
use crate::embed::{EmbedOptions, Preset};
use crate::force::Model;
use crate::force::rows::Whitening;
use crate::vectors::Precision;

/// A graph of this size needs no coarser level, and all its edges are read in milliseconds.
const SMALL_GRAPH: usize = 500;
/// Past this size, people wait for a run.
const LARGE_GRAPH: usize = 100_000;
/// How many of its neighbours a node reads in an epoch.
const SAMPLE_SIZE: usize = 16;
/// A larger table of `f32` no longer fits the caches, and halving it pays.
const LARGEST_F32_TABLE: usize = 16 << 20;
/// In fewer dimensions, `f16`, a fixed length or more smoothing would take too much from a sparse graph.
const FEWEST_WIDE: usize = 32;
/// In fewer dimensions, vectors of length 1 have too little room on any graph.
const FEWEST_FOR_DIRECTIONS: usize = 4;

/// `fast` is that preset, for the same options.
pub(super) fn settings(options: &EmbedOptions, size: GraphSize, fast: Settings) -> Settings {
    let plain = Settings {
        preset: Preset::Auto,
        temper: true,
        ..fast
    };
    // What follows is tuned for the t model on edges.
    if plain.model != Model::T || options.walk_length.is_some() {
        return plain;
    }
    let is_small = size.nodes <= SMALL_GRAPH;
    let is_wide = plain.dim >= FEWEST_WIDE;
    // Whatever its size, a dense graph shows its classes only once the noise has been smoothed away.
    let is_dense = size.median_degree >= SAMPLE_SIZE && plain.dim >= FEWEST_FOR_DIRECTIONS;
    if is_small && !is_dense {
        return plain;
    }
    let mut settings = plain.clone();
    if !is_small {
        settings = with_levels(settings, size.nodes);
    }
    if is_wide || is_dense {
        settings = with_last_steps(settings, size);
    }
    if is_wide && size.nodes * settings.dim * size_of::<f32>() > LARGEST_F32_TABLE {
        settings.precision = Precision::F16;
    }
    match &options.init {
        None => settings,
        Some(earlier) if earlier.has_unit_length() => continuing(options, settings, plain),
        Some(_) => plain,
    }
}

/// For a run from vectors that this preset made. They stay put under the forces that made them.
fn continuing(options: &EmbedOptions, fresh: Settings, plain: Settings) -> Settings {
    let settings = Settings {
        levels: None,
        precision: Precision::F32,
        epochs: 20,
        spread: plain.spread,
        // Two whitenings cannot be undone.
        whiten_twice: false,
        smooth_at_once: false,
        ..fresh
    };
    if options.freeze && !fresh.whiten_twice {
        return settings;
    }
    // The old vectors have been smoothed already, and as much again would blur them.
    Settings {
        lr: settings.lr / 2.0,
        smoothing: plain.smoothing,
        smoothing_steps: plain.smoothing_steps,
        ..settings
    }
}

fn with_levels(plain: Settings, nodes: usize) -> Settings {
    let is_large = nodes > LARGE_GRAPH;
    let root_of_nodes = nodes.isqrt();
    let least_top_rows = (nodes / 2).min(1000);
    let levels = Levels {
        // Still coarser levels would draw the vectors into too few directions.
        top_rows: (nodes / 8).min(64 * root_of_nodes).max(least_top_rows),
        // A small graph has time to spare.
        epochs: (1200 / root_of_nodes).clamp(7, 20) as u32,
        growth: 4,
        most_epochs: if is_large { 28 } else { 60 },
        batches: 16,
        neighbors: SAMPLE_SIZE as u32,
        lr: 0.9,
        jitter: 0.02,
        push: if is_large { 0.5 } else { 0.35 },
    };
    Settings {
        levels: Some(levels),
        // Among near rows the forces are all but linear, and find the graph's widest shape first.
        spread: plain.spread / 5.0,
        epochs: (3500 / root_of_nodes).clamp(10, 30) as u32,
        lr: 0.5,
        neighbors: Some(SAMPLE_SIZE as u32),
        repulsion: 0.15,
        gravity: 0.6,
        ..plain
    }
}

/// The more neighbours a node has, the more their mean flattens the weak axes, which whitening must bring back.
fn with_last_steps(trained: Settings, size: GraphSize) -> Settings {
    let sparse = Settings {
        smoothing: 0.95,
        unit_length: true,
        centre: true,
        ..trained
    };
    match size.median_degree {
        0..5 => Settings {
            // The levels have done the work, and what is left is to part the members of each cluster.
            epochs: if size.nodes > LARGE_GRAPH { 1 } else { 2 },
            // More steps would mix the whole graph.
            smoothing_steps: (1.5 * size.usual_distance).round().clamp(3.0, 6.0) as u32,
            smoothing_neighbors: Some(2 * SAMPLE_SIZE as u32),
            ..sparse
        },
        5..SAMPLE_SIZE => Settings {
            epochs: (3 * sparse.epochs / 2).min(35),
            smoothing: 0.8,
            smoothing_steps: 2,
            smoothing_neighbors: Some(4 * SAMPLE_SIZE as u32),
            whitening: Whitening::Strong,
            ..sparse
        },
        // A sample shows only a part of such a node's neighbours, and its community lies a few steps away.
        SAMPLE_SIZE.. => Settings {
            epochs: 2 * sparse.epochs,
            smoothing: 1.0,
            smoothing_steps: 3,
            smooth_at_once: true,
            whiten_twice: true,
            ..sparse
        },
    }
}
