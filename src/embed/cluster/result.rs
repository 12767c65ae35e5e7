//! The result of a distributed run, which stays spread over the ranks while it is written.

use std::ops::Range;

use crate::base::Result;
use crate::device::World;
use crate::embed::job::Job;
use crate::force::rows::{Ownership, Plan};
use crate::graph::{Graph, Store};
use crate::io::vectors::{VectorFile, column_names};
use crate::vectors::Embedding;
use crate::vectors::table::Table;

/// The vectors that one rank has of the result.
pub(crate) struct RankVectors<'a> {
    graph: &'a Graph,
    row_of_node: Store<u32>,
    ownership: Ownership,
    /// It begins with the rank's own rows.
    table: Table,
    rounds: bool,
}

impl<'a> RankVectors<'a> {
    /// `table` is this rank's, at the end of the plan.
    pub(super) fn new(job: &Job<'a>, plan: &Plan, table: Table, world: &World) -> Self {
        let last_stage = plan.stages().last().expect("a plan has a stage");
        Self {
            graph: job.graph,
            row_of_node: plan.row_of_node.clone(),
            ownership: Ownership::of(last_stage, world),
            table,
            rounds: job.settings.rounds(),
        }
    }

    /// Every rank calls this. The vectors pass through the first, a few thousand at a time.
    pub fn write(&self, world: &World, file: &VectorFile) -> Result<()> {
        const PIECE_NODES: usize = 1 << 13;
        let nodes = self.graph.node_count();
        let ranges = (0..nodes)
            .step_by(PIECE_NODES)
            .map(|first| first..nodes.min(first + PIECE_NODES));
        let mut pieces = ranges.filter_map(|nodes| self.gather(world, nodes));
        let mut written = Ok(());
        if world.is_first() {
            let is_layout = false;
            written = file.write_pieces(
                &self.graph.ids,
                &column_names(self.table.format.dim, is_layout),
                &mut pieces,
            );
        }
        // The other ranks do all their gathering here, and the first what is left if its file has failed.
        pieces.for_each(drop);
        world.agree(written)
    }

    /// The vectors of some nodes, on the first rank.
    fn gather(&self, world: &World, nodes: Range<usize>) -> Option<Result<Embedding>> {
        let rows = &self.row_of_node[nodes.clone()];
        let own = self.ownership.own();
        let own_rows = rows
            .iter()
            .map(|&row| row as usize)
            .filter(|row| own.contains(row));
        let own_values: Vec<f32> = own_rows
            .flat_map(|row| self.table.vector(row - own.start))
            .collect();
        let mut by_rank: Vec<_> = world
            .gather(&own_values)
            .into_iter()
            .map(Vec::into_iter)
            .collect();
        if !world.is_first() {
            return None;
        }
        let mut values = Vec::new();
        for &row in rows {
            values.extend(
                by_rank[self.ownership.owner_of(row)]
                    .by_ref()
                    .take(self.table.format.dim),
            );
        }
        let ids = nodes.map(|node| self.graph.ids.get(node)).collect();
        let mut piece = Embedding::from_values(ids, &values);
        if let Ok(piece) = &mut piece
            && self.rounds
        {
            piece.round();
        }
        Some(piece)
    }
}
