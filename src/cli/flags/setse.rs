//! The flags of SETSe.

use crate::setse::{SetseOptions, Solver};

#[derive(clap::Args)]
#[group(id = "SetseOptions")]
#[command(next_help_heading = "SETSe")]
struct SetseFlags {
    /// The node attributes to use as forces
    ///
    /// A numeric attribute gives one dimension, and a text attribute one for each of its values.
    #[arg(long, value_name = "NAME", num_args = 1..)]
    attribute: Vec<String>,

    /// Attributes to use as categories, although they hold numbers
    #[arg(long, value_name = "NAME", num_args = 1..)]
    categorical: Vec<String>,

    /// Spring stiffness: a number or an edge column [default: 1000]
    #[arg(long, value_name = "X|COLUMN")]
    stiffness: Option<String>,

    /// Spring rest length: a number or an edge column [default: 1]
    #[arg(long, value_name = "X|COLUMN")]
    rest_length: Option<String>,

    /// Keep the forces in the attribute's units, instead of scaling each dimension's upward forces to a sum of 1
    #[arg(long)]
    unscaled: bool,

    /// How the equilibrium is found [default: newton]
    #[arg(long)]
    solver: Option<Solver>,

    /// Stop when the residual force is this fraction of the total force [default: 1e-6]
    #[arg(long, value_name = "X")]
    tolerance: Option<f64>,

    /// Solve the whole graph at once, instead of each biconnected component separately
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
