//! Which run a checkpoint belongs to.

use std::collections::BTreeSet;

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::{CHECKPOINT, INIT};
use crate::embed::EmbedOptions;
use crate::embed::settings::Settings;
use crate::force::rows::EarlierRows;
use crate::graph::Graph;
use crate::report::to_json;

/// Two runs are the same if their graphs and starts are, and their callers chose alike. What both left
/// to the preset is not compared: a checkpoint outlives a change of the defaults, and keeps its own.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(in crate::embed) struct Identity {
    pub(super) nodes: usize,
    pub(super) edges: usize,
    /// A checksum of the ids, the edges and the row order.
    pub(super) graph: u32,
    /// A checksum of the vectors that the run continued from.
    pub(super) init: Option<u32>,
    /// The fields of `settings` that the caller chose.
    pub(super) chosen: BTreeSet<String>,
    pub(super) settings: Settings,
}

impl Identity {
    pub fn new(
        graph: &Graph,
        earlier: Option<&EarlierRows>,
        options: &EmbedOptions,
        settings: &Settings,
    ) -> Self {
        Self {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            graph: graph.fingerprint(),
            init: earlier.map(EarlierRows::fingerprint),
            chosen: options.chosen_settings().collect(),
            settings: settings.clone(),
        }
    }

    /// Says how the run that was saved differs from the one that is asked for now, if it does.
    pub(super) fn require_same(&self, now: &Self) -> Result<()> {
        let remedy = format!("repeat the command that wrote it, or give {CHECKPOINT} another name");
        if self.graph != now.graph || self.nodes != now.nodes {
            bad_input!(
                "the checkpoint is of another graph, with {} nodes and {} edges; {remedy}",
                self.nodes,
                self.edges
            );
        }
        if self.init != now.init {
            bad_input!("the checkpoint started from another {INIT}; {remedy}");
        }
        let saved = to_json(&self.settings);
        let asked = to_json(&now.settings);
        // Another preset changes much else, so it is the difference to name.
        for name in ["preset"]
            .into_iter()
            .chain(self.chosen.union(&now.chosen).map(String::as_str))
        {
            if saved[name] != asked[name] {
                bad_input!(
                    "the checkpoint was made with {name} {}, not {}; {remedy}",
                    saved[name],
                    asked[name]
                );
            }
        }
        Ok(())
    }
}
