//! The viewer's page: one file, with the script, the style and the graph inside it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::{Colors, Xy, flat_positions};
use crate::base::Result;
use crate::graph::{Column, Graph};
use crate::vectors::Embedding;

const MARKUP: &str = include_str!("../../web/page.html");
const STYLE: &str = include_str!("../../web/page.css");
/// The modules of `web/`, each after those that it imports.
const MODULES: [&str; 12] = [
    include_str!("../../web/dom.js"),
    include_str!("../../web/scene.js"),
    include_str!("../../web/camera.js"),
    include_str!("../../web/style.js"),
    include_str!("../../web/renderer.js"),
    include_str!("../../web/overlay.js"),
    include_str!("../../web/save.js"),
    include_str!("../../web/link.js"),
    include_str!("../../web/panel.js"),
    include_str!("../../web/view.js"),
    include_str!("../../web/input.js"),
    include_str!("../../web/main.js"),
];

/// The page holds a value for every node in each attribute, so very many would swamp it.
const MOST_ATTRIBUTES: usize = 200;

/// What the page can do beside showing the graph.
#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    /// Nothing: it has no server.
    Still,
    /// Steer a simulation.
    #[cfg(feature = "cli")]
    Live,
    /// Ask for a node's nearest in an embedding.
    #[cfg(feature = "cli")]
    Map,
}

/// A self-contained page that shows a graph at the positions of a layout, to pan, zoom and search.
pub fn draw_html(graph: &Graph, layout: &Embedding) -> Result<String> {
    let positions = flat_positions(graph, layout)?;
    let colors = Colors::of(graph, None)?;
    Ok(page(graph, &positions, &colors, Mode::Still))
}

pub(crate) fn page(graph: &Graph, positions: &[Xy], colors: &Colors, mode: Mode) -> String {
    let scene = scene(graph, positions, colors, mode).to_string();
    // With no `<` in the data, no id can end the element that holds it.
    let scene = scene.replace('<', "\\u003c");
    let script = script();
    format!(
        "{MARKUP}<style>{STYLE}</style>\n\
         <script id=\"scene\" type=\"application/json\">{scene}</script>\n\
         <script type=\"module\">{script}</script>\n"
    )
}

/// The graph as the page reads it. Twin: web/scene.js.
fn scene(graph: &Graph, positions: &[Xy], colors: &Colors, mode: Mode) -> Value {
    let mut ends = Vec::new();
    let mut weights = Vec::new();
    for (source, target, weight) in graph.edges() {
        ends.push([source as u32, target as u32]);
        if graph.csr.is_weighted() {
            weights.push(weight);
        }
    }
    let columns = graph.node_attributes.columns().iter().take(MOST_ATTRIBUTES);
    let attributes: Vec<_> = columns
        .map(|column| name_and_values(graph, column))
        .collect();
    let color_by = match colors.legend.title.as_str() {
        "" => "color",
        title => title,
    };
    json!({
        "mode": mode,
        "directed": graph.directed,
        "ids": graph.ids().collect::<Vec<_>>(),
        "attributes": attributes,
        "colorBy": color_by,
        "positions": base64(positions),
        "ends": base64(&ends),
        "weights": base64(&weights),
    })
}

/// An attribute as an entry of a JavaScript `Map`, with null for each missing value.
fn name_and_values(graph: &Graph, column: &Column) -> Value {
    let values: Vec<_> = (0..graph.node_count())
        .map(|node| column.get(node))
        .collect();
    json!([column.name, values])
}

fn base64<T: bytemuck::NoUninit>(values: &[T]) -> String {
    STANDARD.encode(bytemuck::cast_slice::<T, u8>(values))
}

/// All modules in one scope, which needs no bundler: each import must be a single line, and no two
/// modules may declare the same name.
fn script() -> String {
    let lines: Vec<_> = MODULES
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "))
        .map(|line| line.strip_prefix("export ").unwrap_or(line))
        .collect();
    lines.join("\n")
}
