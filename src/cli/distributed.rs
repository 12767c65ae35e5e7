//! `forcevec embed --distributed`

use super::embed::{Arguments, Prepared, prepare};
use super::shared::write_outputs;
use super::{Console, console};
use crate::base::Result;
use crate::base::error::require;
use crate::embed::cluster::{self, World};

/// Only the first rank speaks, and only one reports a failure.
pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let world = World::join()?;
    console.quiet |= !world.is_first();
    let error = embed(&world, arguments, console).err().and_then(|error| {
        world.fail(error, |error| {
            console::say(&super::flags::spelled(&format!("error: {error}")))
        })
    });
    error.map_or(Ok(()), |error| Err(error.into()))
}

fn embed(world: &World, mut arguments: Arguments, console: &mut Console) -> Result<()> {
    let mut checked = || {
        cluster::check(&arguments.options)?;
        require!(
            crate::io::extension(&arguments.graph.graph) == "fvg",
            "--distributed needs a prepared graph; make one with `forcevec convert GRAPH -o graph.fvg`"
        );
        let prepared = prepare(&mut arguments, console)?;
        require!(
            prepared.files.iter().all(|file| file.takes_pieces()),
            ".npz and .parquet cannot be distributed; write .npy, .emb, .bin or .csv"
        );
        cluster::check(&arguments.options).map(|()| prepared)
    };
    let Prepared { graph, load, files } = world.agree(checked())?;
    console.defer_signals();
    let part = cluster::embed(world, graph, &arguments.options, console)?;
    let mut report = part.report.clone();
    write_outputs(&mut report, load, &arguments.output, console, |at| {
        part.write(world, &files[at])
    })?;
    world.agree(if world.is_first() {
        arguments.report.write(&report)
    } else {
        Ok(())
    })
}
