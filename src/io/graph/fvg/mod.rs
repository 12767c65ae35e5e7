//! The prepared graph, `.fvg`: a [`Graph`] as it lies in memory, so that it needs no parsing.
//!
//! Version 2 is a [container](crate::io::container) with one of each [`Section`].

mod bytes;
mod consistency;
mod version_1;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use bytemuck::{Pod, cast_slice};
use memmap2::Mmap;
use rayon::prelude::*;

use crate::base::{Error, Result};
use crate::graph::{Attributes, Csr, GivenEdges, Graph, Ids, Keep, Store};
use crate::io::container;
use crate::io::input::Input;
use consistency::is_consistent;

pub(super) const KIND: container::Kind = container::Kind {
    magic: *b"\x89FVG\r\n\x1a\n",
    version: 2,
    name: "prepared graph",
    remedy: "make it again with `forcevec convert`",
};

/// In the order of the file. The first are [`Graph::arrays`].
enum Section {
    Offsets,
    IdEnds,
    Targets,
    Weights,
    NodeOfRow,
    RowOfNode,
    IdText,
    /// [`NodeFacts`] as JSON. A job that needs only the structure reads no further.
    Nodes,
    GivenEnds,
    GivenValues,
    /// The rest of [`GivenEdges`], as JSON.
    AboutEdges,
}

const STRUCTURE_SECTIONS: usize = Section::Nodes as usize + 1;
const ALL_SECTIONS: usize = Section::AboutEdges as usize + 1;

#[derive(serde::Serialize, serde::Deserialize)]
struct NodeFacts {
    directed: bool,
    attributes: Attributes,
}

pub(crate) fn write(out: &mut crate::io::Sink, graph: &Graph) -> std::io::Result<()> {
    let nodes = serde_json::to_vec(&NodeFacts {
        directed: graph.directed,
        attributes: graph.node_attributes.clone(),
    })?;
    let given = &graph.given;
    let about_edges = serde_json::to_vec(&given.about)?;
    let mut sections = graph.arrays().to_vec();
    sections.extend([
        &nodes,
        cast_slice(&given.ends),
        cast_slice(&given.values),
        &about_edges,
    ]);
    container::write(out, &KIND, &sections)
}

pub(super) fn read(input: Input, keep: Keep) -> Result<Graph> {
    let is_version_1 = container::version_of(&input.head) == Some(1);
    let file = if is_version_1 {
        let kind = container::Kind { version: 1, ..KIND };
        Sections::read(input, &kind, STRUCTURE_SECTIONS, STRUCTURE_SECTIONS)?
    } else if keep == Keep::Structure {
        Sections::read(input, &KIND, ALL_SECTIONS, STRUCTURE_SECTIONS)?
    } else {
        Sections::read(input, &KIND, ALL_SECTIONS, ALL_SECTIONS)?
    };
    let (facts, given) = if is_version_1 {
        version_1::parse(file.bytes_of(Section::Nodes))?
    } else {
        (file.json(Section::Nodes)?, file.given_edges()?)
    };
    let mut graph = Graph {
        csr: Csr {
            offsets: file.array(Section::Offsets)?,
            targets: file.array(Section::Targets)?,
            weights: file.array(Section::Weights)?,
        },
        ids: Ids {
            ends: file.array(Section::IdEnds)?,
            text: file.array(Section::IdText)?,
        },
        node_of_row: file.array(Section::NodeOfRow)?,
        row_of_node: file.array(Section::RowOfNode)?,
        directed: facts.directed,
        node_attributes: facts.attributes,
        given: Arc::new(given),
        ordering_time: Duration::ZERO,
    };
    if !is_consistent(&graph) {
        return Err(KIND.damaged("its arrays contradict each other"));
    }
    if is_version_1 {
        Arc::make_mut(&mut graph.given).values = version_1::shares_of_weights(&graph);
    }
    Ok(graph)
}

/// The first sections of a file, whose checksums all match.
struct Sections {
    bytes: Arc<Mmap>,
    ranges: Vec<Range<usize>>,
}

impl Sections {
    /// Reads the first `wanted` of a file that has `count`.
    fn read(input: Input, kind: &container::Kind, count: usize, wanted: usize) -> Result<Self> {
        let index_for = |start: &[u8], length| container::read_index(start, length, kind, count);
        let (index, bytes) = if input.is_plain_file {
            let metadata = input.path.metadata();
            let length = metadata
                .map_err(|cause| Error::reading(&input.path, cause))?
                .len();
            let index = index_for(&input.head, length)?;
            let bytes = bytes::snapshot(input, index[wanted - 1].bytes.end)?;
            (index, bytes)
        } else {
            let bytes = bytes::snapshot(input, u64::MAX)?;
            (index_for(&bytes, bytes.len() as u64)?, bytes)
        };
        let checked = |section: &container::Section| {
            let range = section.bytes.start as usize..section.bytes.end as usize;
            let content = bytes.get(range.clone());
            let content = content.ok_or_else(|| KIND.damaged("it changed while it was read"))?;
            section.check(crc32fast::hash(content), &KIND)?;
            Ok(range)
        };
        let ranges = index[..wanted]
            .par_iter()
            .map(checked)
            .collect::<Result<_>>()?;
        Ok(Self {
            bytes: Arc::new(bytes),
            ranges,
        })
    }

    fn bytes_of(&self, section: Section) -> &[u8] {
        &self.bytes[self.ranges[section as usize].clone()]
    }

    fn json<T: serde::de::DeserializeOwned>(&self, section: Section) -> Result<T> {
        serde_json::from_slice(self.bytes_of(section)).map_err(|cause| KIND.damaged(cause))
    }

    fn array<T: Pod>(&self, section: Section) -> Result<Store<T>> {
        let range = self.ranges[section as usize].clone();
        if bytemuck::try_cast_slice::<u8, T>(&self.bytes[range.clone()]).is_err() {
            return Err(KIND.damaged("an array has the wrong length"));
        }
        Ok(Store::Mapped(Arc::clone(&self.bytes), range))
    }

    fn given_edges(&self) -> Result<GivenEdges> {
        if self.ranges.len() < ALL_SECTIONS {
            return Ok(GivenEdges::default());
        }
        Ok(GivenEdges {
            ends: self.array(Section::GivenEnds)?.to_vec(),
            values: self.array(Section::GivenValues)?.to_vec(),
            about: self.json(Section::AboutEdges)?,
        })
    }
}
