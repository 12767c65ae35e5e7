//! A run's inputs in the engine's terms: the rows, which of them move, and their settings.

use std::sync::Arc;
use std::time::Instant;

use super::EmbedOptions;
use super::checkpoint::{Checkpoint, Identity};
use super::presets::GraphSize;
use super::settings::Settings;
use crate::base::memory::{require_room, show_bytes};
use crate::base::option::{DIM, PRECISION};
use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::rows::{Batches, EarlierRows};
use crate::graph::{Csr, Graph, Store, hierarchy, inverse};
use crate::report::Report;
use crate::vectors::start::match_rows;
use crate::vectors::table::{RowFormat, Table};
use crate::vectors::{Embedding, Precision};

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
}

impl<'a> Job<'a> {
    /// A job that resumes a checkpoint takes its settings, once it is seen to be the same job.
    pub fn new(
        graph: &'a Graph,
        options: &'a EmbedOptions,
        resumed: Option<&Checkpoint>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut csr = graph.csr.clone();
        let mut row_of_node = graph.row_of_node.clone();
        let mut moving = graph.node_count();
        let mut earlier = None;
        if let Some(init) = &options.init {
            let mut node_of_row = match_rows(graph, init, observer)?;
            if options.freeze {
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

        let saved_preset = resumed.map(|checkpoint| checkpoint.settings().preset);
        let preset = options.preset.or(saved_preset).unwrap_or_default();
        let mut settings = Settings::new(options, preset, GraphSize::of(&csr, moving))?;
        if let Some(checkpoint) = resumed {
            checkpoint.require_same_run(&Identity::new(
                graph,
                earlier.as_deref(),
                options,
                &settings,
            ))?;
            settings = checkpoint.settings().clone();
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

    /// The memory that training takes beside the graph, with the table stored in this precision.
    pub fn bytes(&self, precision: Precision) -> u64 {
        /// A row's pull and its entry in the alias table.
        const PER_ROW: usize = 12;
        /// A target, a weight and a share.
        const PER_COARSE_ARC: usize = 12;
        let rows = self.csr.rows();
        let row_bytes = RowFormat::aligned(self.settings.dim, precision).bytes();
        let mut beside_table = self.smoothing_batches().largest() * row_bytes;
        // Walks and samples keep one more number for each weighted arc.
        let mut arc_bytes = 0;
        if self.settings.walks.is_some() || self.settings.neighbors.is_some() {
            arc_bytes += size_of_val(&*self.csr.weights);
        }
        if self.settings.levels.is_some() {
            // The finest level has about a third of the rows, and its table is held until the graph's is filled.
            beside_table = beside_table.max(rows / 3 * row_bytes);
            arc_bytes += hierarchy::usual_arcs(&self.csr) * PER_COARSE_ARC;
        }
        (rows * (row_bytes + PER_ROW) + beside_table + arc_bytes) as u64
    }

    pub fn require_room(&self) -> Result<()> {
        let remedy = match self.settings.precision {
            Precision::F32 => {
                let halved = show_bytes(self.bytes(Precision::F16));
                format!(
                    "{} needs {halved}, and a lower {DIM} less",
                    PRECISION.set_to("f16")
                )
            }
            Precision::F16 => format!("lower {DIM}"),
        };
        require_room(
            self.bytes(self.settings.precision),
            "the embedding",
            &remedy,
        )
    }

    /// Turns a table of the graph's rows into the result.
    pub fn embedding(&self, table: Table) -> Embedding {
        let mut table = table.truncated(self.csr.rows());
        if let Some(earlier) = &self.earlier {
            // Frozen rows were held in the frame of training, and must come out exactly as they went in.
            earlier.copy_into(&mut table, self.batches.rows..self.csr.rows());
        }
        let embedding = Embedding::from_table(self.graph, table, self.row_of_node.clone());
        if self.settings.rounds_f16() {
            embedding.with_five_decimals()
        } else {
            embedding
        }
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
