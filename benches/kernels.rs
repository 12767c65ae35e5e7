//! Times the kernels and the text reader on a generated graph, or on the graph that is named:
//! `cargo bench --bench kernels [-- GRAPH]`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use forcevec::{
    Device, EmbedOptions, ForceAtlas2, Graph, InstructionSet, LayoutOptions, Model, Precision,
    ReadOptions, embed, read_graph,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const EPOCHS: u32 = 20;
const ITERATIONS: usize = 100;

/// The choices that select an embedding's kernel.
#[derive(Clone, Copy)]
struct Kernel {
    simd: InstructionSet,
    model: Model,
    dim: usize,
    precision: Precision,
}

const USUAL: Kernel = Kernel {
    simd: InstructionSet::Auto,
    model: Model::T,
    dim: 128,
    precision: Precision::F32,
};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    // Cargo adds a flag of its own to the arguments.
    let named = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with("--"));
    let path = match named {
        Some(path) => path.into(),
        None => generate_graph(folder.path())?,
    };
    let graph = time_reading(&path)?;
    for kernel in kernels() {
        time_embedding(&graph, kernel);
    }
    time_layout(&graph)
}

/// Writes a graph into the folder, and returns its path.
fn generate_graph(folder: &Path) -> Result<PathBuf> {
    let path = folder.join("graph.txt");
    Command::new(env!("CARGO_BIN_EXE_forcevec"))
        .args(["generate", "rmat", "--nodes", "100000", "-o"])
        .arg(&path)
        .status()?;
    Ok(path)
}

/// The usual kernel, with one choice changed at a time.
fn kernels() -> Vec<Kernel> {
    let mut kernels = Vec::new();
    for simd in [
        InstructionSet::Avx512,
        InstructionSet::Avx2,
        InstructionSet::Neon,
    ] {
        kernels.push(Kernel { simd, ..USUAL });
    }
    for &model in Model::ALL {
        if model != USUAL.model {
            kernels.push(Kernel { model, ..USUAL });
        }
    }
    // 37 is no multiple of the lanes.
    for dim in [16, 37, 64, 256] {
        kernels.push(Kernel { dim, ..USUAL });
    }
    kernels.push(Kernel {
        precision: Precision::F16,
        ..USUAL
    });
    kernels
}

fn time_reading(path: &Path) -> Result<Graph> {
    let start = Instant::now();
    let graph = read_graph(path, &ReadOptions::default(), &mut ())?;
    let seconds = start.elapsed().as_secs_f64();
    let megabytes = path.metadata()?.len() as f64 / 1e6;
    println!("read, build and order: {:.0} MB/s", megabytes / seconds);
    Ok(graph)
}

fn time_embedding(graph: &Graph, kernel: Kernel) {
    let Kernel {
        simd,
        model,
        dim,
        precision,
    } = kernel;
    let mut options = EmbedOptions::default();
    options.model = Some(model);
    options.dim = Some(dim);
    options.precision = Some(precision);
    options.epochs = Some(EPOCHS);
    options.compute.device = Device::Cpu;
    options.compute.simd = simd;
    match embed(graph, &options, &mut ()) {
        Ok(run) => {
            let simd = run.report.simd;
            let milliseconds = 1e3 * run.report.seconds.train / f64::from(EPOCHS);
            println!("{simd:7} {model:8} {dim:4} {precision}: {milliseconds:6.2} ms an epoch");
        }
        Err(error) => println!("skipped: {error}"),
    }
}

fn time_layout(graph: &Graph) -> Result<()> {
    let mut options = LayoutOptions::default();
    options.compute.device = Device::Cpu;
    let mut simulation = ForceAtlas2::new(graph, &options, &mut ())?;
    let start = Instant::now();
    simulation.step(ITERATIONS, &mut ())?;
    let milliseconds = 1e3 * start.elapsed().as_secs_f64() / ITERATIONS as f64;
    let percent = 100.0 * simulation.approximation_error();
    println!("ForceAtlas2: {milliseconds:.2} ms an iteration, force error {percent:.2}%");
    Ok(())
}
