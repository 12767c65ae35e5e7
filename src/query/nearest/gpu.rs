//! The exact search on a GPU, a batch of queries at a time.

use rayon::prelude::*;

use super::scan::{Hit, Query, Targets};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::gpu::{ArraySpec, Gpu, Launch, Session, Source, wgsl};
use crate::simd::{Isa, LANES};
use crate::vectors::{Metric, Points};

const THREADS: usize = 128;
/// Enough threads to fill a GPU.
const MOST_QUERIES: usize = 1 << 15;
/// In one dispatch a thread takes at most this many steps, over a block or down a heap, which keeps it short.
const STEPS_PER_DISPATCH: usize = 1 << 14;
/// After so many, the host waits, and looks at the pace.
const DISPATCHES_PER_SLICE: usize = 16;
/// A score is a sum of up to thousands of products, in any order.
const TOLERANCE: f64 = 1e-4;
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
    pub fn run(
        &self,
        gpu: Gpu,
        found: &mut Vec<Hit>,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<()> {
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
        // Every target of a panel may enter the list, and go all the way down.
        let steps_per_panel = dim + LANES * (1 + self.top.ilog2() as usize);
        let panels_per_dispatch = STEPS_PER_DISPATCH.div_ceil(steps_per_panel);
        let first_panels: Vec<usize> = (0..panels).step_by(panels_per_dispatch).collect();
        for first_query in (0..nodes).step_by(batch) {
            let queries = batch.min(nodes - first_query);
            session.write("best", &empty_lists)?;
            let scan = |session: &mut Session, first_panel: usize| {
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
                    cost: (queries * (end_panel - first_panel) * steps_per_panel * size_of::<Hit>())
                        as u64,
                };
                session.dispatch(&pipeline, params, launch)
            };
            for slice in first_panels.chunks(DISPATCHES_PER_SLICE) {
                // The unit of the search's work is a whole query.
                let work = (queries * slice.len()) as f64 / first_panels.len() as f64;
                placement.watched(work, slice.len(), || {
                    slice
                        .iter()
                        .try_for_each(|&first_panel| scan(&mut session, first_panel))?;
                    session.finish()
                })?;
                let done = first_query + queries * slice[slice.len() - 1] / panels;
                advance(observer, done as f64 / nodes as f64, None)?;
            }
            let mut lists: Vec<Hit> = session.read_values("best", queries * self.top)?;
            let best_first =
                |a: &Hit, b: &Hit| b.score.total_cmp(&a.score).then(a.node.cmp(&b.node));
            lists
                .par_chunks_mut(self.top)
                .for_each(|heap| heap.sort_unstable_by(best_first));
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
