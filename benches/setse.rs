//! Times SETSe's two solvers side by side, and the default on large graphs: `cargo bench --bench setse`.

use std::error::Error;
use std::time::Instant;

use forcevec::{Graph, SetseOptions, Solver, read_graph, setse};

fn generated(shape: &str) -> Result<Graph, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph.fvg");
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_forcevec"));
    command
        .arg("generate")
        .args(shape.split(' '))
        .arg("-o")
        .arg(&path)
        .status()?;
    Ok(read_graph(path, &Default::default(), &mut ())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let both = [Solver::Newton, Solver::Dynamics];
    for (shape, attribute, solvers) in [
        ("peel --type C", "class", &both[..]),
        (
            "communities --communities 2 --nodes 1000 --edges 20000",
            "community",
            &both,
        ),
        (
            "communities --communities 2 --nodes 4000 --edges 160000",
            "community",
            &both,
        ),
        (
            "communities --communities 2 --nodes 40000 --edges 1600000",
            "community",
            &both[..1],
        ),
        (
            "communities --communities 2 --nodes 400000 --edges 16000000",
            "community",
            &both[..1],
        ),
    ] {
        let (graph, mut options) = (generated(shape)?, SetseOptions::default());
        options.categorical.push(attribute.into());
        println!("{shape}");
        for &solver in solvers {
            options.solver = Some(solver);
            let start = Instant::now();
            let result = setse(&graph, &options, &mut ())?;
            let (seconds, passes, residual) = (
                start.elapsed().as_secs_f64(),
                result.passes,
                result.residual,
            );
            println!("  {solver:8} {seconds:9.4} s, {passes:6.0} passes, residual {residual:.1e}");
        }
    }
    Ok(())
}
