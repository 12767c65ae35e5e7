//! Saves a [`Graph`] from a Rust program.

use std::path::Path;

use super::export::{GraphFile, Omissions};
use crate::base::Result;
use crate::graph::Graph;

impl Graph {
    /// Writes the graph as it came in, in the format that the extension names; add `.gz` to compress it.
    /// An older file is replaced only when the new one is complete.
    ///
    /// | Extension | Cannot hold |
    /// |---|---|
    /// | `.fvg`, which [`read_graph`](crate::read_graph) loads without parsing | |
    /// | `.gexf`, `.graphml`, `.dot`, `.json` | |
    /// | `.csv`, `.tsv` | attributes of nodes |
    /// | `.mtx`, which needs the ids 1 to n | attributes |
    /// | `.txt` | attributes, and nodes without an edge |
    ///
    /// Except from `.fvg`, jobs take the graph that is read back for a directed one only with
    /// [`ReadOptions::directed`](crate::ReadOptions::directed).
    ///
    /// # Errors
    /// If the extension names no format, the format cannot hold all of the graph, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path.as_ref(), Omissions::Refused)
    }

    /// As [`Self::save`], but leaves out what the format cannot hold.
    pub fn save_lossy(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path.as_ref(), Omissions::Allowed)
    }

    fn save_with(&self, path: &Path, omissions: Omissions) -> Result<()> {
        let file = GraphFile::check(path)?;
        file.check_graph(self, omissions)?;
        file.write(self, None)
    }
}
