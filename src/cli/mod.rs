//! The command line. Each subcommand has a file that parses, calls the library and writes.

mod bench;
mod communities;
mod console;
mod convert;
mod devices;
#[cfg(feature = "mpi")]
mod distributed;
mod embed;
mod eval;
mod flags;
mod generate;
mod help;
mod info;
pub(crate) mod layout;
mod phases;
mod picture;
mod plot;
mod setse;
mod shared;
mod similar;
mod subject;
mod suggest;
mod tips;
mod verify;
mod view;

use std::ffi::OsString;
use std::io::ErrorKind;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::base::Error;
use console::Console;

const EXIT_SUCCESS: u8 = 0;
const EXIT_FAILURE: u8 = 1;
const EXIT_USAGE: u8 = 2;
/// 128 + SIGINT, as shells report it.
const EXIT_INTERRUPTED: u8 = 130;

/// Turns a graph into vectors or a picture by simulating forces, on a GPU or the CPU.
#[derive(Parser)]
#[command(
    name = "forcevec",
    bin_name = "forcevec",
    version,
    max_term_width = 110
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// CPU threads [default: one per core]
    #[arg(
        long,
        global = true,
        value_name = "N",
        help_heading = "General",
        value_parser = clap::value_parser!(u16).range(1..=4096)
    )]
    threads: Option<u16>,
    /// Print only results, warnings and errors
    #[arg(long, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Compute a vector for each node (a node embedding)
    Embed(embed::Arguments),
    /// Compute a position for each node, and draw the graph
    Layout(layout::Arguments),
    /// Detect communities with the Leiden algorithm
    Communities(communities::Arguments),
    /// Watch and steer a layout in a browser
    View(view::Arguments),
    /// Embed node attributes as forces on a network of springs (SETSe)
    Setse(setse::Arguments),
    /// Draw a saved layout, an embedding, or the loss curve of a report
    Plot(plot::Arguments),
    /// Check a GPU against the CPU; exits with 1 on a mismatch
    Verify(verify::Arguments),
    /// Score an embedding or a layout
    Eval(eval::Arguments),
    /// List the nodes with the most similar vectors (nearest neighbours)
    Similar(similar::Arguments),
    /// Predict missing edges (link prediction and recommendation)
    Suggest(suggest::Arguments),
    /// Show a graph's size and degrees, and how its file was read
    Info(info::Arguments),
    /// Write a graph in another format, or as .fvg for fast loading
    Convert(convert::Arguments),
    /// Generate a synthetic graph
    Generate(generate::Arguments),
    /// Time the CPU and each GPU, and check that they agree
    Bench(bench::Arguments),
    /// List the CPU's instruction sets and the GPUs
    Devices(devices::Arguments),
    /// Print a tab completion script for a shell
    Completions {
        /// The shell that will load the script
        shell: clap_complete::Shell,
    },
}

/// The command's subcommands, flags and help.
pub fn definition() -> clap::Command {
    help::with_topics(Arguments::command())
}

fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Arguments, clap::Error> {
    let matches = definition()
        .try_get_matches_from(arguments)
        .map_err(tips::with_tip)?;
    Arguments::from_arg_matches(&matches)
}

/// Runs the command and returns its exit code: 2 for a usage error, 130 if interrupted, 1 for any other failure.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match parse(arguments) {
        Ok(arguments) => arguments,
        Err(message) => {
            _ = message.print();
            return message.exit_code() as u8;
        }
    };
    let Err(error) = run(arguments) else {
        return EXIT_SUCCESS;
    };
    let code = exit_code(&error);
    if code != EXIT_SUCCESS {
        console::say(&format!("error: {error:#}"));
    }
    code
}

fn exit_code(error: &anyhow::Error) -> u8 {
    match error.downcast_ref() {
        // The reader has all that it wants, as with `| head`.
        Some(Error::Io { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => EXIT_SUCCESS,
        Some(Error::Setting(_)) => EXIT_USAGE,
        Some(Error::Cancelled) => EXIT_INTERRUPTED,
        _ => EXIT_FAILURE,
    }
}

fn run(arguments: Arguments) -> anyhow::Result<()> {
    let mut pool = rayon::ThreadPoolBuilder::new().use_current_thread();
    if let Some(threads) = arguments.threads {
        pool = pool.num_threads(threads.into());
    }
    pool.build()?.install(|| {
        let mut console = Console::new(arguments.quiet)?;
        arguments.command.run(&mut console)
    })
}

impl Command {
    fn run(self, console: &mut Console) -> anyhow::Result<()> {
        match self {
            Self::Embed(arguments) => embed::run(arguments, console),
            Self::Layout(arguments) => layout::run(arguments, console),
            Self::Communities(arguments) => communities::run(arguments, console),
            Self::View(arguments) => view::run(arguments, console),
            Self::Setse(arguments) => setse::run(arguments, console),
            Self::Plot(arguments) => plot::run(arguments, console),
            Self::Verify(arguments) => verify::run(arguments, console),
            Self::Eval(arguments) => eval::run(arguments, console),
            Self::Similar(arguments) => similar::run(arguments, console),
            Self::Suggest(arguments) => suggest::run(arguments, console),
            Self::Info(arguments) => info::run(arguments, console),
            Self::Convert(arguments) => convert::run(arguments, console),
            Self::Generate(arguments) => generate::run(arguments),
            Self::Bench(arguments) => bench::run(arguments, console),
            Self::Devices(arguments) => devices::run(arguments),
            Self::Completions { shell } => print_completions(shell),
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    // Into memory first, because `generate` panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition(), "forcevec", &mut script);
    shared::print(&String::from_utf8_lossy(&script))
}
