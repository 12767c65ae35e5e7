//! What the writers of GEXF and GraphML share.

use crate::graph::{Kind, Listing};

pub(super) const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

pub(super) fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Boolean => "boolean",
        Kind::Integer => "long",
        Kind::Real => "double",
        Kind::Text | Kind::Json => "string",
    }
}

pub(super) fn edge_type(listing: &Listing) -> &'static str {
    if listing.directed {
        "directed"
    } else {
        "undirected"
    }
}
