// The graph and the batch, as every pass over wide rows sees them. Twin: src/force/rows/plan.rs.

struct Params {
    epoch: u32,
    rate: f32,
    batch: u32,
    slots: u32,
    first_chunk: u32,
    chunks: u32,
}

struct Row {
    first_arc: u32,
    degree: u32,
    pull: f32,
    first_chunk: u32,
}

// In place of a row: no partner.
const NOBODY = 0xffffffffu;

fn describe(row: u32) -> Row {
    let record = rows_get(row);
    return Row(record.x, record.y, bitcast<f32>(record.z), record.w);
}

fn row_of_slot(slot: u32) -> u32 {
    return (slot / RUN_ROWS * BATCHES + dispatch.params.batch) * RUN_ROWS + slot % RUN_ROWS;
}

fn has_arc(source: Row, sought: u32) -> bool {
    var first = source.first_arc;
    var count = source.degree;
    while count > 1u {
        let skipped = count / 2u;
        first += select(0u, skipped, targets_get(first + skipped) <= sought);
        count -= skipped;
    }
    return count == 1u && targets_get(first) == sought;
}
