//! The viewer's page: one file, with the script, the style and the graph inside it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::{Colors, Xy, flat_positions};
use crate::base::Result;
use crate::graph::Graph;
use crate::vectors::Embedding;

/// The modules of `web/`, each after those that it imports.
const SCRIPTS: [&str; 8] = [
    include_str!("../../web/scene.js"),
    include_str!("../../web/style.js"),
    include_str!("../../web/renderer.js"),
    include_str!("../../web/overlay.js"),
    include_str!("../../web/save.js"),
    include_str!("../../web/link.js"),
    include_str!("../../web/panel.js"),
    include_str!("../../web/main.js"),
];

/// What the page can do beside showing the graph.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    /// Nothing: it has no server.
    Still,
    /// Steer a simulation.
    Live,
    /// Ask for a node's nearest in an embedding.
    Map,
}

/// A self-contained page that shows a graph at the positions of a layout, to pan, zoom and search.
pub fn draw_html(graph: &Graph, layout: &Embedding) -> Result<String> {
    Ok(page(
        graph,
        &flat_positions(graph, layout)?,
        &Colors::of(graph, None)?,
        Mode::Still,
    ))
}

pub(crate) fn page(graph: &Graph, positions: &[Xy], colors: &Colors, mode: Mode) -> String {
    let (ends, weights): (Vec<_>, Vec<_>) = graph
        .edges()
        .map(|(u, v, weight)| ([u as u32, v as u32], weight))
        .unzip();
    let values = |column: &crate::graph::Column| {
        json!([
            column.name,
            (0..graph.node_count())
                .map(|node| column.get(node))
                .collect::<Vec<_>>()
        ])
    };
    let scene = json!({
        "mode": mode,
        "directed": graph.directed,
        "ids": graph.ids().collect::<Vec<_>>(),
        "attributes": graph.node_attributes.columns().iter().take(200).map(values).collect::<Vec<Value>>(),
        "colorBy": if colors.title.is_empty() { "color" } else { &colors.title },
        "positions": STANDARD.encode(bytemuck::cast_slice::<_, u8>(positions)),
        "ends": STANDARD.encode(bytemuck::cast_slice::<_, u8>(&ends)),
        "weights": STANDARD.encode(bytemuck::cast_slice::<_, u8>(if graph.csr.is_weighted() { &weights } else { &[] })),
    });
    // The modules share one scope, so they need no bundler.
    let lines = SCRIPTS
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    let script: Vec<_> = lines
        .map(|line| line.strip_prefix("export ").unwrap_or(line))
        .collect();
    // With no `<` in the data, no id can end the element that holds it.
    let (style, data) = (
        include_str!("../../web/page.css"),
        scene.to_string().replace('<', "\\u003c"),
    );
    let (page, script) = (include_str!("../../web/page.html"), script.join("\n"));
    format!(
        "{page}<style>{style}</style>\n<script id=\"scene\" type=\"application/json\">{data}</script>\n<script type=\"module\">{script}</script>\n"
    )
}
