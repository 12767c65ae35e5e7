//! The viewer's page: one file, with the script, the style and the graph inside it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::color::to_hex;
use super::communities::CommunityColors;
use super::names::name_columns;
use super::{Colors, Xy, flat_positions};
use crate::base::Result;
use crate::graph::{Column, Graph};
use crate::vectors::Embedding;

const MARKUP: &str = include_str!("../../web/page.html");
const STYLE: &str = include_str!("../../web/page.css");
/// The modules of `web/`, each after those that it imports.
const MODULES: [&str; 24] = [
    include_str!("../../web/dom.js"),
    include_str!("../../web/scene.js"),
    include_str!("../../web/camera.js"),
    include_str!("../../web/colors.js"),
    include_str!("../../web/sizes.js"),
    include_str!("../../web/components.js"),
    include_str!("../../web/edges.js"),
    include_str!("../../web/bands.js"),
    include_str!("../../web/painters.js"),
    include_str!("../../web/shaders.js"),
    include_str!("../../web/density.js"),
    include_str!("../../web/renderer.js"),
    include_str!("../../web/overlay.js"),
    include_str!("../../web/legend.js"),
    include_str!("../../web/filter.js"),
    include_str!("../../web/figure.js"),
    include_str!("../../web/save.js"),
    include_str!("../../web/link.js"),
    include_str!("../../web/settings.js"),
    include_str!("../../web/card.js"),
    include_str!("../../web/search.js"),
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
    page(graph, &positions, &colors, Mode::Still)
}

pub(crate) fn page(graph: &Graph, positions: &[Xy], colors: &Colors, mode: Mode) -> Result<String> {
    // The page offers the communities, whatever colours it at first.
    let communities = match &colors.communities {
        Some(communities) => Some(communities.clone()),
        None => CommunityColors::of(graph)?,
    };
    let scene = scene(graph, positions, colors, communities.as_ref(), mode).to_string();
    // With no `<` in the data, no id can end the element that holds it.
    let scene = scene.replace('<', "\\u003c");
    let script = script();
    Ok(format!(
        "{MARKUP}<style>{STYLE}</style>\n\
         <script id=\"scene\" type=\"application/json\">{scene}</script>\n\
         <script type=\"module\">{script}</script>\n"
    ))
}

/// The graph as the page reads it. Twin: web/scene.js.
fn scene(
    graph: &Graph,
    positions: &[Xy],
    colors: &Colors,
    communities: Option<&CommunityColors>,
    mode: Mode,
) -> Value {
    let mut ends = Vec::new();
    let mut weights = Vec::new();
    for (source, target, weight) in graph.edges() {
        ends.push([source as u32, target as u32]);
        if graph.csr.is_weighted() {
            weights.push(weight);
        }
    }
    let color_by = match colors.legend.title.as_str() {
        "" => "color",
        title => title,
    };
    let color_column = graph.node_attributes.get(color_by);
    let name_columns = name_columns(graph, colors);

    let mut columns: Vec<_> = graph
        .node_attributes
        .columns()
        .iter()
        .take(MOST_ATTRIBUTES)
        .collect();
    let needed = name_columns
        .iter()
        .copied()
        .chain(color_column)
        .chain(communities.map(|communities| &communities.column));
    for column in needed {
        if columns.iter().all(|listed| listed.name != column.name) {
            columns.push(column);
        }
    }
    let attributes: Vec<_> = columns
        .iter()
        .map(|column| name_and_values(graph, column))
        .collect();
    let community_colors: Vec<_> = communities
        .iter()
        .flat_map(|communities| &communities.classes.list)
        .map(|class| json!([class.value, to_hex(class.color)]))
        .collect();
    json!({
        "mode": mode,
        "directed": graph.directed,
        "ids": graph.ids().collect::<Vec<_>>(),
        "attributes": attributes,
        "colorBy": color_column.map_or(color_by, |column| &column.name),
        "communityColors": community_colors,
        "nameAttributes": name_columns.iter().map(|column| &column.name).collect::<Vec<_>>(),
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
