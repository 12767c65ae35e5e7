//! The prepared graph, `.fvg`: a [`Graph`] as it lies in memory, so that it can be mapped.
//!
//! Version 1 is a [container](crate::io::container) of eight sections: the seven of
//! [`Graph::arrays`], then [`Extras`] as JSON.

use std::io;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};
use rayon::prelude::*;

use crate::base::random::Key;
use crate::base::{Error, Result};
use crate::graph::Graph;
use crate::graph::{Attributes, Csr, EdgeAttributes, Ids, MAX_NODES, Store, ids};
use crate::io::input::Input;
use crate::io::{Sink, container};

pub(super) const KIND: container::Kind = container::Kind {
    magic: *b"\x89FVG\r\n\x1a\n",
    version: 1,
    name: "prepared graph",
    remedy: "make it again with `forcevec convert`",
};
const SECTIONS: usize = 8;

#[derive(serde::Serialize, serde::Deserialize)]
struct Extras {
    directed: bool,
    node_attributes: Attributes,
    edge_attributes: EdgeAttributes,
}

pub(crate) fn write(out: &mut Sink, graph: &Graph) -> io::Result<()> {
    let (node_attributes, edge_attributes) =
        (graph.node_attributes.clone(), graph.edge_attributes.clone());
    let extras = serde_json::to_vec(&Extras {
        directed: graph.directed,
        node_attributes,
        edge_attributes,
    })?;
    container::write(out, &KIND, &[&graph.arrays()[..], &[&extras]].concat())
}

pub(super) fn read(input: Input) -> Result<Graph> {
    let file = Arc::new(map(input)?);
    let sections = container::read_index(&file, file.len() as u64, &KIND, SECTIONS)?;
    let range =
        |section: usize| sections[section].0.start as usize..sections[section].0.end as usize;
    if (0..SECTIONS)
        .into_par_iter()
        .any(|section| u64::from(crc32fast::hash(&file[range(section)])) != sections[section].1)
    {
        return Err(KIND.damaged("a checksum does not match"));
    }
    fn array<T: Pod>(file: &Arc<Mmap>, bytes: std::ops::Range<usize>) -> Result<Store<T>> {
        bytemuck::try_cast_slice::<u8, T>(&file[bytes.clone()])
            .map_err(|_| KIND.damaged("an array has the wrong length"))?;
        Ok(Store::Mapped(Arc::clone(file), bytes))
    }
    let extras: Extras =
        serde_json::from_slice(&file[range(7)]).map_err(|cause| KIND.damaged(cause))?;
    let graph = Graph {
        csr: Csr {
            offsets: array(&file, range(0))?,
            targets: array(&file, range(2))?,
            weights: array(&file, range(3))?,
        },
        ids: Ids {
            ends: array(&file, range(1))?,
            text: array(&file, range(6))?,
        },
        node_of_row: array(&file, range(4))?,
        row_of_node: array(&file, range(5))?,
        directed: extras.directed,
        node_attributes: extras.node_attributes,
        edge_attributes: extras.edge_attributes,
        ordering_time: std::time::Duration::ZERO,
    };
    if is_consistent(&graph) {
        Ok(graph)
    } else {
        Err(KIND.damaged("its arrays contradict each other"))
    }
}

fn map(input: Input) -> Result<Mmap> {
    let path = input.path.clone();
    let map = if input.is_plain_file {
        // SAFETY: the mapping is unsound only if the file changes under it. forcevec never changes
        // a file in place: it writes a new one and renames it, which leaves this mapping intact.
        std::fs::File::open(&path).and_then(|file| unsafe { Mmap::map(&file) })
    } else {
        let bytes = input.into_bytes()?;
        MmapMut::map_anon(bytes.len()).and_then(|mut copy| {
            copy.copy_from_slice(&bytes);
            copy.make_read_only()
        })
    };
    map.map_err(|cause| Error::reading(&path, cause))
}

/// Checks all that the rest of the library takes for granted. Checksums only show that nothing has changed.
fn is_consistent(graph: &Graph) -> bool {
    let Graph {
        csr,
        ids,
        node_of_row,
        row_of_node,
        edge_attributes,
        ..
    } = graph;
    let nodes = ids.len();
    let cuts =
        |ends: &[u64], length: usize| ends.is_sorted() && ends.last() == Some(&(length as u64));
    let has_sound_lengths = (1..=MAX_NODES).contains(&nodes)
        && [
            node_of_row.len(),
            row_of_node.len(),
            csr.offsets.len().wrapping_sub(1),
        ] == [nodes; 3]
        && csr.offsets[0] == 0
        && cuts(&csr.offsets, csr.targets.len())
        && cuts(&ids.ends, ids.text.len())
        && [0, csr.targets.len()].contains(&csr.weights.len());
    let has_sound_ids = || {
        std::str::from_utf8(&ids.text).is_ok_and(|text| {
            ids.ends
                .iter()
                .all(|&end| text.is_char_boundary(end as usize))
        }) && (1..nodes).into_par_iter().all(|node| {
            ids::compare(ids.get(node - 1).as_bytes(), ids.get(node).as_bytes()).is_lt()
        })
    };
    let is_sound_row = |row: u32| {
        let neighbors = csr.neighbors(row);
        row_of_node.get(node_of_row[row as usize] as usize) == Some(&row)
            && neighbors.is_sorted_by(|a, b| a < b)
            && neighbors.last().is_none_or(|&last| (last as usize) < nodes)
            && !csr.has_arc(row, row)
    };
    // An arc and its mirror cancel.
    let imbalance = |row: u32| {
        csr.neighbors(row).iter().fold(0, |sum, &other| {
            sum ^ Key(row.min(other)).at(0).at(row.max(other)).0
        })
    };
    let rows = (0..nodes as u32).into_par_iter();
    has_sound_lengths
        && has_sound_ids()
        && rows.clone().all(is_sound_row)
        && csr
            .weights
            .iter()
            .all(|weight| (0.0..=f32::MAX).contains(weight))
        && (graph.directed || rows.map(imbalance).reduce(|| 0, |a, b| a ^ b) == 0)
        && edge_attributes
            .ends
            .iter()
            .flatten()
            .all(|&node| (node as usize) < nodes)
        && graph.node_attributes.is_within(nodes)
        && edge_attributes.values.is_within(edge_attributes.ends.len())
}
