//! SETSe (Bourne 2020): node attributes push nodes up or down, edges are springs, and the embedding
//! is where all forces cancel. The energy is convex, so that place is unique.

mod biconnected;
mod blocks;
mod dynamics;
mod forces;
mod hessian;
mod krylov;
mod linear;
mod multigrid;
mod network;
mod newton;
mod springs;
mod sums;
mod tables;

pub use tables::Setse;

use crate::base::error::require;
use crate::base::names::named_enum;
use crate::base::observer::advance;
use crate::base::option::options;
use crate::base::option::{DIRECTED, REST_LENGTH, SOLVER, STIFFNESS, TOLERANCE, WEIGHT};
use crate::base::{Error, Observer, Result};
use crate::graph::Graph;
use network::Network;
use sums::l1_norm;

const DEFAULT_TOLERANCE: f64 = 1e-6;

named_enum! {
    /// How the equilibrium is found.
    #[derive(Default)]
    pub enum Solver {
        /// Newton's method with conjugate gradients: quick, and with nothing to tune
        #[default]
        Newton = "newton",
        /// The published damped simulation, with its search for the drag
        Dynamics = "dynamics",
    }
}

options! {
    /// The options of [`setse`](crate::setse()).
    #[derive(serde::Serialize)]
    pub struct SetseOptions {
        heading "SETSe" {
            /// The node attributes to use as forces
            ///
            /// A numeric attribute gives one dimension, and a text attribute one for each of its values.
            attribute: Vec<String>,

            /// Attributes to use as categories, although they hold numbers
            categorical: Vec<String>,

            /// Spring stiffness: a number or an edge column [default: 1000]
            stiffness: Option<String> as "X|COLUMN",

            /// Spring rest length: a number or an edge column [default: 1]
            rest_length: Option<String> as "X|COLUMN",

            /// Keep the forces in the attribute's units, instead of scaling each dimension's upward forces to a sum of 1
            unscaled: bool,

            /// How the equilibrium is found [default: newton]
            solver: Option<Solver>,

            /// Stop when the residual force is this fraction of the total force [default: 1e-6]
            tolerance: Option<f64>,

            /// Solve the whole graph at once, instead of each biconnected component separately
            no_decomposition: bool,
        }
    }
}

impl SetseOptions {
    /// Fails if the user has named a column of weights that the springs would not use.
    #[doc(hidden)]
    pub fn check_named_weight(&self, weight: Option<&str>) -> Result<()> {
        let Some(weight) = weight else {
            return Ok(());
        };
        require!(
            self.edge_columns().iter().any(|column| column == weight),
            "springs have no {WEIGHT}; make heavy edges stiffer with {}, or longer with {}",
            STIFFNESS.set_to(weight),
            REST_LENGTH.set_to(weight)
        );
        Ok(())
    }

    /// The edge columns that must be read with the graph: see [`ReadOptions::edge_columns`](crate::ReadOptions).
    pub fn edge_columns(&self) -> Vec<String> {
        let is_column = |value: &&String| value.parse::<f64>().is_err();
        [&self.stiffness, &self.rest_length]
            .into_iter()
            .flatten()
            .filter(is_column)
            .cloned()
            .collect()
    }
}

/// What a solver is given. Forces and elevations hold each node's dimensions together.
#[derive(Clone, Copy)]
struct Problem<'a> {
    network: &'a Network,
    /// They sum to zero within each component.
    forces: &'a [f64],
    /// The Σ |unbalanced force| at which it is solved.
    allowed_residual: f64,
}

/// What a solver found.
struct Solution {
    elevations: Vec<f64>,
    converged: bool,
    /// Σ |unbalanced force| / Σ |force|, at each step or sample.
    residuals: Vec<f64>,
    /// For gradients, energies and Hessian products.
    arcs_visited: usize,
}

impl Solution {
    /// The solution where no force acts.
    fn flat(problem: Problem) -> Self {
        Self {
            elevations: vec![0.0; problem.forces.len()],
            converged: true,
            residuals: Vec::new(),
            arcs_visited: 0,
        }
    }
}

/// Returns an error once the job has been cancelled.
type CheckCancelled<'a> = &'a mut dyn FnMut() -> Result<()>;

impl Solver {
    fn solve(self, problem: Problem, check_cancelled: CheckCancelled) -> Result<Solution> {
        if l1_norm(problem.forces) <= problem.allowed_residual {
            return Ok(Solution::flat(problem));
        }
        match self {
            Self::Newton => newton::solve(problem, check_cancelled),
            Self::Dynamics => dynamics::solve(problem, check_cancelled),
        }
    }
}

/// Finds the elevations at which the springs balance the attributes. Edge direction and weights play no part.
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// builder.add_edge("a", "b");
/// builder.set_node_attribute("a", "age", "50");
/// builder.set_node_attribute("b", "age", "20");
/// let mut options = forcevec::SetseOptions::default();
/// options.attribute.push("age".into());
/// let result = forcevec::setse(&builder.build(&mut ())?, &options, &mut ())?;
/// let (name, elevations) = &result.node_columns[0];
/// assert!(name == "elevation" && elevations[0] > elevations[1]);
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn setse(graph: &Graph, options: &SetseOptions, observer: &mut dyn Observer) -> Result<Setse> {
    observer.phase("solving");
    let tolerance = options.tolerance.unwrap_or(DEFAULT_TOLERANCE);
    require!(
        (1e-14..1.0).contains(&tolerance),
        "{TOLERANCE} must be from 1e-14 to below 1"
    );
    require!(
        !graph.directed,
        "springs have no direction, so {DIRECTED} does not apply"
    );
    let forces = forces::from_attributes(graph, options, observer)?;
    if graph.csr.is_weighted() && options.stiffness.is_none() {
        observer.note(&format!(
            "the edge weights are not used; {STIFFNESS} takes the name of their column"
        ));
    }
    let mut edges = springs::from_edges(graph, options)?;
    let network = Network::new(graph.node_count(), forces.names.len(), &edges);
    let problem = Problem {
        network: &network,
        forces: &forces.values,
        allowed_residual: tolerance * l1_norm(&forces.values),
    };

    let solver = options.solver.unwrap_or_default();
    let check_cancelled = &mut || advance(observer, 0.0, None);
    let mut solution = if options.no_decomposition {
        solver.solve(problem, check_cancelled)?
    } else {
        blocks::solve(problem, &edges, solver, check_cancelled)?
    };
    network.centre(&mut solution.elevations);

    // The tables give each edge's ends in the order of the input.
    for (edge, ends) in edges.iter_mut().zip(graph.ends_as_given()) {
        edge.ends = ends.map(|node| graph.row_of_node[node as usize]);
    }
    let result = Setse::new(graph, &network, &edges, &forces, solution);
    if !result.converged {
        let other_solver = match solver {
            Solver::Newton => String::new(),
            Solver::Dynamics => format!(", or use {}", SOLVER.set_to(Solver::Newton)),
        };
        return Err(Error::Diverged(format!(
            "the solver did not converge: the residual is {:.1e}, above {tolerance:.0e}; \
             raise {TOLERANCE}{other_solver}",
            result.residual
        )));
    }
    Ok(result)
}
