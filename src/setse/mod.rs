//! SETSe (Bourne 2020): node attributes push nodes up or down, edges are springs, and the embedding
//! is where all forces cancel. The energy is convex, so that place is unique.

mod blocks;
mod dynamics;
mod forces;
mod network;
mod newton;
mod tables;

pub use tables::Setse;

use crate::base::error::{bad_input, require};
use crate::base::names::{named_enum, quoted};
use crate::base::observer::advance;
use crate::base::option::{DIRECTED, STIFFNESS, TOLERANCE};
use crate::base::{Observer, Result};
use crate::graph::Graph;
use network::{Network, Spring};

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

/// The options of [`setse`](crate::setse()).
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SetseOptions {
    /// Node attributes that become forces: one dimension for numbers, one for each level of text.
    pub attribute: Vec<String>,

    /// Attributes whose numbers are codes of categories.
    pub categorical: Vec<String>,

    /// Each spring's stiffness: a number, or the name of an edge column (default: 1000).
    pub stiffness: Option<String>,

    /// Each spring's rest length: a number, or the name of an edge column (default: 1).
    pub rest_length: Option<String>,

    /// Leave the forces in the attribute's units; by default each dimension's push up totals 1.
    pub unscaled: bool,

    /// How the equilibrium is found (default: newton).
    pub solver: Option<Solver>,

    /// Stop when the unbalanced force is this share of all force (default: 1e-6).
    pub tolerance: Option<f64>,

    /// Solve the graph in one piece, and not block by block.
    pub no_decomposition: bool,
}

impl SetseOptions {
    /// The edge columns that must be read with the graph: see [`ReadOptions::edge_columns`](crate::ReadOptions).
    pub fn edge_columns(&self) -> Vec<String> {
        [&self.stiffness, &self.rest_length]
            .into_iter()
            .flatten()
            .filter(|value| value.parse::<f64>().is_err())
            .cloned()
            .collect()
    }
}

/// What a solver found. Elevations and forces hold each node's dimensions together.
#[derive(Default)]
struct Solution {
    elevations: Vec<f64>,
    converged: bool,
    /// Σ |unbalanced force| / Σ |force|, at each step or sample.
    residuals: Vec<f64>,
    /// Arcs visited, for gradients, energies and Hessian products.
    work: usize,
}

/// Says whether a solver may go on.
type GoOn<'a> = &'a mut dyn FnMut() -> Result<()>;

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
    let tolerance = options.tolerance.unwrap_or(1e-6);
    require!(
        (1e-14..1.0).contains(&tolerance),
        "{TOLERANCE} must be from 1e-14 to below 1"
    );
    require!(
        !graph.directed,
        "springs have no direction, so {DIRECTED} does not apply"
    );
    let (names, forces) = forces::from_attributes(graph, options, observer)?;
    if graph.csr.is_weighted() && options.stiffness.is_none() {
        observer.note(&format!(
            "the edge weights are not used; {STIFFNESS} takes the name of their column"
        ));
    }
    let edges: Vec<_> = graph
        .edges()
        .map(|(u, v, _)| [u as u32, v as u32])
        .collect();
    let stiffness = per_edge(
        graph,
        &edges,
        options.stiffness.as_deref().unwrap_or("1000"),
        "stiffness",
    )?;
    let rest_length = per_edge(
        graph,
        &edges,
        options.rest_length.as_deref().unwrap_or("1"),
        "rest length",
    )?;
    let spring = |((ends, stiffness), rest_length): ((&[u32; 2], _), _)| {
        (
            ends.map(|node| graph.row_of_node[node as usize]),
            Spring {
                stiffness,
                rest_length,
            },
        )
    };
    let springs: Vec<_> = edges
        .iter()
        .zip(stiffness)
        .zip(rest_length)
        .map(spring)
        .collect();
    let network = Network::new(graph.node_count(), names.len(), &springs);

    let solve = match options.solver.unwrap_or_default() {
        Solver::Newton => newton::solve,
        Solver::Dynamics => dynamics::solve,
    };
    let (allowed, go_on) = (tolerance * network::size(&forces), &mut || {
        advance(observer, 0.0, None)
    });
    let mut solution = match options.no_decomposition {
        true => solve(&network, &forces, allowed, go_on)?,
        false => blocks::solve(&network, &springs, &forces, allowed, solve, go_on)?,
    };
    network.centre(&mut solution.elevations);
    let result = Setse::new(graph, &network, &springs, &names, &forces, solution);
    if !result.converged {
        observer.note(&format!(
            "did not converge: the residual is {:.1e}, above the tolerance of {tolerance:.0e}",
            result.residual
        ));
    }
    Ok(result)
}

/// A constant, or an edge attribute. Of repeated edges the last counts.
fn per_edge(graph: &Graph, edges: &[[u32; 2]], choice: &str, what: &str) -> Result<Vec<f64>> {
    const RANGE: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
    if let Ok(constant) = choice.parse::<f64>() {
        require!(
            RANGE.contains(&constant),
            "the {what} must be from 1e-12 to 1e12, not {choice}"
        );
        return Ok(vec![constant; edges.len()]);
    }
    let column = graph.edge_attributes.values.require(choice, "edge")?;
    let given: std::collections::HashMap<_, _> = graph
        .edge_attributes
        .ends
        .iter()
        .map(|&[u, v]| [u.min(v), u.max(v)])
        .zip(0..)
        .collect();
    let value = |ends: &[u32; 2]| match given.get(ends).and_then(|&edge| column.number(edge)) {
        Some(value) if RANGE.contains(&value) => Ok(value),
        _ => {
            let [u, v] = ends.map(|node| quoted(graph.ids.get(node as usize)));
            bad_input!(
                "the edge from {u} to {v} has no {what} from 1e-12 to 1e12 in the column {}; give it one",
                quoted(choice)
            )
        }
    };
    edges.iter().map(value).collect()
}
