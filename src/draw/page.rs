//! The viewer's page: one file, with the script, the style and the graph inside it. Anyone who gets the
//! page can read all that it holds, so it holds no attribute that it was not asked to show.

use std::collections::HashSet;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::color::to_hex;
use super::communities::{COMMUNITY, CommunityColors};
use super::names::{given_name, name_columns};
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

/// What the page can do beside showing the graph.
#[derive(Clone, Copy, serde::Serialize)]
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
/// Of the nodes' attributes it holds only their names, and the one that colours them.
pub fn draw_html(graph: &Graph, layout: &Embedding) -> Result<String> {
    let positions = flat_positions(graph, layout)?;
    let colors = Colors::of(graph, None)?;
    page(graph, &positions, &colors, &[], Mode::Still)
}

/// `shown` are the attributes that the page lists, beside the one that colours the nodes.
pub(crate) fn page(
    graph: &Graph,
    positions: &[Xy],
    colors: &Colors,
    shown: &[String],
    mode: Mode,
) -> Result<String> {
    let mut columns: Vec<&Column> = Vec::new();
    for name in shown.iter().chain(&colors.attribute) {
        columns.push(graph.node_attributes.require(name, "node")?);
    }
    // The page offers the communities, whatever colours it at first.
    let is_community = |column: &&Column| column.name.eq_ignore_ascii_case(COMMUNITY);
    let communities = match &colors.communities {
        Some(communities) => Some(communities.clone()),
        None if columns.iter().any(is_community) => CommunityColors::of(graph)?,
        None => CommunityColors::detected(graph)?,
    };
    columns.extend(communities.iter().map(|communities| &communities.column));
    let mut listed = HashSet::new();
    columns.retain(|column| listed.insert(&column.name));

    let graph = &*graph.with_given_direction()?;
    let scene = scene(
        graph,
        positions,
        colors,
        &columns,
        communities.as_ref(),
        mode,
    )
    .to_string();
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
    columns: &[&Column],
    communities: Option<&CommunityColors>,
    mode: Mode,
) -> Value {
    let mut weights = Vec::new();
    if graph.csr.is_weighted() {
        weights.extend(graph.edges().map(|(_, _, weight)| weight));
    }
    let name_columns = name_columns(graph, colors);
    let names: Vec<_> = (0..graph.node_count())
        .map(|node| given_name(&name_columns, node))
        .collect();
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
        "colorBy": colors.attribute.as_ref().unwrap_or(&colors.legend.title),
        "communityColors": community_colors,
        "names": (!name_columns.is_empty()).then_some(names),
        "positions": base64(positions),
        "ends": base64(&graph.ends_as_given()),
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
