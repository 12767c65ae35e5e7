//! Saves a [`Graph`] from a Rust program.

use std::path::Path;

use super::export::GraphFile;
use crate::base::Result;
use crate::graph::Graph;

impl Graph {
    /// Writes the graph in the format that the extension names; add `.gz` to compress it. An older
    /// file is replaced only when the new one is complete.
    ///
    /// | Extension | Leaves out |
    /// |---|---|
    /// | `.fvg`, which [`read_graph`](crate::read_graph) maps without parsing | nothing |
    /// | `.gexf`, `.graphml`, `.dot`, `.json` | the attributes of all but the last of repeated edges |
    /// | `.mtx`, which needs the ids 1 to n | attributes |
    /// | `.csv`, `.tsv` | attributes |
    /// | `.txt` | attributes, and nodes without an edge |
    ///
    /// Except from `.fvg`, a directed graph is read back as one only with
    /// [`ReadOptions::directed`](crate::ReadOptions::directed).
    ///
    /// # Errors
    /// If the extension names no format, the format cannot hold one of the ids, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let file = GraphFile::check(path.as_ref())?;
        file.check_ids(self)?;
        file.write(self, None)
    }
}
