// What the passes over wide rows share. A row is VECTORS times four numbers, and rows lie STRIDE vectors apart.

// Twin: src/force/rows/gpu/params.rs, which explains each.
struct Params {
    rows: u32,
    batch_count: u32,
    run_rows: u32,
    sharing_rows: u32,
    loss_stride: u32,

    has_weights: u32,
    has_aliases: u32,
    sample_size: u32,
    negatives: u32,
    list_length: u32,
    attraction_key: u32,
    negatives_key: u32,
    accept_back: u32,
    accept_sideways: u32,
    accept_outward: u32,

    softening: f32,
    repulsion: f32,
    gravity: f32,
    max_force: f32,

    epoch: u32,
    rate: f32,
    batch: u32,
    slots: u32,
    first_chunk: u32,
    chunks: u32,
    first_loss: u32,

    has_parents: u32,
    start_key: u32,
    spread: f32,
    jitter: f32,
    first_sampled: u32,
    sample_spacing: u32,
    unit_length: u32,
    limit: f32,
}

// In place of a row: no partner, or no parent.
const NOBODY = 0xffffffffu;

// Twin: `Batches::row` in src/force/rows/batches.rs.
fn row_of_slot(slot: u32) -> u32 {
    let params = dispatch.params;
    return (slot / params.run_rows * params.batch_count + params.batch) * params.run_rows + slot % params.run_rows;
}
