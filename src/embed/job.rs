//! A run's inputs in the engine's terms: the rows, which of them move, and their settings.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use super::checkpoint::{Checkpoint, Identity};
use super::presets::GraphSize;
use super::settings::Settings;
use super::{EmbedOptions, Preset, align};
use crate::base::memory::Storage;
use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::rows::{Batches, EarlierRows, Plan};
use crate::graph::{Csr, Graph, Store, hierarchy, inverse};
use crate::report::Report;
use crate::simd::Isa;
use crate::vectors::Embedding;
use crate::vectors::start::match_rows;
use crate::vectors::table::Table;

pub(super) struct Job<'a> {
    pub graph: &'a Graph,
    pub options: &'a EmbedOptions,
    pub settings: Settings,
    /// The graph's own rows or, if the earlier ones are frozen, the same with the new nodes first.
    pub csr: Csr,
    pub row_of_node: Store<u32>,
    pub batches: Batches,
    /// The result that the run continues from.
    pub earlier: Option<Arc<EarlierRows>>,
    /// The settings of a resumed run are those of its checkpoint, and must stay so.
    pub is_resumed: bool,
    /// Where the table lies, and the graphs that are made for it.
    pub storage: Storage,
    /// The coarse levels, which are made for the first plan in one part, and kept for others.
    pub levels: OnceCell<Vec<hierarchy::Level>>,
    /// Made for the first plan in parts, and kept for others.
    pub tree: OnceCell<hierarchy::Tree>,
}

impl<'a> Job<'a> {
    /// A job that resumes a checkpoint takes its settings, once it is seen to be the same job.
    pub fn new(
        graph: &'a Graph,
        options: &'a EmbedOptions,
        resumed: Option<&Checkpoint>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        observer.phase("planning");
        let saved_settings = resumed.map(Checkpoint::settings);
        let mut csr = match saved_settings {
            Some(saved) if !saved.pull_sinks => graph.csr.clone(),
            _ => graph.csr_with_pulled_sinks()?,
        };
        let mut row_of_node = graph.row_of_node.clone();
        let mut moving = graph.node_count();
        let mut earlier = None;
        let mut aligns = false;
        let saved_preset = saved_settings.map(|saved| saved.preset);
        let preset = options.preset.or(saved_preset).unwrap_or_default();
        if let Some(init) = &options.init {
            let mut node_of_row = match_rows(graph, init, observer)?;
            // New rows that were trained among these would keep the distances of the forces, not theirs.
            let has_own_scale = options.freeze && preset == Preset::Auto && !init.has_unit_length();
            aligns = match saved_settings {
                Some(saved) => saved.align,
                None if options.is_layout => false,
                None => has_own_scale || align::is_needed(&csr, &node_of_row, options.freeze),
            };
            if options.freeze && !aligns {
                let (new, frozen): (Vec<u32>, Vec<u32>) =
                    (0..csr.rows() as u32).partition(|&row| node_of_row[row as usize].is_none());
                moving = new.len();
                let order = [new, frozen].concat();
                let new_row = inverse(&order);
                csr = csr.reordered(&order)?;
                row_of_node = row_of_node
                    .iter()
                    .map(|&row| new_row[row as usize])
                    .collect::<Vec<_>>()
                    .into();
                node_of_row = order.iter().map(|&row| node_of_row[row as usize]).collect();
            }
            earlier = Some(Arc::new(EarlierRows {
                embedding: Arc::clone(init),
                node_of_row,
            }));
        }

        let size = GraphSize::of(&csr, moving);
        let mut settings = if aligns {
            Settings::for_aligning(options, preset, size)?
        } else {
            Settings::new(options, preset, size)?
        };
        if let Some(checkpoint) = resumed {
            checkpoint.require_same_run(&Identity::new(
                graph,
                earlier.as_deref(),
                options,
                &settings,
            ))?;
            settings = checkpoint.settings().clone();
        }
        if settings.temper {
            csr = csr.tempered();
        }
        let batches = Batches::new(moving, settings.batch);
        Ok(Self {
            graph,
            options,
            settings,
            csr,
            row_of_node,
            batches,
            earlier,
            is_resumed: resumed.is_some(),
            storage: Storage::Memory,
            levels: OnceCell::new(),
            tree: OnceCell::new(),
        })
    }

    pub fn smoothing_batches(&self) -> Batches {
        let rows = self.batches.rows;
        if self.settings.smooth_at_once {
            Batches::new(rows, rows).without_loss()
        } else {
            self.batches.without_loss()
        }
    }

    /// Turns a table of the graph's rows into the result.
    pub fn embedding(&self, plan: &Plan, table: Table, isa: Isa) -> Embedding {
        let mut table = table.truncated(self.csr.rows());
        let earlier = self.earlier.as_ref();
        if let Some(earlier) = earlier.filter(|_| self.settings.align) {
            align::align(&mut table, earlier, isa);
        }
        let mut embedding = Embedding::from_table(self.graph, table, plan.row_of_node.clone());
        embedding.is_in_file = self.storage != Storage::Memory;
        embedding.is_layout = self.options.is_layout;
        if self.settings.rounds() {
            embedding.round();
        }
        if let Some(earlier) = earlier.filter(|_| self.settings.freeze) {
            // Frozen rows must come out exactly as they went in, whatever frame they were held in.
            earlier.copy_into(&mut embedding.table, 0..self.csr.rows());
        }
        embedding
    }

    /// The report of a run that has just finished training.
    pub fn report(
        &self,
        placement: &Placement,
        losses: Vec<f64>,
        began: Instant,
        prepared: Instant,
    ) -> Report {
        let prepare = (prepared - began).as_secs_f64();
        let train = prepared.elapsed().as_secs_f64();
        Report::new(
            self.graph,
            placement,
            &self.settings,
            losses,
            prepare,
            train,
        )
    }
}
