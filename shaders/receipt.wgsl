// The last dispatch of every submission. Some drivers cut long work short and report success;
// the host then finds an old serial number here.

struct Params {
    serial: u32,
}

@compute @workgroup_size(THREADS)
fn main() {
    receipt_set(0u, dispatch.params.serial);
}
