//! What a user can choose of a picture.

use super::Colors;

/// The picture's side, in multiples of the size of its text.
const SIDE_IN_TEXT_SIZES: f32 = 80.0;

#[derive(Clone)]
pub(crate) struct Style {
    pub colors: Colors,
    /// The side of the square that holds the graph, in pixels. The legend adds to the width.
    pub size: u32,
    /// How many of the largest nodes are named, if not the default.
    pub named_nodes: Option<usize>,
    pub shows_edges: bool,
}

impl Style {
    /// In pixels.
    pub(super) fn text_size(&self) -> f32 {
        self.size as f32 / SIDE_IN_TEXT_SIZES
    }
}
