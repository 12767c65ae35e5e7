//! The prepared graph, `.fvg`: a [`Graph`] as it lies in memory, so that it can be mapped.
//!
//! Version 1 is a [container](crate::io::container) with one of each [`Section`].

mod consistency;

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};
use rayon::prelude::*;

use crate::base::{Error, Result};
use crate::graph::{Attributes, Csr, EdgeAttributes, Graph, Ids, Store};
use crate::io::container;
use crate::io::input::Input;
use consistency::is_consistent;

pub(super) const KIND: container::Kind = container::Kind {
    magic: *b"\x89FVG\r\n\x1a\n",
    version: 1,
    name: "prepared graph",
    remedy: "make it again with `forcevec convert`",
};

/// In the order of the file: [`Graph::arrays`], then [`Extras`] as JSON.
enum Section {
    Offsets,
    IdEnds,
    Targets,
    Weights,
    NodeOfRow,
    RowOfNode,
    IdText,
    Extras,
}

const SECTION_COUNT: usize = Section::Extras as usize + 1;

#[derive(serde::Serialize, serde::Deserialize)]
struct Extras {
    directed: bool,
    node_attributes: Attributes,
    edge_attributes: EdgeAttributes,
}

pub(crate) fn write(out: &mut crate::io::Sink, graph: &Graph) -> std::io::Result<()> {
    let extras = serde_json::to_vec(&Extras {
        directed: graph.directed,
        node_attributes: graph.node_attributes.clone(),
        edge_attributes: graph.edge_attributes.clone(),
    })?;
    let mut sections = graph.arrays().to_vec();
    sections.push(&extras);
    container::write(out, &KIND, &sections)
}

pub(super) fn read(input: Input) -> Result<Graph> {
    let file = MappedFile::new(map(input)?)?;
    let extras = &file.bytes[file.range(Section::Extras)];
    let extras: Extras = serde_json::from_slice(extras).map_err(|cause| KIND.damaged(cause))?;
    let graph = Graph {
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
        directed: extras.directed,
        node_attributes: extras.node_attributes,
        edge_attributes: extras.edge_attributes,
        ordering_time: Duration::ZERO,
    };
    if !is_consistent(&graph) {
        return Err(KIND.damaged("its arrays contradict each other"));
    }
    Ok(graph)
}

/// A file whose checksums all match.
struct MappedFile {
    bytes: Arc<Mmap>,
    sections: Vec<Range<usize>>,
}

impl MappedFile {
    fn new(bytes: Mmap) -> Result<Self> {
        let index = container::read_index(&bytes, bytes.len() as u64, &KIND, SECTION_COUNT)?;
        let checked = |section: &container::Section| {
            let range = section.bytes.start as usize..section.bytes.end as usize;
            section.check(crc32fast::hash(&bytes[range.clone()]), &KIND)?;
            Ok(range)
        };
        let sections = index.par_iter().map(checked).collect::<Result<_>>()?;
        Ok(Self {
            bytes: Arc::new(bytes),
            sections,
        })
    }

    fn range(&self, section: Section) -> Range<usize> {
        self.sections[section as usize].clone()
    }

    fn array<T: Pod>(&self, section: Section) -> Result<Store<T>> {
        let range = self.range(section);
        if bytemuck::try_cast_slice::<u8, T>(&self.bytes[range.clone()]).is_err() {
            return Err(KIND.damaged("an array has the wrong length"));
        }
        Ok(Store::Mapped(Arc::clone(&self.bytes), range))
    }
}

/// Maps the file itself; or a copy of its bytes, if it is compressed or a pipe.
fn map(input: Input) -> Result<Mmap> {
    let path = input.path.clone();
    let failed = |cause| Error::reading(&path, cause);
    if input.is_plain_file {
        let file = File::open(&path).map_err(failed)?;
        // SAFETY: the mapping is unsound only if the file changes under it. forcevec never changes
        // a file in place: it writes a new one and renames it, which leaves this mapping intact.
        return unsafe { Mmap::map(&file) }.map_err(failed);
    }
    let bytes = input.into_bytes()?;
    let mut copy = MmapMut::map_anon(bytes.len()).map_err(failed)?;
    copy.copy_from_slice(&bytes);
    copy.make_read_only().map_err(failed)
}
