//! The result, under the column names of rSETSe.

use super::Solution;
use super::network::{Edge, Network, inner, size, squared_gap};
use crate::graph::Graph;

/// The equilibrium of [`setse`](crate::setse()).
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Setse {
    /// By node: `elevation`, `force`, `net_tension` and `static_force` (the residual), each with `_NAME`
    /// after it if there are several dimensions; then the mean and median of `tension` and `strain`.
    #[serde(skip)]
    pub node_columns: Vec<(String, Vec<f64>)>,
    /// By edge, in the order of [`Graph::edges`]: `de` (or one `elev_diff_elevation_NAME` for each
    /// dimension), `mean_e`, `H`, `k`, `tension` and `strain`.
    #[serde(skip)]
    pub edge_columns: Vec<(String, Vec<f64>)>,
    /// The mean size of a node's elevation.
    pub mean_abs_elevation: f64,
    /// The mean of the nodes' `tension_mean`.
    pub mean_tension: f64,
    /// Whether the solver met the tolerance.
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
        names: &[String],
        forces: &[f64],
        solution: Solution,
    ) -> Self {
        let (z, dim, rows) = (&solution.elevations, network.dim, || {
            graph.row_of_node.iter().map(|&row| row as usize)
        });
        let residual = network.residual(forces, z).0;
        let net_tension: Vec<f64> = residual
            .iter()
            .zip(forces)
            .map(|(residual, force)| residual - force)
            .collect();
        let mut node_columns: Vec<(String, Vec<f64>)> = Vec::new();
        for (quantity, values) in [
            ("elevation", &z[..]),
            ("force", forces),
            ("net_tension", &net_tension),
            ("static_force", &residual),
        ] {
            let name = |axis: usize| {
                if dim == 1 {
                    quantity.into()
                } else {
                    format!("{quantity}_{}", names[axis])
                }
            };
            node_columns.extend((0..dim).map(|axis| {
                (
                    name(axis),
                    rows().map(|row| values[row * dim + axis]).collect(),
                )
            }));
        }
        let arcs = network.per_arc(z, |spring, gap| {
            [spring.stiffness, 1.0 / spring.rest_length]
                .map(|factor| factor * spring.stretch(gap).1)
        });
        for (part, quantity) in ["tension", "strain"].into_iter().enumerate() {
            let (means, medians) = rows()
                .map(|row| {
                    mean_and_median(
                        arcs[network.arcs(row)]
                            .iter()
                            .map(|arc| arc[part])
                            .collect(),
                    )
                })
                .unzip();
            node_columns.extend([
                (format!("{quantity}_mean"), means),
                (format!("{quantity}_median"), medians),
            ]);
        }

        /// From the elevations of an edge's two ends, and its spring.
        type OfEdge<'a> = &'a dyn Fn(&[f64], &[f64], super::Spring) -> f64;
        let mut edge_columns = Vec::new();
        let mut add = |name: &str, value: OfEdge| {
            edge_columns.push((
                name.into(),
                edges
                    .iter()
                    .map(|&([u, v], spring)| {
                        value(network.of(z, u as usize), network.of(z, v as usize), spring)
                    })
                    .collect(),
            ));
        };
        for (axis, name) in names.iter().enumerate() {
            if dim == 1 {
                add("de", &|u, v, _| (u[0] - v[0]).abs())
            } else {
                add(&format!("elev_diff_elevation_{name}"), &|u, v, _| {
                    u[axis] - v[axis]
                })
            }
        }
        add("mean_e", &|u, v, _| if dim == 1 { u[0] + v[0] } else { squared_gap(u, v).sqrt() } / 2.0);
        add("H", &|u, v, spring| spring.stretch(squared_gap(u, v)).0);
        add("k", &|_, _, spring| spring.stiffness);
        add("tension", &|u, v, spring| {
            spring.stiffness * spring.stretch(squared_gap(u, v)).1
        });
        add("strain", &|u, v, spring| {
            spring.stretch(squared_gap(u, v)).1 / spring.rest_length
        });

        let nodes = network.nodes() as f64;
        Self {
            mean_abs_elevation: z.chunks(dim).map(|own| inner(own, own).sqrt()).sum::<f64>()
                / nodes,
            mean_tension: node_columns[4 * dim].1.iter().sum::<f64>() / nodes,
            converged: solution.converged,
            residual: size(&residual) / size(forces).max(f64::MIN_POSITIVE),
            loss: solution.residuals,
            passes: solution.work as f64 / network.targets.len().max(1) as f64,
            node_columns,
            edge_columns,
        }
    }
}

/// Both are 0 for a node with no edge.
fn mean_and_median(mut values: Vec<f64>) -> (f64, f64) {
    let count = values.len();
    if count == 0 {
        return (0.0, 0.0);
    }
    let mean = values.iter().sum::<f64>() / count as f64;
    let [low, high] = [(count - 1) / 2, count / 2]
        .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    (mean, (low + high) / 2.0)
}
