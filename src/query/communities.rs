//! The communities of a graph's nodes.

use std::cmp::Reverse;

use crate::base::observer::advance;
use crate::base::option::RESOLUTION;
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::graph::hierarchy::{leiden, modularity};
use crate::graph::{Graph, inverse};

/// The options of [`communities`].
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CommunityOptions {
    /// Above 1 gives more and smaller communities, and below 1 fewer and larger ones (default: 1).
    pub resolution: Option<f64>,

    /// The same seed gives the same communities.
    pub seed: u64,
}

/// Each node's community. Every community is connected.
#[derive(Clone, Debug)]
pub struct Communities {
    of_node: Vec<u32>,
    count: usize,
    modularity: f64,
    plain_modularity: f64,
}

impl Communities {
    /// The community of each node, in the order of the graph's nodes. Community 0 is the largest.
    pub fn of_node(&self) -> &[u32] {
        &self.of_node
    }

    /// How many there are. A node with no edge is a community of its own.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Their modularity, with the edges' weights, at the resolution that was asked for.
    pub fn modularity(&self) -> f64 {
        self.modularity
    }

    /// The same at a resolution of 1, by which runs at different resolutions can be compared.
    pub fn plain_modularity(&self) -> f64 {
        self.plain_modularity
    }
}

/// Finds groups of nodes with many edges among them, by the Leiden algorithm. Directions are ignored.
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// for (a, b) in [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y"), ("y", "z"), ("z", "x")] {
///     builder.add_edge(a, b);
/// }
/// let found = forcevec::communities(&builder.build(&mut ())?, &Default::default(), &mut ())?;
/// assert_eq!(found.of_node(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn communities(
    graph: &Graph,
    options: &CommunityOptions,
    observer: &mut dyn Observer,
) -> Result<Communities> {
    RESOLUTION.require_within(options.resolution, 0.0..=1e6)?;
    observer.phase("communities");
    let csr = graph.undirected_csr()?;
    let resolution = options.resolution.unwrap_or(1.0);
    let partition = leiden(
        &csr,
        resolution,
        Key::new(options.seed, Purpose::BatchOrder),
        &mut |done| advance(observer, done, None),
    )?;
    advance(observer, 1.0, None)?;
    let found_for = |&row: &u32| partition.of_row[row as usize];
    let of_node: Vec<u32> = graph.row_of_node.iter().map(found_for).collect();
    let modularity_at = |resolution| modularity(&csr, &partition.of_row, resolution);
    let plain_modularity = modularity_at(1.0);
    Ok(Communities {
        of_node: numbered_by_size(&of_node, partition.count),
        count: partition.count,
        modularity: if resolution == 1.0 {
            plain_modularity
        } else {
            modularity_at(resolution)
        },
        plain_modularity,
    })
}

/// Renumbers communities by falling size, and those of one size by their first nodes.
fn numbered_by_size(of_node: &[u32], count: usize) -> Vec<u32> {
    let mut sizes = vec![0usize; count];
    let mut order = Vec::with_capacity(count);
    for &community in of_node {
        if sizes[community as usize] == 0 {
            order.push(community);
        }
        sizes[community as usize] += 1;
    }
    order.sort_by_key(|&community| Reverse(sizes[community as usize]));
    let numbers = inverse(&order);
    of_node.iter().map(|&old| numbers[old as usize]).collect()
}
