//! The nearest vectors of every vector.

mod cells;
mod gpu;
mod scan;
#[cfg(test)]
mod tests;

use std::time::Instant;

use super::pairs::{Pairs, checked_top, in_pieces};
use crate::base::memory::require_room;
use crate::base::observer::Portion;
use crate::base::option::{EXACT, TOP};
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::device::{Compute, Estimate, Placement};
use crate::simd::Isa;
use crate::vectors::panels::NO_NODE;
use crate::vectors::{Embedding, Metric, Points};
use cells::{Cells, sample};
use scan::{Hit, Query, Targets};

/// Past this many multiply-adds, which take a laptop some seconds, the search is approximate.
const MOST_EXACT_WORK: f64 = 5e11;
/// The share of the true nearest that an approximate search aims to find.
const WANTED_RECALL: f64 = 0.97;
/// With fewer cells scanned, the graph of the nearest would fall apart along the cells' borders.
const FEWEST_PROBES: usize = 6;
/// So many nodes set the effort of an approximate search, and as many others measure its recall.
const SAMPLE_SIZE: usize = 768;

/// The queries of an exact piece stay in the cache while all targets pass.
const EXACT_PIECE: usize = 96;
/// Those of an approximate piece share the cells that they scan.
const APPROXIMATE_PIECE: usize = 2048;

/// The options of [`nearest`].
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NearestOptions {
    /// How many to find for each node, up to 1000 (default: 10).
    pub top: Option<usize>,

    /// What counts as near (default: cosine).
    pub metric: Option<Metric>,

    /// Compare every pair, however many there are.
    pub exact: bool,

    /// Where to run.
    pub compute: Compute,
}

/// What [`nearest`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nearest {
    /// Every node of the embedding in turn, with its nearest. The score is the cosine or the distance.
    pub pairs: Pairs,
    /// If the search was approximate: the share of the true nearest that it found, on a sample of nodes.
    pub recall: Option<f64>,
}

/// Finds the nearest other vectors of every vector. Among very many, the search is approximate.
///
/// ```
/// let embedding = forcevec::Embedding::new(["east", "north", "northeast"], &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0])?;
/// let mut options = forcevec::NearestOptions::default();
/// options.top = Some(1);
/// assert_eq!(forcevec::nearest(&embedding, &options, &mut ())?.pairs.targets, [2, 2, 0]);
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn nearest(
    embedding: &Embedding,
    options: &NearestOptions,
    observer: &mut dyn Observer,
) -> Result<Nearest> {
    let mut placement = Placement::new(&options.compute)?;
    let job = NearestSearch::new(
        embedding,
        options.metric.unwrap_or(embedding.metric()),
        checked_top(options.top)?,
        placement.isa,
    )?;
    if options.exact || job.exact_work() <= MOST_EXACT_WORK {
        return Ok(Nearest {
            pairs: job.pairs(&job.search_exactly(&mut placement, observer)?),
            recall: None,
        });
    }
    if options.compute.device.is_gpu() {
        observer.note(&format!(
            "the approximate search has no form for a GPU; {EXACT} has"
        ));
    }
    observer.note(&format!("running on {placement}"));
    let cells = Cells::new(
        &job.points,
        job.metric,
        job.top,
        job.isa,
        &mut Portion::new(observer, 0.0..0.1),
    )?;
    let hits = job.search_cells(&cells, WANTED_RECALL, &mut Portion::new(observer, 0.1..1.0))?;
    let recall = job.measure_recall(&cells, &hits)?;
    observer.note(&format!(
        "the search was approximate, with a recall@{} of {recall:.3} on {SAMPLE_SIZE} sampled nodes; \
         {EXACT} compares all pairs",
        job.top
    ));
    Ok(Nearest {
        pairs: job.pairs(&hits),
        recall: Some(recall),
    })
}

/// Most of each vector's nearest by distance, which is enough for a map.
pub(crate) fn roughly_nearest(
    embedding: &Embedding,
    top: usize,
    isa: Isa,
    observer: &mut dyn Observer,
) -> Result<Pairs> {
    const ROUGH_RECALL: f64 = 0.7;
    const FEWEST_FOR_CELLS: usize = 5000;
    // At length 1 both metrics rank alike, and the cosine is half the work.
    let metric = if embedding.has_unit_length() {
        Metric::Cosine
    } else {
        Metric::Distance
    };
    let job = NearestSearch::new(embedding, metric, top, isa)?;
    let hits = if job.points.len() < FEWEST_FOR_CELLS {
        job.search_on_cpu(&Targets::of_all(&job.points, metric), 0, observer)?
    } else {
        let first_half = &mut Portion::new(observer, 0.0..0.5);
        let cells = Cells::new(&job.points, metric, job.top, isa, first_half)?;
        let second_half = &mut Portion::new(observer, 0.5..1.0);
        job.search_cells(&cells, ROUGH_RECALL, second_half)?
    };
    Ok(job.pairs(&hits))
}

struct NearestSearch {
    /// For the cosine they have length 1. For the distance they are multiplied by `scale`.
    points: Points,
    /// A power of two that keeps squares within the range of `f32`.
    scale: f32,
    metric: Metric,
    top: usize,
    isa: Isa,
}

impl NearestSearch {
    fn new(embedding: &Embedding, metric: Metric, top: usize, isa: Isa) -> Result<Self> {
        let nodes = embedding.node_count();
        let top = top.min(nodes - 1).max(1);
        let copies = 2 * embedding.dim() * size_of::<f32>();
        let results = top * (2 * size_of::<Hit>() + 3 * size_of::<u32>());
        require_room(
            (nodes * (copies + results)) as u64,
            "the search",
            &format!("use a smaller {TOP}"),
        )?;

        let mut points = Points::of(embedding);
        let mut scale = 1.0;
        match metric {
            Metric::Cosine => points.normalise(),
            Metric::Distance => {
                let largest = points
                    .values
                    .iter()
                    .fold(0.0, |largest, value| value.abs().max(largest));
                let (_, exponent) = libm::frexpf(largest);
                scale = libm::scalbnf(1.0, -exponent.clamp(-120, 120));
                for value in &mut points.values {
                    *value *= scale;
                }
            }
        }
        Ok(Self {
            points,
            scale,
            metric,
            top,
            isa,
        })
    }

    /// In multiply-adds. Ranking a pair costs about as much as a few dimensions.
    fn exact_work(&self) -> f64 {
        (self.points.len() as f64).powi(2) * (self.points.dim + 4) as f64
    }

    /// Each node's list in turn. The CPU does what a GPU leaves undone.
    fn search_exactly(
        &self,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Hit>> {
        let targets = Targets::of_all(&self.points, self.metric);
        placement.choose(observer, || Ok(self.estimate(&targets)))?;
        let mut hits = Vec::new();
        if self.points.len() > 1
            && let Some(gpu) = placement.only_gpu()?
        {
            placement.announce_gpu(observer);
            let search = gpu::Search {
                points: &self.points,
                targets: &targets,
                top: self.top,
                isa: self.isa,
            };
            if let Err(error) = search.run(gpu, &mut hits, placement, observer) {
                placement.fall_back(error, observer)?;
            }
        }
        let done = hits.len() / self.top;
        let share = done as f64 / self.points.len() as f64;
        hits.extend(self.search_on_cpu(&targets, done, &mut Portion::new(observer, share..1.0))?);
        Ok(hits)
    }

    fn estimate(&self, targets: &Targets) -> Estimate {
        let nodes: Vec<u32> = (0..EXACT_PIECE.min(self.points.len()) as u32).collect();
        let began = Instant::now();
        targets.best_for(&Query::of_nodes(&self.points, &nodes), self.top, self.isa);
        Estimate {
            work: self.points.len() as f64,
            seconds_per_work: began.elapsed().as_secs_f64()
                / (nodes.len() * rayon::current_num_threads()) as f64,
        }
    }

    fn search_on_cpu(
        &self,
        targets: &Targets,
        first_node: usize,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Hit>> {
        let nodes: Vec<u32> = (first_node as u32..self.points.len() as u32).collect();
        let search = |nodes: &[u32]| {
            targets.best_for(&Query::of_nodes(&self.points, nodes), self.top, self.isa)
        };
        Ok(in_pieces(&nodes, EXACT_PIECE, observer, search)?.concat())
    }

    /// How many cells a search must scan to have this recall on a sample.
    fn probes_for(&self, recall: f64, cells: &Cells, observer: &mut dyn Observer) -> Result<usize> {
        let sample = sample(self.points.len(), SAMPLE_SIZE, Key(1));
        let probes_needed = |nodes: &[u32]| cells.probes_needed(nodes, self.top);
        let mut needed = in_pieces(&sample, EXACT_PIECE, observer, probes_needed)?.concat();
        let rank = (recall * needed.len() as f64) as usize;
        let (_, &mut quantile, _) = needed.select_nth_unstable(rank);
        Ok(quantile.max(FEWEST_PROBES).min(cells.count()))
    }

    /// Each node's list in turn, from as many cells as give this recall on a sample.
    fn search_cells(
        &self,
        cells: &Cells,
        recall: f64,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Hit>> {
        let probes = self.probes_for(recall, cells, &mut Portion::new(observer, 0.0..0.0))?;
        let nodes = cells.nodes();
        let search = |nodes: &[u32]| {
            let mut lists = cells.search(nodes, self.top, probes);
            // A few small cells may hold less than a whole list.
            for (list, &node) in lists.chunks_mut(self.top).zip(nodes) {
                if list[self.top - 1].node == NO_NODE {
                    list.copy_from_slice(&cells.search_exactly(&[node], self.top));
                }
            }
            lists
        };
        let pieces = in_pieces(&nodes, APPROXIMATE_PIECE, observer, search)?;
        let mut hits = vec![Hit::NONE; nodes.len() * self.top];
        for (&node, list) in nodes
            .iter()
            .zip(pieces.iter().flat_map(|lists| lists.chunks(self.top)))
        {
            hits[node as usize * self.top..][..self.top].copy_from_slice(list);
        }
        Ok(hits)
    }

    /// The share of a sample's hits that score at least as the last of the true ones.
    fn measure_recall(&self, cells: &Cells, hits: &[Hit]) -> Result<f64> {
        let sample = sample(self.points.len(), SAMPLE_SIZE, Key(2));
        let search = |nodes: &[u32]| cells.search_exactly(nodes, self.top);
        let truth = in_pieces(&sample, EXACT_PIECE, &mut (), search)?.concat();
        let mut good = 0;
        for (&node, true_list) in sample.iter().zip(truth.chunks(self.top)) {
            let list = &hits[node as usize * self.top..][..self.top];
            good += list
                .iter()
                .filter(|hit| hit.score >= true_list[self.top - 1].score)
                .count();
        }
        Ok(good as f64 / truth.len() as f64)
    }

    fn pairs(&self, hits: &[Hit]) -> Pairs {
        let mut pairs = Pairs::default();
        for (source, list) in (0..).zip(hits.chunks(self.top)) {
            for hit in list.iter().filter(|hit| hit.node != NO_NODE) {
                let score = match self.metric {
                    Metric::Cosine => hit.score.clamp(-1.0, 1.0),
                    Metric::Distance => hit.score.abs().sqrt() / self.scale,
                };
                pairs.push(source, hit.node, score);
            }
        }
        pairs
    }
}
