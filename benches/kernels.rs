//! Times the kernels and the text reader on a generated graph, or on the graph that is named:
//! `cargo bench --bench kernels [-- GRAPH]`.

use std::time::Instant;

use forcevec::{
    Device, EmbedOptions, ForceAtlas2, InstructionSet, LayoutOptions, Model, Precision, embed,
    read_graph,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let mut path = folder.path().join("graph.txt");
    match std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with("--"))
    {
        Some(given) => path = given.into(),
        None => {
            _ = std::process::Command::new(env!("CARGO_BIN_EXE_forcevec"))
                .args(["generate", "rmat", "--nodes", "100000", "-o"])
                .arg(&path)
                .status()?
        }
    }
    let start = Instant::now();
    let graph = read_graph(&path, &Default::default(), &mut ())?;
    let seconds = start.elapsed().as_secs_f64();
    println!(
        "read, build and order: {:.0} MB/s",
        path.metadata()?.len() as f64 / 1e6 / seconds
    );

    let usual = (InstructionSet::Auto, Model::T, 128, Precision::F32);
    let sets = [
        InstructionSet::Avx512,
        InstructionSet::Avx2,
        InstructionSet::Neon,
    ]
    .map(|simd| (simd, usual.1, usual.2, usual.3));
    let models = Model::ALL[1..]
        .iter()
        .map(|&model| (usual.0, model, usual.2, usual.3));
    let widths = [16, 37, 64, 256].map(|dim| (usual.0, usual.1, dim, usual.3));
    for (simd, model, dim, precision) in sets.into_iter().chain(models).chain(widths).chain([(
        usual.0,
        usual.1,
        usual.2,
        Precision::F16,
    )]) {
        let mut options = EmbedOptions::default();
        (
            options.model,
            options.dim,
            options.precision,
            options.epochs,
        ) = (Some(model), Some(dim), Some(precision), Some(20));
        (options.compute.device, options.compute.simd) = (Device::Cpu, simd);
        match embed(&graph, &options, &mut ()) {
            Ok(run) => println!(
                "{:7} {model:8} {dim:4} {precision}: {:6.2} ms an epoch",
                run.report.simd,
                1e3 * run.report.seconds.train / 20.0
            ),
            Err(error) => println!("skipped: {error}"),
        }
    }

    let mut options = LayoutOptions::default();
    options.compute.device = Device::Cpu;
    let (mut simulation, start) = (ForceAtlas2::new(&graph, &options, &mut ())?, Instant::now());
    simulation.step(100, &mut ())?;
    println!(
        "ForceAtlas2: {:.2} ms an iteration, force error {:.2}%",
        10.0 * start.elapsed().as_secs_f64(),
        100.0 * simulation.approximation_error()
    );
    Ok(())
}
