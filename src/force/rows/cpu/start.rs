//! Makes the table that a stage starts with.

use crate::base::Result;
use crate::base::memory::Storage;
use crate::force::rows::start::{Children, fill_randomly};
use crate::force::rows::{RowMap, Rows, Stage, Start, whiten};
use crate::simd::Isa;
use crate::vectors::start::place_new_rows;
use crate::vectors::table::Table;

/// `previous` is the table of the stage before.
pub(in crate::force::rows) fn first_table(
    stage: &Stage,
    rows: Rows,
    previous: Option<Table>,
    storage: &Storage,
    isa: Isa,
) -> Result<Table> {
    let system = &stage.system;
    let graph_rows = 0..system.csr.rows();
    let allocate = || Table::zeroed_in(stage.table_rows(), system.format, storage);
    if let Rows::Saved(source) = rows {
        drop(previous);
        let mut table = allocate()?;
        source.copy_rows(0, &mut table.bytes)?;
        return Ok(table);
    }
    match &stage.start {
        Start::Unchanged => Ok(previous.expect("a stage came before")),
        Start::Random { spread } => {
            let mut table = allocate()?;
            fill_randomly(&mut table, graph_rows, system.seed, *spread, isa);
            Ok(table)
        }
        Start::Parents {
            parents,
            jitter,
            spread,
        } => {
            let above = previous.expect("a stage came before");
            let mut table = allocate()?;
            let children = Children {
                first_row: 0,
                parents,
                jitter: *jitter,
                spread: *spread,
                seed: system.seed,
            };
            children.fill(&mut table, &above, isa);
            Ok(table)
        }
        Start::Earlier {
            rows: earlier,
            to_training,
            spread,
        } => {
            let mut table = allocate()?;
            fill_randomly(&mut table, graph_rows.clone(), system.seed, *spread, isa);
            earlier.copy_into(&mut table, graph_rows.clone());
            place_new_rows(&system.csr, &earlier.node_of_row, &mut table);
            if let Some(map) = to_training {
                let map = &RowMap::linear(map.clone());
                whiten::transform(&mut table, graph_rows.len(), map, isa);
            }
            Ok(table)
        }
    }
}
