//! Builds a graph whose nodes are numbered from 0, from slices that the caller already has.
//!
//! Node `i` gets the id that spells `i`. Such ids sort before all others and by value, so it is still
//! node `i` in the finished graph. All input is checked before the builder is changed.

use std::fmt::Display;

use super::builder::require_room_for_nodes;
use super::{GraphBuilder, MAX_NODES, Merge};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::counted;

impl GraphBuilder {
    /// Adds the nodes `0..nodes`, and edges between them as pairs of source and target, in any integer
    /// type. `weights`, if given, has one for each edge.
    ///
    /// Node `i` has the id `i` in decimal, and is node `i` of the graph and of its embeddings.
    ///
    /// ```
    /// let mut builder = forcevec::GraphBuilder::new();
    /// builder.add_numbered_edges(4, &[(0, 1), (1, 2)], Some(&[1.0, 2.5]))?;
    /// let graph = builder.build(&mut ())?;
    /// assert_eq!((graph.node_count(), graph.edge_count()), (4, 2));
    /// # Ok::<(), forcevec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an end is not one of the nodes, a weight is negative or not finite, the lengths differ, or
    /// the nodes are too many. The builder is then unchanged.
    pub fn add_numbered_edges<Node>(
        &mut self,
        nodes: usize,
        edges: &[(Node, Node)],
        weights: Option<&[f32]>,
    ) -> Result<()>
    where
        Node: Copy + Display + TryInto<usize>,
    {
        for (edge, &(source, target)) in edges.iter().enumerate() {
            if index(source) >= nodes || index(target) >= nodes {
                bad_input!("edges[{edge}] is ({source}, {target}), {}", range_of(nodes));
            }
        }
        check_weights(weights, edges.len())?;

        self.add_numbered_nodes(nodes)?;
        self.reserve_edges(edges.len());
        for (edge, &(source, target)) in edges.iter().enumerate() {
            let weight = weights.map(|weights| weights[edge]);
            self.link_numbered([index(source), index(target)], weight);
        }
        Ok(())
    }

    /// Adds a square matrix in compressed sparse rows, in any integer types: node `i` points to
    /// `targets[offsets[i]..offsets[i + 1]]`, in any order. `weights`, if given, has one for each target.
    ///
    /// The nodes are `0..offsets.len() - 1`, with ids as in [`Self::add_numbered_edges`].
    ///
    /// This turns on [`Self::matrix`] for the whole graph, so a symmetric matrix and one triangle of it
    /// give the same weights. To add up repeated entries instead, call `matrix(false)` afterwards.
    ///
    /// ```
    /// let mut builder = forcevec::GraphBuilder::new();
    /// builder.add_csr(&[0, 1, 2, 2], &[1, 0], Some(&[2.5, 2.5]))?;
    /// let graph = builder.build(&mut ())?;
    /// assert_eq!(graph.node_count(), 3);
    /// assert!(graph.edges().eq([(0, 1, 2.5)]));
    /// # Ok::<(), forcevec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the offsets do not run from 0 to `targets.len()` without falling, and for the same reasons
    /// as [`Self::add_numbered_edges`]. The builder is then unchanged.
    pub fn add_csr<Offset, Node>(
        &mut self,
        offsets: &[Offset],
        targets: &[Node],
        weights: Option<&[f32]>,
    ) -> Result<()>
    where
        Offset: Copy + Display + TryInto<usize>,
        Node: Copy + Display + TryInto<usize>,
    {
        check_offsets(offsets, targets.len())?;
        let nodes = offsets.len() - 1;
        for (entry, &target) in targets.iter().enumerate() {
            if index(target) >= nodes {
                bad_input!("targets[{entry}] is {target}, {}", range_of(nodes));
            }
        }
        check_weights(weights, targets.len())?;

        self.add_numbered_nodes(nodes)?;
        self.reserve_edges(targets.len());
        self.about.merge = Merge::Largest;
        for source in 0..nodes {
            for entry in index(offsets[source])..index(offsets[source + 1]) {
                let weight = weights.map(|weights| weights[entry]);
                self.link_numbered([source, index(targets[entry])], weight);
            }
        }
        Ok(())
    }

    fn add_numbered_nodes(&mut self, nodes: usize) -> Result<()> {
        if nodes > MAX_NODES {
            bad_input!("{nodes} nodes are too many; the limit is {MAX_NODES}");
        }
        require_room_for_nodes(nodes as u64, "check the number of nodes")?;
        self.add_numbers(0..nodes as u64);
        Ok(())
    }

    /// Adds an edge whose ends and weight have been checked.
    #[inline]
    fn link_numbered(&mut self, ends: [usize; 2], weight: Option<f32>) {
        let ends = ends.map(|node| self.number_key(node as u64));
        self.link(ends, weight.map(f64::from));
    }
}

/// A number as an index. One that is negative or too large becomes an index that nothing has.
#[inline]
fn index(number: impl TryInto<usize>) -> usize {
    number.try_into().unwrap_or(usize::MAX)
}

/// The end of the message about a node that is out of range.
fn range_of(nodes: usize) -> String {
    format!(
        "but the graph has {}, numbered from 0",
        counted(nodes, "node")
    )
}

/// Fails unless the offsets cut so many entries into rows.
fn check_offsets<Offset>(offsets: &[Offset], entries: usize) -> Result<()>
where
    Offset: Copy + Display + TryInto<usize>,
{
    let (Some(&first), Some(&last)) = (offsets.first(), offsets.last()) else {
        bad_input!("there are no offsets; give one more than there are nodes");
    };
    if index(first) != 0 {
        bad_input!("offsets[0] is {first}, and must be 0");
    }
    if index(last) != entries {
        bad_input!(
            "the last offset is {last}, and must be the number of targets, which is {entries}"
        );
    }
    let mut previous = 0;
    for (row, &offset) in offsets.iter().enumerate() {
        if !(previous..=entries).contains(&index(offset)) {
            bad_input!(
                "offsets[{row}] is {offset}, and must be from {previous}, the offset before it, to {entries}, the number of targets"
            );
        }
        previous = index(offset);
    }
    Ok(())
}

/// Fails unless the weights, if there are any, are valid and one for each edge.
fn check_weights(weights: Option<&[f32]>, edges: usize) -> Result<()> {
    let Some(weights) = weights else {
        return Ok(());
    };
    if weights.len() != edges {
        bad_input!(
            "got {} for {}; give one for each, or `None`",
            counted(weights.len(), "weight"),
            counted(edges, "edge")
        );
    }
    for (edge, &weight) in weights.iter().enumerate() {
        if !weight.is_finite() || weight < 0.0 {
            bad_input!("weights[{edge}] is {weight}, and must be a finite number of at least 0");
        }
    }
    Ok(())
}
