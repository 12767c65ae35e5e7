// The rows of the graph, and the lists of partners that are drawn for a batch.

// Twin: `Row` in src/force/rows/gpu/graph.rs.
struct Row {
    first_arc: u32,
    degree: u32,
    pull: f32,
    first_chunk: u32,
}

fn describe(row: u32) -> Row {
    let record = rows_get(row);
    return Row(record.x, record.y, bitcast<f32>(record.z), record.w);
}

// A row that attracts, if its weight is above 0, or repels.
struct Partner {
    row: u32,
    weight: f32,
}

// An entry of `listed`. Each slot has `list_length` of them: those that attract, and then the negatives.
fn pack_partner(partner: Partner) -> vec2u {
    return vec2(partner.row, bitcast<u32>(partner.weight));
}

fn unpack_partner(entry: vec2u) -> Partner {
    return Partner(entry.x, bitcast<f32>(entry.y));
}

// How many in a row's list attract it. A walk is always `sample_size` long.
fn listed_attracting(about: Row) -> u32 {
    let size = dispatch.params.sample_size;
    return select(min(about.degree, size), size, WALKS);
}
