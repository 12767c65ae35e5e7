// The Gram matrix ZᵀZ of every `sample_spacing`-th row, one thread to each block of 4 × 4 numbers.
// Twin: `Moments` in src/force/rows/whiten.rs.

// Short sums that are added up round less than one long sum.
const PIECE_ROWS = 128u;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let down = item(id) / VECTORS;
    let across = item(id) % VECTORS;
    if down >= VECTORS {
        return;
    }
    let spacing = dispatch.params.sample_spacing;
    let samples = (dispatch.params.rows + spacing - 1u) / spacing;
    var block = mat4x4f();
    for (var first = 0u; first < samples; first += PIECE_ROWS) {
        var piece = mat4x4f();
        for (var index = first; index < min(first + PIECE_ROWS, samples); index++) {
            let row = index * spacing;
            let left = widen(table_get(row * STRIDE + down));
            let right = widen(table_get(row * STRIDE + across));
            piece += mat4x4(left.x * right, left.y * right, left.z * right, left.w * right);
        }
        block += piece;
    }
    let top = 4u * down * STRIDE + across;
    matrix_set(top, block[0]);
    matrix_set(top + STRIDE, block[1]);
    matrix_set(top + 2u * STRIDE, block[2]);
    matrix_set(top + 3u * STRIDE, block[3]);
}
