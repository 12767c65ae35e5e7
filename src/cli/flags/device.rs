//! The flags that say where a job runs.

use crate::device::{Compute, Device};
use crate::simd::InstructionSet;

#[derive(clap::Args)]
#[group(id = "Compute")]
#[command(next_help_heading = "Device")]
struct ComputeFlags {
    /// Where to run: auto, cpu, gpu or gpu:N
    ///
    /// auto takes a GPU only if the job is long enough to gain from it. `forcevec devices` lists
    /// the GPUs. An embedding can use several: gpu:0,1 or gpu:all.
    #[arg(long, default_value = "auto")]
    device: Device,

    /// The CPU's SIMD instruction set; all give the same result
    #[arg(
        long,
        default_value_t,
        hide_possible_values = true,
        value_name = "auto|avx512|avx2|neon|scalar"
    )]
    simd: InstructionSet,

    /// The most memory to use on each GPU, such as 512M or 4G [default: what the GPU has]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    gpu_memory: Option<u64>,

    /// Fail if the GPU cannot do the job, instead of falling back to the CPU
    #[arg(long)]
    no_fallback: bool,
}

impl From<ComputeFlags> for Compute {
    fn from(flags: ComputeFlags) -> Self {
        Self {
            device: flags.device,
            simd: flags.simd,
            gpu_memory: flags.gpu_memory,
            no_fallback: flags.no_fallback,
            early: None,
        }
    }
}

super::parse_through!(ComputeFlags => Compute);

/// Bytes from `1000`, `512M` or `1.5GiB`.
fn parse_size(text: &str) -> Result<u64, String> {
    const UNITS: [(char, u64); 4] = [
        ('K', 1 << 10),
        ('M', 1 << 20),
        ('G', 1 << 30),
        ('T', 1 << 40),
    ];

    let upper = text.to_ascii_uppercase();
    let amount = upper.trim_end_matches('B').trim_end_matches('I');
    let (number, unit_bytes) = UNITS
        .into_iter()
        .find_map(|(letter, bytes)| Some((amount.strip_suffix(letter)?, bytes)))
        .unwrap_or((amount, 1));
    match number.trim().parse::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => {
            Ok((number * unit_bytes as f64) as u64)
        }
        _ => Err("give a size such as 512M or 4G".into()),
    }
}
