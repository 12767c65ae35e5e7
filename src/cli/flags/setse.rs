//! The flags of SETSe.

use crate::setse::{SetseOptions, Solver};

#[derive(clap::Args)]
#[group(id = "SetseOptions")]
#[command(next_help_heading = "SETSe")]
struct SetseFlags {
    /// Node attributes that become forces: one dimension for numbers, one for each level of text
    #[arg(long, value_name = "NAME", num_args = 1..)]
    attribute: Vec<String>,

    /// Attributes whose numbers are codes of categories
    #[arg(long, value_name = "NAME", num_args = 1..)]
    categorical: Vec<String>,

    /// Each spring's stiffness: a number, or the name of an edge column (default: 1000)
    #[arg(long, value_name = "X|COLUMN")]
    stiffness: Option<String>,

    /// Each spring's rest length: a number, or the name of an edge column (default: 1)
    #[arg(long, value_name = "X|COLUMN")]
    rest_length: Option<String>,

    /// Leave the forces in the attribute's units; by default each dimension's push up totals 1
    #[arg(long)]
    unscaled: bool,

    /// How the equilibrium is found (default: newton)
    #[arg(long)]
    solver: Option<Solver>,

    /// Stop when the unbalanced force is this share of all force (default: 1e-6)
    #[arg(long, value_name = "X")]
    tolerance: Option<f64>,

    /// Solve the graph in one piece, and not block by block
    #[arg(long)]
    no_decomposition: bool,
}

impl From<SetseFlags> for SetseOptions {
    fn from(flags: SetseFlags) -> Self {
        Self {
            attribute: flags.attribute,
            categorical: flags.categorical,
            stiffness: flags.stiffness,
            rest_length: flags.rest_length,
            unscaled: flags.unscaled,
            solver: flags.solver,
            tolerance: flags.tolerance,
            no_decomposition: flags.no_decomposition,
        }
    }
}

super::parse_through!(SetseFlags => SetseOptions);
