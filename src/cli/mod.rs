//! The command line. Each subcommand has a file that parses, calls the library and writes.

mod bench;
mod console;
mod convert;
mod devices;
#[cfg(feature = "mpi")]
mod distributed;
mod embed;
mod eval;
mod flags;
mod generate;
mod info;
mod layout;
mod picture;
mod plot;
mod setse;
mod shared;
mod similar;
mod verify;
mod view;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::base::Error;
use console::Console;

/// Turns a graph into vectors or a picture by simulating forces, on a GPU or the CPU.
#[derive(Parser)]
#[command(
    name = "forcevec",
    bin_name = "forcevec",
    version,
    max_term_width = 110,
    after_help = "Start with: forcevec embed edges.csv -o vectors.emb"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// CPU threads (default: one for each core)
    #[arg(long, global = true, value_name = "N", help_heading = "General", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Print no notes and no progress
    #[arg(long, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Compute one vector for each node
    Embed(embed::Arguments),
    /// Compute a position for each node, and draw the graph
    Layout(layout::Arguments),
    /// Watch and steer a layout in a browser
    View(view::Arguments),
    /// Embed node attributes as forces on a network of springs
    Setse(setse::Arguments),
    /// Draw a saved layout, an embedding, or the loss curve of a report
    Plot(plot::Arguments),
    /// Check a GPU against the CPU; exits with 1 on a mismatch
    Verify(verify::Arguments),
    /// Score an embedding or a layout
    Eval(eval::Arguments),
    /// List the nodes that are nearest to some nodes
    Similar(similar::Arguments),
    /// Tell what a graph file holds, and how it was read
    Info(info::Arguments),
    /// Write a graph in another format, or prepare it for fast loading
    Convert(convert::Arguments),
    /// Make a synthetic graph
    Generate(generate::Arguments),
    /// Measure and cross-check each instruction set and GPU
    Bench(bench::Arguments),
    /// List the CPU's instruction sets and the GPUs
    Devices(devices::Arguments),
    /// Print a script of completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the command and returns its exit code: 2 for a usage error, 130 if interrupted, 1 for any other failure.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(message) => {
            _ = message.print();
            return message.exit_code() as u8;
        }
    };
    let Err(error) = run(arguments) else { return 0 };
    let is_closed_pipe = |cause: &std::io::Error| cause.kind() == std::io::ErrorKind::BrokenPipe;
    let code = match error.downcast_ref() {
        // The reader has all that it wants, as with `| head`.
        Some(Error::Io { cause, .. }) if is_closed_pipe(cause) => return 0,
        Some(Error::Setting(_)) => 2,
        Some(Error::Cancelled) => 130,
        _ => 1,
    };
    console::say(&flags::spelled(&format!("error: {error:#}")));
    code
}

fn run(
    Arguments {
        command,
        threads,
        quiet,
    }: Arguments,
) -> anyhow::Result<()> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).into())
        .use_current_thread()
        .build()?;
    pool.install(|| {
        let console = &mut Console::new(quiet)?;
        match command {
            Command::Embed(arguments) => embed::run(arguments, console),
            Command::Layout(arguments) => layout::run(arguments, console),
            Command::View(arguments) => view::run(arguments, console),
            Command::Setse(arguments) => setse::run(arguments, console),
            Command::Plot(arguments) => plot::run(arguments, console),
            Command::Verify(arguments) => verify::run(arguments, console),
            Command::Eval(arguments) => eval::run(arguments, console),
            Command::Convert(arguments) => convert::run(arguments, console),
            Command::Generate(arguments) => generate::run(arguments),
            Command::Bench(arguments) => bench::run(arguments, console),
            Command::Similar(arguments) => similar::run(arguments),
            Command::Info(arguments) => info::run(arguments, console),
            Command::Devices(arguments) => devices::run(arguments),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "forcevec", &mut script);
                shared::print(&String::from_utf8_lossy(&script))
            }
        }
    })
}
