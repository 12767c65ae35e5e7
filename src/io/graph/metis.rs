//! METIS: a header `n m [fmt [ncon]]`, then one line of neighbours for each node, from 1.

use std::collections::HashSet;

use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::graph::Merge;
use crate::io::text::{Chunk, Text};

struct Header {
    nodes: u64,
    edges: u64,
    /// How many numbers about the node itself start each line.
    node_values: usize,
    weighted: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_ascii_whitespace();
        let (nodes, edges) = (
            whole_number(words.next(), "the number of nodes")?,
            whole_number(words.next(), "the number of edges")?,
        );
        let format = whole_number(words.next().or(Some("0")), "the format")?;
        let constraints = whole_number(words.next().or(Some("1")), "the number of node weights")?;
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&format)
            || constraints > 1000
            || words.next().is_some()
        {
            bad_input!(
                "this is not a METIS header, `nodes edges [format [node weights]]`; name the file's format with {FORMAT}"
            );
        }
        Ok(Self {
            nodes,
            edges,
            node_values: (format / 100 + format / 10 % 10 * constraints) as usize,
            weighted: format % 10 == 1,
        })
    }

    /// Calls `visit(neighbour, weight)` for each arc on a node's line.
    fn arcs(
        &self,
        line: &str,
        mut visit: impl FnMut(u64, Option<&str>) -> Result<()>,
    ) -> Result<()> {
        let mut words = line.split_ascii_whitespace().skip(self.node_values);
        while let Some(word) = words.next() {
            let neighbor = whole_number(Some(word), "a neighbour")?;
            let weight = if self.weighted { words.next() } else { None };
            if !(1..=self.nodes).contains(&neighbor) || self.weighted && weight.is_none() {
                bad_input!(
                    "the neighbour {neighbor} is not from 1 to {}, or lacks its weight; mend the line",
                    self.nodes
                );
            }
            visit(neighbor, weight)?;
        }
        Ok(())
    }
}

fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with(['%', '#'])
}

/// Whether the text reads as METIS and, as far as it goes, lists each edge from both ends.
pub(super) fn recognises(chunk: &Chunk, is_whole: bool, is_named_so: bool) -> bool {
    let mut lines = chunk
        .text
        .lines()
        .filter(|line| !is_comment(line))
        .skip_while(|line| line.trim().is_empty());
    let Some(Ok(header)) = lines.next().map(Header::parse) else {
        return false;
    };
    let (mut arcs, mut nodes) = (HashSet::new(), 0);
    for line in lines {
        nodes += 1;
        let is_past_the_end = nodes > header.nodes && !line.trim().is_empty();
        if is_past_the_end
            || header
                .arcs(line, |neighbor, _| Ok(_ = arcs.insert((nodes, neighbor))))
                .is_err()
        {
            return false;
        }
    }
    let is_mirrored = arcs
        .iter()
        .all(|&(node, neighbor)| neighbor > nodes || arcs.contains(&(neighbor, node)));
    let is_complete = if is_whole {
        arcs.len() as u64 == header.edges.saturating_mul(2)
    } else {
        arcs.iter().any(|arc| arc.1 <= nodes)
    };
    is_mirrored && (is_named_so || is_complete && nodes > 2)
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let (mut header, mut node, mut arcs) = (None::<Header>, 0, 0u64);
    reading.builder.merge = Merge::Largest;
    text.for_each_line(|line| match &header {
        _ if is_comment(line) => Ok(()),
        None if line.trim().is_empty() => Ok(()),
        None => reading
            .builder
            .declare_numbered(1, header.insert(Header::parse(line)?).nodes),
        Some(header) => {
            node += 1;
            header.arcs(line, |neighbor, weight| {
                if node > header.nodes {
                    bad_input!(
                        "there are more lines than the {} nodes of the header; mend the header",
                        header.nodes
                    );
                }
                let (ends, weight) = (
                    [node, neighbor].map(|id| reading.builder.number_key(id)),
                    weight.map(|text| reading.weight(text)),
                );
                reading.link(ends, weight.transpose()?.flatten(), Direction::Unstated);
                arcs += 1;
                Ok(())
            })
        }
    })?;
    match header {
        Some(Header { nodes, edges, .. }) if node < nodes && arcs / 2 < edges => {
            bad_input!(
                "the header promises {nodes} nodes, and the file ends after {node}; get a whole copy"
            )
        }
        _ => Ok(()),
    }
}
