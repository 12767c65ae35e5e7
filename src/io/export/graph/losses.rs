//! Says beforehand what a format cannot hold of a graph.

use super::fields::{Attribute, Export, WEIGHT};
use super::{Format, dot, lists};
use crate::base::names::{listed, quoted};
use crate::graph::Attributes;
use crate::io::export::escape::is_xml_char;
use crate::io::graph::dot::MOST_ATTRIBUTES;
use crate::io::table::fits_a_cell;

/// Something that a file would not give back.
pub(super) struct Loss {
    /// As in "the format cannot hold …".
    pub what: String,
    /// The formats that can hold it.
    pub remedy: &'static str,
}

const ANY_TEXT: &str = ".json or .fvg";
const ANY_EDGE: &str = ".csv, .graphml, .json or .fvg";
const ANY_NODE: &str = ".graphml, .gexf, .json or .fvg";

impl Format {
    /// What the format can neither hold nor leave out.
    pub(super) fn obstacle(self, export: &Export) -> Option<Loss> {
        self.misfit_id(export)
            .or_else(|| self.misfit_value(export))
            .or_else(|| self.excess_of_attributes(export))
    }

    /// What the format would leave out.
    pub(super) fn omission(self, export: &Export) -> Option<Loss> {
        let loss = |what: String, remedy| Some(Loss { what, remedy });
        if let Some(what) = &export.graph.given.about.unwritable {
            return loss(what.clone(), ".fvg");
        }
        if self == Self::List
            && let Some(node) = lists::isolated_nodes(export).next()
        {
            let id = quoted(export.graph.ids.get(node));
            return loss(format!("a node without an edge, such as {id}"), ANY_EDGE);
        }
        let is_lost = |attribute: &&Attribute| match self {
            Self::List => attribute.column().is_some() || export.edge_attributes[0].name != WEIGHT,
            Self::MatrixMarket => attribute.column().is_some(),
            _ => false,
        };
        if let Some(names) = names_of(export.edge_attributes.iter().filter(is_lost)) {
            return loss(format!("the edges' {names}"), ANY_EDGE);
        }
        let names = names_of(
            export
                .node_attributes
                .iter()
                .filter(|_| self.lists_only_edges()),
        )?;
        loss(format!("the nodes' {names}"), ANY_NODE)
    }

    fn lists_only_edges(self) -> bool {
        matches!(self, Self::List | Self::Table { .. } | Self::MatrixMarket)
    }

    fn can_spell(self, text: &str) -> bool {
        match self {
            Self::Table { .. } | Self::Dot => fits_a_cell(text),
            Self::Gexf | Self::GraphMl => text.chars().all(is_xml_char),
            Self::Fvg | Self::Json | Self::List | Self::MatrixMarket => true,
        }
    }

    /// The first node that would not read back with the same id.
    fn misfit_id(self, export: &Export) -> Option<Loss> {
        let is_list_syntax = |c: char| c.is_whitespace() || ",;|\"#%\0".contains(c);
        let fits = |&(node, id): &(usize, &str)| match self {
            Self::List => !id.is_empty() && !id.contains(is_list_syntax),
            Self::Table { .. } => {
                !id.is_empty() && !id.contains(['\n', '\r']) && self.can_spell(id)
            }
            Self::MatrixMarket => id == (node + 1).to_string(),
            _ => self.can_spell(id),
        };
        let (_, id) = export.graph.ids().enumerate().find(|node| !fits(node))?;
        let mut what = format!("the id {}", quoted(id));
        if self == Self::MatrixMarket {
            what += ", as its nodes count from 1 with no gap";
        }
        let remedy = match self {
            Self::List | Self::MatrixMarket if fits_a_cell(id) => ".csv, .json or .fvg",
            _ => ANY_TEXT,
        };
        Some(Loss { what, remedy })
    }

    fn misfit_value(self, export: &Export) -> Option<Loss> {
        let of_nodes = export
            .node_attributes
            .iter()
            .filter(|_| !self.lists_only_edges());
        let mut columns = of_nodes
            .chain(&export.edge_attributes)
            .filter_map(Attribute::column);
        columns.find_map(|column| {
            let mut texts = column.iter().map(|(_, text)| text).chain([&*column.name]);
            let text = texts.find(|text| !self.can_spell(text))?;
            Some(Loss {
                what: format!("the text {} in {}", quoted(text), quoted(&column.name)),
                remedy: ANY_TEXT,
            })
        })
    }

    /// The reader of DOT has a limit.
    fn excess_of_attributes(self, export: &Export) -> Option<Loss> {
        let graph = export.graph;
        let added = export.drawn_fields(0).len() + dot::DRAWN_NAMES.len();
        let has_excess =
            |attributes: &Attributes| most_on_one_item(attributes) + added > MOST_ATTRIBUTES;
        let is_too_wide = self == Self::Dot
            && (has_excess(&graph.node_attributes) || has_excess(&graph.given.about.attributes));
        is_too_wide.then(|| Loss {
            what: format!(
                "more than {} attributes of one node or edge",
                MOST_ATTRIBUTES - added
            ),
            remedy: ANY_NODE,
        })
    }
}

fn names_of<'a>(attributes: impl Iterator<Item = &'a Attribute<'a>>) -> Option<String> {
    let names: Vec<_> = attributes.map(|attribute| &attribute.name).collect();
    (!names.is_empty()).then(|| listed(&names))
}

fn most_on_one_item(attributes: &Attributes) -> usize {
    let values = attributes.columns().iter().flat_map(|column| column.iter());
    let mut items: Vec<usize> = values.map(|(item, _)| item).collect();
    items.sort_unstable();
    items
        .chunk_by(|a, b| a == b)
        .map(<[_]>::len)
        .max()
        .unwrap_or(0)
}
