//! Migrates the checkpoints of release 0.1.0. Version 1 is a [container](crate::io::container) of two
//! sections: a header as JSON, and the table's bytes.

use std::path::Path;

use super::file::{MAGIC, REMEDY, StoredTable, damaged};
use super::{Header, Identity, StoredPosition};
use crate::base::Result;
use crate::embed::settings::Settings;
use crate::force::rows::Role;
use crate::io::container;

const KIND: container::Kind = container::Kind {
    magic: MAGIC,
    version: 1,
    name: "checkpoint",
    remedy: REMEDY,
};

/// Version 1 does not say what its caller chose. These defaults are documented and do not get tuned,
/// so a difference in one of them is always the caller's.
const ALWAYS_COMPARED: [&str; 7] = [
    "dim",
    "model",
    "precision",
    "seed",
    "walks",
    "exclude_neighbors",
    "freeze",
];

#[derive(serde::Deserialize)]
struct OldHeader {
    identity: OldIdentity,
    position: OldPosition,
}

#[derive(serde::Deserialize)]
struct OldIdentity {
    nodes: usize,
    edges: usize,
    graph: u32,
    init: Option<u32>,
    settings: Settings,
}

/// Always on the graph itself, with one loss for each finished epoch.
#[derive(serde::Deserialize)]
struct OldPosition {
    losses: Vec<f64>,
    batch: usize,
    loss_so_far: f64,
}

pub(super) fn open(path: &Path) -> Result<(Header, StoredTable)> {
    let mut file = container::Reader::open(path, &KIND, 2)?;
    let OldHeader { identity, position } =
        serde_json::from_slice(&file.section_to_vec(0)?).map_err(damaged)?;
    let header = Header {
        identity: Identity {
            nodes: identity.nodes,
            edges: identity.edges,
            graph: identity.graph,
            init: identity.init,
            chosen: ALWAYS_COMPARED.map(String::from).into(),
            settings: identity.settings,
        },
        position: StoredPosition {
            stage: Role::Graph,
            epoch: position.losses.len() as u32,
            batch: position.batch,
            loss_so_far: position.loss_so_far,
            losses: position.losses,
            maps: Vec::new(),
        },
    };
    let bytes = file.checked_section(1)?;
    let table = StoredTable::plain(
        path,
        file.into_file(),
        bytes,
        header.identity.settings.format(),
    );
    Ok((header, table))
}
