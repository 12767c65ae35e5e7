//! The result, under the column names of rSETSe.

use super::Solution;
use super::forces::NodeLoads;
use super::network::Network;
use super::springs::{Edge, Spring};
use super::sums::{dot, l1_norm, squared_gap};
use crate::graph::Graph;

/// A column's name and values.
type Column = (String, Vec<f64>);

/// The equilibrium of [`setse`](crate::setse()).
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Setse {
    /// By node: `elevation`, `force`, `net_tension` and `static_force` (the residual), each with `_NAME`
    /// after it if there are several dimensions; then the mean and median of `tension` and `strain`.
    #[serde(skip)]
    pub node_columns: Vec<(String, Vec<f64>)>,
    /// The two nodes of each of [`Graph::edges`], in the order in which the input gave them.
    #[serde(skip)]
    pub ends: Vec<[usize; 2]>,
    /// By edge, in the order of `ends`: `de` (or one `elev_diff_elevation_NAME` for each
    /// dimension), `mean_e`, `H`, `k`, `tension` and `strain`.
    #[serde(skip)]
    pub edge_columns: Vec<(String, Vec<f64>)>,
    /// The mean size of a node's elevation.
    pub mean_abs_elevation: f64,
    /// The mean of the nodes' `tension_mean`.
    pub mean_tension: f64,
    /// Whether the solver met the tolerance. Where it does not, [`setse`](crate::setse()) fails.
    pub converged: bool,
    /// Σ |`static_force`| / Σ |`force`|.
    pub residual: f64,
    /// The same at each of the solver's steps, in the largest block.
    pub loss: Vec<f64>,
    /// The solver's work, in passes over all edges.
    pub passes: f64,
}

impl Setse {
    pub(super) fn new(
        graph: &Graph,
        network: &Network,
        edges: &[Edge],
        forces: &NodeLoads,
        solution: Solution,
    ) -> Self {
        let nodes_of = |edge: &Edge| {
            edge.ends
                .map(|row| graph.node_of_row[row as usize] as usize)
        };
        let z = &solution.elevations;
        let tables = Tables {
            graph,
            network,
            edges,
            names: &forces.names,
            z,
        };
        let residual = network.balance(&forces.values, z).residual;
        let net_tension: Vec<f64> = residual
            .iter()
            .zip(&forces.values)
            .map(|(residual, force)| residual - force)
            .collect();
        let tension = tables.summarise_extension(|spring| spring.stiffness);
        let strain = tables.summarise_extension(|spring| 1.0 / spring.rest_length);

        let nodes = network.nodes() as f64;
        let elevation_sizes = z.chunks(network.dim).map(|own| dot(own, own).sqrt());
        let mean_abs_elevation = elevation_sizes.sum::<f64>() / nodes;
        let mean_tension = tension.means.iter().sum::<f64>() / nodes;

        let mut node_columns = Vec::new();
        node_columns.extend(tables.node_columns("elevation", z));
        node_columns.extend(tables.node_columns("force", &forces.values));
        node_columns.extend(tables.node_columns("net_tension", &net_tension));
        node_columns.extend(tables.node_columns("static_force", &residual));
        node_columns.extend(tension.into_columns("tension"));
        node_columns.extend(strain.into_columns("strain"));
        Self {
            node_columns,
            edge_columns: tables.edge_columns(),
            mean_abs_elevation,
            mean_tension,
            ends: edges.iter().map(nodes_of).collect(),
            converged: solution.converged,
            residual: l1_norm(&residual) / l1_norm(&forces.values).max(f64::MIN_POSITIVE),
            loss: solution.residuals,
            passes: solution.arcs_visited as f64 / network.targets.len().max(1) as f64,
        }
    }
}

/// What the columns are made from.
struct Tables<'a> {
    graph: &'a Graph,
    network: &'a Network,
    edges: &'a [Edge],
    /// The name of each dimension.
    names: &'a [String],
    /// The elevations.
    z: &'a [f64],
}

/// For each node, the mean and the median of some value over its edges.
#[derive(Default)]
struct Summary {
    means: Vec<f64>,
    medians: Vec<f64>,
}

impl Summary {
    /// Adds a node. If it has no edge, both are 0.
    fn push(&mut self, values: &mut [f64]) {
        let count = values.len();
        if count == 0 {
            self.means.push(0.0);
            self.medians.push(0.0);
            return;
        }
        self.means.push(values.iter().sum::<f64>() / count as f64);
        let [low, high] = [(count - 1) / 2, count / 2].map(|rank| {
            values.select_nth_unstable_by(rank, f64::total_cmp);
            values[rank]
        });
        self.medians.push((low + high) / 2.0);
    }

    fn into_columns(self, quantity: &str) -> [Column; 2] {
        [
            (format!("{quantity}_mean"), self.means),
            (format!("{quantity}_median"), self.medians),
        ]
    }
}

/// An edge at the equilibrium.
struct StretchedEdge<'a> {
    /// The elevations of its ends.
    from: &'a [f64],
    to: &'a [f64],
    spring: Spring,
}

impl StretchedEdge<'_> {
    fn squared_gap(&self) -> f64 {
        squared_gap(self.from, self.to)
    }

    fn length(&self) -> f64 {
        self.spring.stretch(self.squared_gap()).length
    }

    fn extension(&self) -> f64 {
        self.spring.stretch(self.squared_gap()).extension
    }
}

impl Tables<'_> {
    /// The row of each node in turn.
    fn rows(&self) -> impl Iterator<Item = usize> {
        self.graph.row_of_node.iter().map(|&row| row as usize)
    }

    /// One column for each dimension of a quantity that is held row by row.
    fn node_columns(&self, quantity: &str, values: &[f64]) -> Vec<Column> {
        let dim = self.network.dim;
        let mut columns = Vec::new();
        for (axis, name) in self.names.iter().enumerate() {
            let heading = match dim {
                1 => quantity.to_string(),
                _ => format!("{quantity}_{name}"),
            };
            let by_node = self.rows().map(|row| values[row * dim + axis]);
            columns.push((heading, by_node.collect()));
        }
        columns
    }

    /// Summarises the springs' extensions, each times a factor of its own.
    fn summarise_extension(&self, factor: impl Fn(Spring) -> f64 + Sync) -> Summary {
        let mut by_arc = self.network.per_arc(self.z, |spring, squared_gap| {
            factor(spring) * spring.stretch(squared_gap).extension
        });
        let mut summary = Summary::default();
        for row in self.rows() {
            summary.push(&mut by_arc[self.network.arcs(row)]);
        }
        summary
    }

    fn edge_columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        if self.network.dim == 1 {
            columns.extend([
                self.edge_column("de", |edge| (edge.from[0] - edge.to[0]).abs()),
                self.edge_column("mean_e", |edge| (edge.from[0] + edge.to[0]) / 2.0),
            ]);
        } else {
            for (axis, name) in self.names.iter().enumerate() {
                let heading = format!("elev_diff_elevation_{name}");
                columns.push(self.edge_column(&heading, |edge| edge.from[axis] - edge.to[axis]));
            }
            columns.push(self.edge_column("mean_e", |edge| edge.squared_gap().sqrt() / 2.0));
        }
        columns.extend([
            self.edge_column("H", |edge| edge.length()),
            self.edge_column("k", |edge| edge.spring.stiffness),
            self.edge_column("tension", |edge| edge.spring.stiffness * edge.extension()),
            self.edge_column("strain", |edge| edge.extension() / edge.spring.rest_length),
        ]);
        columns
    }

    fn edge_column(&self, heading: &str, value: impl Fn(StretchedEdge) -> f64) -> Column {
        let stretched = |edge: &Edge| {
            let [from, to] = edge.ends.map(|end| self.network.at(self.z, end as usize));
            let spring = edge.spring;
            StretchedEdge { from, to, spring }
        };
        let values = self.edges.iter().map(stretched).map(value);
        (heading.to_string(), values.collect())
    }
}
