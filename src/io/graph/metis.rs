//! METIS: a header `n m [fmt [ncon]]`, then one line of neighbours for each node, from 1.

use std::collections::HashSet;

use super::preview::Preview;
use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::graph::Merge;
use crate::io::text::Text;

/// The three digits of `fmt` say whether there are node sizes, node weights and edge weights.
const FORMAT_CODES: [u64; 8] = [0, 1, 10, 11, 100, 101, 110, 111];
/// A line with a larger `ncon` is taken for something other than a header.
const MOST_NODE_WEIGHTS: u64 = 1000;

struct Header {
    nodes: u64,
    edges: u64,
    /// How many numbers about the node itself start each line.
    node_values: usize,
    has_edge_weights: bool,
    /// In the DIMACS10 collection, the code for node sizes says this instead.
    may_be_multigraph: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_ascii_whitespace();
        let nodes = whole_number(words.next(), "the number of nodes")?;
        let edges = whole_number(words.next(), "the number of edges")?;
        let code = whole_number(words.next().or(Some("0")), "the format")?;
        let node_weights = whole_number(words.next().or(Some("1")), "the number of node weights")?;
        let has_more = words.next().is_some();
        if !FORMAT_CODES.contains(&code) || node_weights > MOST_NODE_WEIGHTS || has_more {
            bad_input!(
                "this is not a METIS header, `nodes edges [format [node weights]]`; \
                 name the file's format with {FORMAT}"
            );
        }
        let [has_sizes, has_node_weights, has_edge_weights] =
            [100, 10, 1].map(|place| code / place % 10 == 1);
        let node_weights = if has_node_weights { node_weights } else { 0 };
        Ok(Self {
            nodes,
            edges,
            node_values: usize::from(has_sizes) + node_weights as usize,
            has_edge_weights,
            may_be_multigraph: code == 100,
        })
    }

    /// Calls `visit(neighbour, weight)` for each arc on a node's line.
    fn for_each_arc(
        &self,
        line: &str,
        mut visit: impl FnMut(u64, Option<&str>) -> Result<()>,
    ) -> Result<()> {
        let mut words = line.split_ascii_whitespace().skip(self.node_values);
        while let Some(word) = words.next() {
            let neighbor = whole_number(Some(word), "a neighbour")?;
            let weight = if self.has_edge_weights {
                words.next()
            } else {
                None
            };
            let lacks_weight = self.has_edge_weights && weight.is_none();
            if !(1..=self.nodes).contains(&neighbor) || lacks_weight {
                bad_input!(
                    "the neighbour {neighbor} is not from 1 to {}, or lacks its weight; \
                     mend the line",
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
pub(super) fn recognises(preview: &Preview) -> bool {
    let Some(sample) = Sample::parse(&preview.chunk.text) else {
        return false;
    };
    let arcs = &sample.arcs;
    // Only an arc to a node whose line is in the sample can be checked.
    let checkable = || {
        arcs.iter()
            .filter(|(_, neighbor)| *neighbor <= sample.nodes)
    };
    // METIS forbids loops.
    let is_mirrored = checkable().all(|&(node, neighbor)| {
        arcs.contains(&(neighbor, node)) && (node != neighbor || preview.extension == "graph")
    });
    let has_evidence = if preview.is_whole_file {
        arcs.len() as u64 == sample.promised_edges.saturating_mul(2)
    } else {
        checkable().next().is_some()
    };
    if preview.extension == "graph" {
        return is_mirrored || sample.may_be_multigraph;
    }
    is_mirrored && has_evidence && sample.nodes > 2
}

/// The start of a file, read as METIS.
struct Sample {
    promised_edges: u64,
    may_be_multigraph: bool,
    /// How many nodes have their line in the sample.
    nodes: u64,
    arcs: HashSet<(u64, u64)>,
}

impl Sample {
    /// `None` if the text is not METIS.
    fn parse(text: &str) -> Option<Self> {
        let mut lines = text.lines().filter(|line| !is_comment(line));
        let header = Header::parse(lines.find(|line| !line.trim().is_empty())?).ok()?;
        let mut node = 0;
        let mut arcs = HashSet::new();
        for line in lines {
            node += 1;
            if node > header.nodes && !line.trim().is_empty() {
                return None;
            }
            let record = |neighbor, _: Option<&str>| {
                arcs.insert((node, neighbor));
                Ok(())
            };
            header.for_each_arc(line, record).ok()?;
        }
        Some(Self {
            promised_edges: header.edges,
            may_be_multigraph: header.may_be_multigraph,
            nodes: node,
            arcs,
        })
    }
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    reading.builder.about.merge = Merge::Largest;
    let mut body: Option<Body> = None;
    text.for_each_line(|line| {
        if is_comment(line) {
            return Ok(());
        }
        match &mut body {
            None if line.trim().is_empty() => {}
            None => body = Some(Body::new(Header::parse(line)?, reading)?),
            Some(body) => body.read_node(line, reading)?,
        }
        Ok(())
    })?;
    body.map_or(Ok(()), |body| body.check_complete())
}

/// The lines after the header.
struct Body {
    header: Header,
    nodes_read: u64,
    arcs_read: u64,
    loops_read: u64,
}

impl Body {
    fn new(header: Header, reading: &mut Reading) -> Result<Self> {
        reading.builder.declare_numbered(1, header.nodes)?;
        Ok(Self {
            header,
            nodes_read: 0,
            arcs_read: 0,
            loops_read: 0,
        })
    }

    fn read_node(&mut self, line: &str, reading: &mut Reading) -> Result<()> {
        self.nodes_read += 1;
        let node = self.nodes_read;
        let nodes = self.header.nodes;
        self.header.for_each_arc(line, |neighbor, weight| {
            if node > nodes {
                bad_input!(
                    "there are more lines than the {nodes} nodes of the header; mend the header"
                );
            }
            let ends = [node, neighbor].map(|id| reading.builder.number_key(id));
            let weight = match weight {
                Some(text) => reading.weight(text)?,
                None => None,
            };
            reading.link(ends, weight, Direction::Unstated);
            self.arcs_read += 1;
            self.loops_read += u64::from(node == neighbor);
            Ok(())
        })
    }

    /// The empty lines of isolated nodes may be missing at the end, but no edge may.
    fn check_complete(&self) -> Result<()> {
        if self.nodes_read < self.header.nodes && self.arcs_read / 2 < self.header.edges {
            bad_input!(
                "the header promises {} nodes, and the file ends after {}; get a whole copy",
                self.header.nodes,
                self.nodes_read
            );
        }
        // Writers count an edge once or from both its ends, and a loop once or not at all.
        let Self {
            arcs_read: arcs,
            loops_read: loops,
            ..
        } = *self;
        let edges = self.header.edges;
        if ![arcs - loops, arcs, arcs + loops, 2 * arcs].contains(&edges.saturating_mul(2)) {
            let remedy = match self.header.may_be_multigraph {
                true => "if its 100 marks a multigraph, as in DIMACS10, make that 0",
                false => "mend its count or, if the lines hold weights, its format",
            };
            bad_input!(
                "the header promises {edges} edges, and the lines list {arcs} neighbours, not twice as many; {remedy}"
            );
        }
        Ok(())
    }
}
