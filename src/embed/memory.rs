//! About how much of the host's memory a job takes, beside its graph.

use super::job::Job;
use crate::base::Result;
use crate::base::memory::{require_room, show_bytes};
use crate::base::option::{DIM, PRECISION};
use crate::vectors::table::{Precision, RowFormat};

/// A row's pull and its entry in the alias table.
const PER_ROW: usize = 12;
/// With its places in the orders, its stand-in, and the same for the levels.
const PER_ROW_IN_PARTS: usize = 48;
/// A target, a weight and a share.
const PER_COARSE_ARC: usize = 12;
/// Hubs and clusters together are at most about one stand-in for this many rows.
const ROWS_PER_STAND_IN: usize = 2;

impl Job<'_> {
    /// With the table in memory, in this precision.
    pub fn bytes(&self, precision: Precision) -> u64 {
        let settings = &self.settings;
        let rows = self.csr.rows();
        let row_bytes = RowFormat::aligned(settings.dim, precision).bytes();
        let mut beside_table = self.smoothing_batches().largest() * row_bytes;
        let mut arc_bytes = 0;
        if settings.walks.is_some()
            || settings
                .neighbors
                .or(settings.smoothing_neighbors)
                .is_some()
        {
            // Each weighted arc has a share.
            arc_bytes += size_of_val(&*self.csr.weights);
        }
        if settings.levels.is_some() || settings.parts > 1 {
            // The finest level has about a third of the rows, and its table is held until the graph's is filled.
            beside_table = beside_table.max(rows / 3 * row_bytes);
            arc_bytes += self.coarse_bytes();
        }
        if settings.parts > 1 {
            beside_table = beside_table
                .max(rows / ROWS_PER_STAND_IN * row_bytes + self.bytes_of_part(row_bytes));
            arc_bytes += self.graph_bytes();
        }
        (rows * (row_bytes + PER_ROW) + beside_table + arc_bytes) as u64
    }

    /// With the table, the stand-ins and the graphs in files. Each graph is in memory while it is made.
    pub fn bytes_through_file(&self) -> u64 {
        let training = self.bytes_of_part(self.settings.format().bytes());
        let preparing = self.graph_bytes().max(self.coarse_bytes());
        (self.csr.rows() * PER_ROW_IN_PARTS + training.max(preparing)) as u64
    }

    fn graph_bytes(&self) -> usize {
        let csr = &self.csr;
        size_of_val(&*csr.offsets) + size_of_val(&*csr.targets) + size_of_val(&*csr.weights)
    }

    fn coarse_bytes(&self) -> usize {
        self.settings.coarsening.usual_arcs(&self.csr) * PER_COARSE_ARC
    }

    /// One part, with the stand-ins that it reads: at most about as many as its rows.
    fn bytes_of_part(&self, row_bytes: usize) -> usize {
        let table = self.csr.rows() * row_bytes;
        (2 * table + self.graph_bytes()) / self.settings.parts as usize
    }

    pub fn require_room(&self) -> Result<()> {
        let remedy = match self.settings.precision {
            Precision::F32 => {
                let halved = show_bytes(self.bytes(Precision::F16));
                let option = PRECISION.set_to("f16");
                format!("{option} needs {halved}, and a lower {DIM} less")
            }
            Precision::F16 => format!("lower {DIM}"),
        };
        require_room(
            self.bytes(self.settings.precision),
            "the embedding",
            &remedy,
        )
    }
}
