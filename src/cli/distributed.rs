//! `forcevec embed --distributed`

use super::embed::{Arguments, Inputs};
use super::shared::write_outputs;
use super::{Console, console, flags};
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
    let say = |error: &Error| console::say(&flags::spelled(&format!("error: {error}")));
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
        reported = arguments.report.write(&report);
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
