//! `forcevec embed --distributed`

use super::embed::{Arguments, Inputs};
use super::shared::write_outputs;
use super::{Console, console};
use crate::base::error::require;
use crate::base::{Error, Result};
use crate::device::World;
use crate::embed::cluster;
use crate::io::extension;

/// Only the first rank speaks, and only one reports a failure.
pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let world = World::join()?;
    console.quiet |= !world.is_first();
    let Err(error) = embed(&world, arguments, console) else {
        return Ok(());
    };
    let say = |error: &Error| console::say(&format!("error: {error}"));
    match world.fail(error, say) {
        Some(error) => Err(error.into()),
        // Another rank reports it, and its exit code is that of the job.
        None => Ok(()),
    }
}

fn embed(world: &World, mut arguments: Arguments, console: &mut Console) -> Result<()> {
    let inputs = world.agree(read_inputs(&mut arguments, console))?;
    console.defer_signals();
    let (vectors, mut report) = cluster::embed(world, &inputs.graph, &arguments.options, console)?;
    let write = |output: usize| vectors.write(world, &inputs.files[output]);
    write_outputs(
        &mut report,
        inputs.load_seconds,
        &arguments.output,
        console,
        write,
    )?;
    let mut reported = Ok(());
    if world.is_first() {
        reported = arguments.report.write(&report, console);
    }
    world.agree(reported)
}

fn read_inputs(arguments: &mut Arguments, console: &mut Console) -> Result<Inputs> {
    // This fails before the graph is read.
    cluster::check(&arguments.options)?;
    require!(
        extension(&arguments.graph.graph) == "fvg",
        "--distributed needs a prepared graph; make one with `forcevec convert GRAPH -o graph.fvg`"
    );
    let inputs = arguments.read_inputs(console)?;
    require!(
        inputs.files.iter().all(|file| file.takes_pieces()),
        ".npz and .parquet cannot be distributed; write .npy, .emb, .bin or .csv"
    );
    // Only now do the options hold --init.
    cluster::check(&arguments.options)?;
    Ok(inputs)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use crate::device::{RankBuffers, World};

    const PANIC_EXIT_CODE: i32 = 101;
    const MOMENT: &str = "FORCEVEC_TEST_PANIC";

    /// What each rank of the test below runs.
    #[test]
    #[ignore = "it is started under mpirun by another test"]
    fn one_rank_panics() {
        let world = World::join().unwrap();
        let panic_at = |moment: &str| {
            assert!(world.is_first() || std::env::var(MOMENT).unwrap() != moment);
        };
        let mut outgoing = RankBuffers::<u8>::default();
        let mut incoming = RankBuffers::default();
        for _ in 0..world.size() {
            outgoing.push([&[1][..]]);
        }
        incoming.expect(vec![1; world.size()]);
        world.exchange(&outgoing, &mut incoming, || panic_at("in an exchange"));
        panic_at("between collectives");
        world.sum(&[1.0]);
    }

    #[test]
    fn a_panic_on_one_rank_ends_the_job() {
        const ON_THIS_MACHINE: &str = "--allow-run-as-root --oversubscribe --bind-to none \
            --mca btl self,vader --mca oob_tcp_if_include lo --timeout 30 -n 2";
        for (moment, code) in [
            ("never", 0),
            ("in an exchange", PANIC_EXIT_CODE),
            ("between collectives", PANIC_EXIT_CODE),
        ] {
            let output = Command::new("mpirun")
                .args(ON_THIS_MACHINE.split(' '))
                .arg(std::env::current_exe().unwrap())
                .args(["--ignored", "one_rank_panics"])
                .env(MOMENT, moment)
                .output()
                .unwrap();
            assert_eq!(output.status.code(), Some(code), "{moment}");
        }
    }
}
