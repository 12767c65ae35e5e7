//! `forcevec devices`

use serde_json::json;

use super::shared::{Json, aligned, row};
use crate::base::names::counted;
use crate::gpu::{adapters, no_gpu_found};
use crate::simd::Isa;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    json: Json,
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let gpus = adapters();
    let threads = rayon::current_num_threads();
    let simd: Vec<_> = Isa::available().map(|isa| isa.name().to_string()).collect();

    let cpu = format!("{}; {}", counted(threads, "thread"), simd.join(", "));
    let mut rows = vec![row!["cpu", cpu]];
    for gpu in &gpus {
        rows.push(row![format!("gpu:{}", gpu.index), gpu]);
    }
    if gpus.iter().all(|gpu| gpu.software) {
        rows.push(row!["gpu", no_gpu_found()]);
    }
    let facts = json!({
        "cpu": { "threads": threads, "simd": simd },
        "gpus": gpus,
    });
    arguments.json.print(&facts, aligned(rows))
}
