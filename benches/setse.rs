//! Times SETSe's two solvers side by side, and the default on large graphs: `cargo bench --bench setse`.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use forcevec::{Graph, ReadOptions, SetseOptions, Solver, read_graph, setse};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const BOTH_SOLVERS: &[Solver] = &[Solver::Newton, Solver::Dynamics];

/// The graph that `forcevec generate` makes from these arguments.
fn generate(arguments: &str) -> Result<Graph> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph.fvg");
    Command::new(env!("CARGO_BIN_EXE_forcevec"))
        .arg("generate")
        .args(arguments.split(' '))
        .arg("-o")
        .arg(&path)
        .status()?;
    Ok(read_graph(path, &ReadOptions::default(), &mut ())?)
}

fn two_communities(nodes: usize, edges: usize) -> String {
    format!("communities --communities 2 --nodes {nodes} --edges {edges}")
}

fn time(arguments: &str, attribute: &str, solvers: &[Solver]) -> Result<()> {
    let graph = generate(arguments)?;
    let mut options = SetseOptions::default();
    options.categorical.push(attribute.into());
    println!("{arguments}");
    for &solver in solvers {
        options.solver = Some(solver);
        let start = Instant::now();
        let result = setse(&graph, &options, &mut ())?;
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "  {solver:8} {seconds:9.4} s, {:6.0} passes, residual {:.1e}",
            result.passes, result.residual
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    time("peel --type C", "class", BOTH_SOLVERS)?;
    for (nodes, edges) in [(1000, 20_000), (4000, 160_000)] {
        time(&two_communities(nodes, edges), "community", BOTH_SOLVERS)?;
    }
    for (nodes, edges) in [(40_000, 1_600_000), (400_000, 16_000_000)] {
        time(
            &two_communities(nodes, edges),
            "community",
            &[Solver::Newton],
        )?;
    }
    Ok(())
}
