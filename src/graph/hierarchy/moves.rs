//! Moves rows to their best communities, and then again those whose neighbours have moved.
//!
//! A *round* goes through the rows in waves. All rows of a wave choose in parallel, from the state at
//! its start. Their moves are then checked against the volumes, and made, in order. So threads leave no mark.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Weighted;
use super::cluster::Clusters;
use super::modularity::{Objective, summed_volumes};
use super::sums::WeightSums;
use crate::base::Result;
use crate::base::random::Key;

/// Rounds end when one adds less to the modularity than this, times the share of the arcs that it reads.
const LEAST_ROUND_GAIN: f64 = 3e-4;
/// Neighbours of one wave can trade places, and believe that they gain.
const MOST_ROUNDS: u32 = 32;
const ROUND_WAVES: usize = 64;
/// Rows are visited in shuffled runs of consecutive ones, which keeps reads near each other.
const MOST_RUN_ROWS: usize = 16;
/// About how many arcs a task reads, if all its rows are awake.
const ARCS_PER_TASK: usize = 1 << 13;

/// `go_on` is asked before each round.
pub(super) fn move_rows(
    graph: Weighted,
    objective: Objective,
    of_row: Vec<u32>,
    key: Key,
    go_on: &mut dyn FnMut() -> Result<()>,
) -> Result<Clusters> {
    let mut communities = Communities::new(graph, objective, of_row);
    for round in 0..MOST_ROUNDS {
        go_on()?;
        let least_gain = LEAST_ROUND_GAIN * communities.share_awake();
        let runs = shuffled_runs(graph.csr.rows(), key.at(round));
        let waves = runs.chunks(runs.len().div_ceil(ROUND_WAVES));
        // Entering the pool once saves waking it for each wave.
        let gain: f64 = rayon::scope(|_| waves.map(|wave| communities.move_wave(wave)).sum());
        if 2.0 * gain / objective.total_volume <= least_gain {
            break;
        }
    }
    Ok(Clusters::numbered(communities.of_row))
}

/// The numbers below `count`. Runs are short enough for there to be a thousand.
pub(super) fn shuffled_runs(count: usize, key: Key) -> Vec<Range<u32>> {
    let length = (count / 1000).clamp(1, MOST_RUN_ROWS);
    let run_from = |first: usize| first as u32..count.min(first + length) as u32;
    let mut runs: Vec<_> = (0..count).step_by(length).map(run_from).collect();
    for last in (1..runs.len() as u32).rev() {
        runs.swap(last as usize, key.at(last).below(last + 1) as usize);
    }
    runs
}

struct Communities<'a> {
    graph: Weighted<'a>,
    objective: Objective,
    of_row: Vec<u32>,
    volumes: Vec<f64>,
    sizes: Vec<u32>,
    /// The communities that have no row.
    empty: Vec<u32>,
    /// Whether a row is to choose when its wave next comes.
    is_awake: Vec<AtomicBool>,
}

/// A row that would change its community.
struct Move {
    row: u32,
    /// None, if it is best off alone.
    to: Option<u32>,
    weight_to_own: f32,
    weight_to_new: f32,
}

impl<'a> Communities<'a> {
    fn new(graph: Weighted<'a>, objective: Objective, of_row: Vec<u32>) -> Self {
        let rows = of_row.len();
        let mut sizes = vec![0; rows];
        for &community in &of_row {
            sizes[community as usize] += 1;
        }
        let is_empty = |&community: &u32| sizes[community as usize] == 0;
        Self {
            graph,
            objective,
            volumes: summed_volumes(graph, &of_row),
            empty: (0..rows as u32).filter(is_empty).collect(),
            is_awake: (0..rows).map(|_| AtomicBool::new(true)).collect(),
            sizes,
            of_row,
        }
    }

    /// The share of a whole round's work that is to be done. A row that sleeps is still looked at.
    fn share_awake(&self) -> f64 {
        let csr = self.graph.csr;
        let is_awake = |&row: &u32| self.is_awake[row as usize].load(Relaxed);
        let arcs: usize = csr
            .par_rows()
            .filter(is_awake)
            .map(|row| csr.degree(row))
            .sum();
        (arcs + csr.rows()) as f64 / (csr.arc_count() + csr.rows()) as f64
    }

    /// Returns the sum of the moves' gains.
    fn move_wave(&mut self, runs: &[Range<u32>]) -> f64 {
        let csr = self.graph.csr;
        let rows_per_task = ARCS_PER_TASK / (csr.arc_count() / csr.rows() + 1);
        let choose_in = |runs: &[Range<u32>]| {
            let mut sums = WeightSums::default();
            let rows = runs.iter().cloned().flatten();
            rows.filter_map(|row| self.choose(row, &mut sums)).collect()
        };
        let tasks = runs.par_chunks((rows_per_task / runs[0].len()).max(1));
        let mut moves: Vec<Vec<Move>> = tasks.with_max_len(1).map(choose_in).collect();

        let mut gain = 0.0;
        for moves in &mut moves {
            moves.retain(|wanted| {
                let Some(own_gain) = self.make(wanted) else {
                    return false;
                };
                gain += own_gain;
                true
            });
        }
        moves.retain(|moves| !moves.is_empty());
        moves.par_iter().for_each(|moves| {
            for made in moves {
                self.wake_neighbors_of(made.row);
            }
        });
        gain
    }

    /// What a row adds by staying where it is.
    #[inline]
    fn staying(&self, row: u32, weight_to_own: f32) -> f64 {
        /// Rounding must not make a row move back and forth.
        const LEAST_GAIN_PER_VOLUME: f64 = 1e-6;
        let volume = f64::from(self.graph.volumes[row as usize]);
        let others = self.volumes[self.of_row[row as usize] as usize] - volume;
        self.objective.gain(weight_to_own, volume, others) + LEAST_GAIN_PER_VOLUME * volume
    }

    fn choose(&self, row: u32, sums: &mut WeightSums) -> Option<Move> {
        let is_awake = &self.is_awake[row as usize];
        if !is_awake.load(Relaxed) {
            return None;
        }
        is_awake.store(false, Relaxed);
        let own = self.of_row[row as usize];
        let to_community = |(other, weight): (u32, f32)| (self.of_row[other as usize], weight);
        // Its own community then has the first sum.
        sums.add([(own, 0.0)].into_iter());
        sums.add(self.graph.arcs(row).map(to_community));
        let sums = sums.take();

        let (_, weight_to_own) = sums[0];
        let staying = self.staying(row, weight_to_own);
        let volume = f64::from(self.graph.volumes[row as usize]);
        let volume_of = |community: u32| self.volumes[community as usize];
        let best = self
            .objective
            .best_group(&sums[1..], volume, volume_of, staying.max(0.0));
        (best.is_some() || staying < 0.0).then(|| Move {
            row,
            to: best.map(|(community, _)| community),
            weight_to_own,
            weight_to_new: best.map_or(0.0, |(_, weight)| weight),
        })
    }

    /// Returns the gain. Where the wave's earlier moves have spoilt it, the row is to choose again.
    fn make(&mut self, wanted: &Move) -> Option<f64> {
        let row = wanted.row as usize;
        let to = match wanted.to {
            Some(community) => Some(community).filter(|&to| self.sizes[to as usize] > 0),
            None => self.empty.last().copied(),
        };
        let volume = f64::from(self.graph.volumes[row]);
        let staying = self.staying(wanted.row, wanted.weight_to_own);
        let gain_in = |to: u32| {
            self.objective
                .gain(wanted.weight_to_new, volume, self.volumes[to as usize])
                - staying
        };
        let Some((to, gain)) = to
            .map(|to| (to, gain_in(to)))
            .filter(|&(_, gain)| gain > 0.0)
        else {
            *self.is_awake[row].get_mut() = true;
            return None;
        };

        if wanted.to.is_none() {
            self.empty.pop();
        }
        let from = std::mem::replace(&mut self.of_row[row], to);
        self.volumes[from as usize] -= volume;
        self.volumes[to as usize] += volume;
        self.sizes[from as usize] -= 1;
        self.sizes[to as usize] += 1;
        if self.sizes[from as usize] == 0 {
            self.empty.push(from);
        }
        Some(gain)
    }

    /// Those in the row's new community have no more reason to move than before.
    fn wake_neighbors_of(&self, row: u32) {
        let own = self.of_row[row as usize];
        for &other in self.graph.csr.neighbors(row) {
            let is_awake = &self.is_awake[other as usize];
            if !is_awake.load(Relaxed) && self.of_row[other as usize] != own {
                is_awake.store(true, Relaxed);
            }
        }
    }
}
