//! The exact search on a GPU, a batch of queries at a time.

use super::scan::{Hit, Query, Targets};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::device::TOLERANCE;
use crate::gpu::{ArraySpec, Gpu, Launch, Session, Source, wgsl};
use crate::simd::Isa;
use crate::vectors::{Metric, Points};

const THREADS: usize = 128;
/// Enough threads to fill a GPU.
const MOST_QUERIES: usize = 1 << 15;
/// One dispatch scans about this many blocks, which keeps it short.
const BLOCKS_PER_DISPATCH: usize = 1 << 14;
/// In each batch, the CPU checks so many queries.
const CHECKED_QUERIES: usize = 12;

/// Twin: `Params` in `shaders/nearest.wgsl`.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Params {
    nodes: u32,
    dim: u32,
    top: u32,
    first_query: u32,
    first_panel: u32,
    end_panel: u32,
}

pub(super) fn source(metric: Metric) -> Source {
    Source::new("nearest", THREADS)
        .constant("BY_DISTANCE", metric == Metric::Distance)
        .code(wgsl!("nearest"))
        .reads(&["panels"])
        .writes(&["best"])
}

pub(super) fn arrays(blocks: usize, hits: usize) -> [ArraySpec; 2] {
    [
        ArraySpec::new::<[f32; 4]>("panels", 4 * blocks),
        ArraySpec::new::<[u32; 2]>("best", hits),
    ]
}

/// The targets must hold all points, in their own order.
pub(super) struct Search<'a> {
    pub points: &'a Points,
    pub targets: &'a Targets,
    pub top: usize,
    pub isa: Isa,
}

impl Search<'_> {
    /// Appends the lists of one batch after another, so a failure leaves those that are done.
    pub fn run(&self, gpu: Gpu, found: &mut Vec<Hit>, observer: &mut dyn Observer) -> Result<()> {
        let nodes = self.points.len();
        let batch = MOST_QUERIES.min(nodes).next_multiple_of(THREADS);
        let empty_lists = vec![Hit::NONE; batch * self.top];
        let source = source(self.targets.metric);
        let arrays = arrays(self.targets.panels.values.len(), empty_lists.len());
        let mut session = Session::new(gpu, &arrays, std::slice::from_ref(&source))?;
        let pipeline = session.pipeline(&source)?;
        session.write("panels", &self.targets.panels.values)?;

        let dim = self.points.dim;
        let panels = self.targets.panels.nodes.len();
        let panels_per_dispatch = BLOCKS_PER_DISPATCH.div_ceil(dim);
        for first_query in (0..nodes).step_by(batch) {
            let queries = batch.min(nodes - first_query);
            session.write("best", &empty_lists)?;
            for first_panel in (0..panels).step_by(panels_per_dispatch) {
                let end_panel = panels.min(first_panel + panels_per_dispatch);
                let params = Params {
                    nodes: nodes as u32,
                    dim: dim as u32,
                    top: self.top as u32,
                    first_query: first_query as u32,
                    first_panel: first_panel as u32,
                    end_panel: end_panel as u32,
                };
                let launch = Launch {
                    workgroups: queries.div_ceil(THREADS),
                    cost: (queries * (end_panel - first_panel) * dim * size_of::<f32>()) as u64,
                };
                session.dispatch(&pipeline, params, launch)?;
                let done = first_query + queries * end_panel / panels;
                advance(observer, done as f64 / nodes as f64, None)?;
            }
            let lists: Vec<Hit> = session.read_values("best", queries * self.top)?;
            session
                .gpu()
                .require_match(self.error(first_query, &lists), TOLERANCE)?;
            found.extend(lists);
        }
        Ok(())
    }

    /// How far the scores of a few lists are from the CPU's. Rounding may swap nodes that score alike.
    fn error(&self, first_query: usize, lists: &[Hit]) -> f64 {
        let is_valid = |hit: &Hit| hit.score.is_finite() && (hit.node as usize) < self.points.len();
        if !lists.iter().all(is_valid) {
            return f64::INFINITY;
        }
        let queries = lists.len() / self.top;
        let places = (0..queries)
            .rev()
            .step_by(queries.div_ceil(CHECKED_QUERIES));
        let nodes: Vec<u32> = places
            .clone()
            .map(|place| (first_query + place) as u32)
            .collect();
        let expected =
            self.targets
                .best_for(&Query::of_nodes(self.points, &nodes), self.top, self.isa);
        let found = places.flat_map(|place| &lists[place * self.top..][..self.top]);
        let least_size = match self.targets.metric {
            Metric::Cosine => 1.0,
            Metric::Distance => f32::MIN_POSITIVE,
        };
        let error = |(expected, found): (&Hit, &Hit)| {
            f64::from((expected.score - found.score).abs() / expected.score.abs().max(least_size))
        };
        expected.iter().zip(found).map(error).fold(0.0, f64::max)
    }
}
