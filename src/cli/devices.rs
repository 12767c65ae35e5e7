//! `forcevec devices`

use super::shared::{Json, aligned, row};
use crate::base::names::counted;
use crate::gpu::adapters;
use crate::simd::Level;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    json: Json,
}

pub(super) fn run(Arguments { json }: Arguments) -> anyhow::Result<()> {
    let (gpus, threads) = (adapters(), rayon::current_num_threads());
    let simd: Vec<_> = Level::available()
        .map(|level| level.name().to_string())
        .collect();
    let mut rows = vec![row![
        "cpu",
        format!("{}; {}", counted(threads, "thread"), simd.join(", "))
    ]];
    rows.extend(
        gpus.iter()
            .map(|gpu| row![format!("gpu:{}", gpu.index), gpu]),
    );
    rows.extend(gpus.is_empty().then(|| row!["gpu", "none was found"]));
    json.print(
        &serde_json::json!({ "cpu": { "threads": threads, "simd": simd }, "gpus": gpus }),
        aligned(rows),
    )
}
