//! The flags that say where a job runs.

use crate::cli::shared::parse_size;
use crate::device::{Compute, Device};
use crate::simd::InstructionSet;

#[derive(clap::Args)]
#[group(id = "Compute")]
#[command(next_help_heading = "Device")]
struct ComputeFlags {
    /// auto, cpu, gpu, or gpu:N as `forcevec devices` lists them
    #[arg(long, default_value = "auto")]
    device: Device,

    /// The CPU's vector instructions
    #[arg(
        long,
        default_value_t,
        hide_possible_values = true,
        value_name = "auto|avx512|avx2|neon|scalar"
    )]
    simd: InstructionSet,

    /// The most GPU memory to use, in bytes (the command also takes 512M or 4G)
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    gpu_memory: Option<u64>,

    /// Fail if the GPU cannot do the job, where the CPU would otherwise take over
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
        }
    }
}

super::parse_through!(ComputeFlags => Compute);
