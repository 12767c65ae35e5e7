//! Times SETSe's two solvers side by side, and how the default grows: `cargo bench --bench setse`.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use forcevec::{Graph, ReadOptions, Setse, SetseOptions, Solver, read_graph, setse};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 5;

/// A graph, and the options that make one of its attributes the force.
struct Case {
    name: String,
    graph: Graph,
    options: SetseOptions,
}

impl Case {
    /// The graph that `forcevec generate` makes from these arguments, with a table of nodes if given.
    fn new(arguments: String, nodes: Option<String>, attribute: &str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("graph.fvg");
        Command::new(env!("CARGO_BIN_EXE_forcevec"))
            .arg("generate")
            .args(arguments.split(' '))
            .arg("-o")
            .arg(&path)
            .status()?;
        let mut reading = ReadOptions::default();
        if let Some(table) = nodes {
            let path = folder.path().join("nodes.csv");
            std::fs::write(&path, table)?;
            reading.nodes = Some(path);
        }
        let mut options = SetseOptions::default();
        options.attribute.push(attribute.into());
        Ok(Self {
            name: arguments,
            graph: read_graph(path, &reading, &mut ())?,
            options,
        })
    }

    /// The force is the number of a node's community.
    fn communities(count: usize, nodes: usize, edges: usize) -> Result<Self> {
        let arguments =
            format!("communities --communities {count} --nodes {nodes} --edges {edges}");
        Self::new(arguments, None, "community")
    }

    /// The force rises from left to right.
    fn grid(width: usize) -> Result<Self> {
        let mut table = String::from("id,x\n");
        for node in 0..width * width {
            table += &format!("{node},{}\n", node % width);
        }
        Self::new(format!("grid --width {width}"), Some(table), "x")
    }

    fn time(&self, solver: Solver) -> Result<(f64, Setse)> {
        let mut options = self.options.clone();
        options.solver = Some(solver);
        let start = Instant::now();
        let result = setse(&self.graph, &options, &mut ())?;
        Ok((start.elapsed().as_secs_f64(), result))
    }
}

/// Prints the median time of each run, and its ratio to the one before. They take turns, so that a busy
/// spell of the machine slows all alike.
fn compare(runs: &[(&Case, Solver)]) -> Result<()> {
    let mut rounds: Vec<Vec<(f64, Setse)>> = vec![Vec::new(); runs.len()];
    for _ in 0..ROUNDS {
        for (&(case, solver), own) in runs.iter().zip(&mut rounds) {
            own.push(case.time(solver)?);
        }
    }
    let mut previous = None;
    for ((case, solver), mut own) in runs.iter().zip(rounds) {
        own.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let (seconds, result) = &own[ROUNDS / 2];
        let ratio = seconds / previous.unwrap_or(*seconds);
        println!(
            "{solver:8} {seconds:8.4} s {ratio:5.1}x {:6.0} passes, residual {:.1e}  {}",
            result.passes, result.residual, case.name
        );
        previous = Some(*seconds);
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    let peel = Case::new("peel --type C".into(), None, "class")?;
    let small = Case::communities(2, 1000, 20_000)?;
    for case in [&peel, &small] {
        compare(&[(case, Solver::Newton), (case, Solver::Dynamics)])?;
    }

    let grids = [32, 100, 316, 1000].map(Case::grid);
    let sizes = [1000, 10_000, 100_000, 1_000_000];
    let communities = sizes.map(|nodes| Case::communities(10, nodes, 10 * nodes));
    for family in [grids, communities] {
        let cases: Vec<Case> = family.into_iter().collect::<Result<_>>()?;
        let runs: Vec<_> = cases.iter().map(|case| (case, Solver::Newton)).collect();
        compare(&runs)?;
    }
    Ok(())
}
