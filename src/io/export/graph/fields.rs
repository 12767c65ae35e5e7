//! A graph as its writers see it: nodes and edges, each with typed fields under distinct names.

use std::borrow::Cow;

use super::Looks;
use super::kinds::{kind_of, real, spelling};
use crate::graph::{Attributes, Column, Graph, Kind, ListedEdge, Listing, Reverses};

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];
pub(super) const SIZE: &str = "size";
pub(super) const COLOR: &str = "color";
pub(super) const WEIGHT: &str = "weight";
/// What the values of a matrix are called if they are no weights.
const ENTRY: &str = "entry";

/// One value of a node or an edge.
pub(super) struct Field<'a> {
    pub name: &'a str,
    /// The place of its [`Attribute`] among those of the nodes, or of the edges.
    pub place: usize,
    pub kind: Kind,
    pub value: Cow<'a, str>,
}

/// An attribute of the nodes or of the edges.
pub(super) struct Attribute<'a> {
    pub name: String,
    pub kind: Kind,
    source: Source<'a>,
}

/// Where the values of an attribute come from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Column(&'a Column),
    /// The edges' weights, or a matrix's entries.
    Values,
}

impl Attribute<'_> {
    pub fn column(&self) -> Option<&Column> {
        match self.source {
            Source::Column(column) => Some(column),
            Source::Values => None,
        }
    }
}

/// What sets a format apart.
#[derive(Clone, Copy)]
pub(super) struct Habits {
    pub reverses: Reverses,
    /// The names of a node's fields that it has its own use for,
    pub own_names: &'static [&'static str],
    /// and those that it uses for a drawing, beside coordinates, size and colour.
    pub drawn_names: &'static [&'static str],
}

pub(super) struct Export<'a> {
    pub graph: &'a Graph,
    pub looks: Option<&'a Looks<'a>>,
    pub listing: Listing<'a>,
    pub node_attributes: Vec<Attribute<'a>>,
    /// The first is the edges' weight or entry, if they have any.
    pub edge_attributes: Vec<Attribute<'a>>,
}

impl<'a> Export<'a> {
    pub fn new(graph: &'a Graph, looks: Option<&'a Looks>, habits: Habits) -> Self {
        let listing = Listing::new(graph, habits.reverses);
        let redrawn = habits.drawn_names;
        let mut taken = habits.own_names.to_vec();
        let mut node_columns: Vec<_> = graph.node_attributes.columns().iter().collect();
        if looks.is_some() {
            let has_drawing = graph.node_attributes.get(AXES[0]).is_some();
            let is_redrawn = |name: &str| has_drawing && redrawn.contains(&name);
            node_columns
                .retain(|column| !is_of_earlier_drawing(column) && !is_redrawn(&column.name));
            taken.extend(redrawn);
            taken.extend(AXES.into_iter().chain([SIZE, COLOR]));
        }
        Self {
            graph,
            looks,
            node_attributes: attributes_of(node_columns, &graph.node_attributes, &taken),
            edge_attributes: edge_attributes(graph, &listing),
            listing,
        }
    }

    pub fn id(&self, node: u32) -> &'a str {
        self.graph.ids.get(node as usize)
    }

    /// The attributes that a node has.
    pub fn node_fields(&self, node: usize) -> impl Iterator<Item = Field<'_>> {
        fields(&self.node_attributes, move |attribute| {
            spelling(attribute.kind, attribute.column()?.get(node)?)
        })
    }

    /// The attributes that an edge has, with its weight first.
    pub fn edge_fields(&self, edge: &ListedEdge) -> impl Iterator<Item = Field<'_>> {
        fields(&self.edge_attributes, move |attribute| {
            match attribute.source {
                Source::Values if attribute.kind == Kind::Integer => {
                    Some(edge.value?.to_string().into())
                }
                Source::Values => Some(real(edge.value?).into()),
                Source::Column(column) if self.joins_values() => {
                    let values: Vec<_> = edge
                        .arcs
                        .iter()
                        .filter_map(|arc| column.get(arc.edge))
                        .collect();
                    (!values.is_empty()).then(|| values.join(" ").into())
                }
                Source::Column(column) => spelling(attribute.kind, column.get(edge.arcs[0].edge)?),
            }
        })
    }

    fn joins_values(&self) -> bool {
        joins_values(self.graph, &self.listing)
    }

    /// A node's coordinates, size and colour, if there is a drawing.
    pub fn drawn_fields(&self, node: usize) -> Vec<Field<'static>> {
        let Some(looks) = self.looks else {
            return Vec::new();
        };
        let position = looks.positions.vector(node);
        let numbers = AXES.into_iter().zip(position.iter().copied());
        let [r, g, b] = looks.colors[node];
        numbers
            .chain([(SIZE, looks.radii[node])])
            .map(|(name, number)| (name, Kind::Real, number.to_string()))
            .chain([(COLOR, Kind::Text, format!("#{r:02x}{g:02x}{b:02x}"))])
            .enumerate()
            .map(|(index, (name, kind, value))| Field {
                name,
                place: self.node_attributes.len() + index,
                kind,
                value: value.into(),
            })
            .collect()
    }
}

fn fields<'a>(
    attributes: &'a [Attribute],
    value_of: impl Fn(&'a Attribute) -> Option<Cow<'a, str>>,
) -> impl Iterator<Item = Field<'a>> {
    attributes
        .iter()
        .enumerate()
        .filter_map(move |(place, attribute)| {
            Some(Field {
                name: &attribute.name,
                place,
                kind: attribute.kind,
                value: value_of(attribute)?,
            })
        })
}

/// Whether a new drawing takes the place of this attribute. A `size` of `tall` is the user's own.
fn is_of_earlier_drawing(column: &Column) -> bool {
    match &*column.name {
        COLOR => column.iter().all(|(_, color)| color.starts_with('#')),
        name => (name == SIZE || AXES.contains(&name)) && column.is_numeric(),
    }
}

/// Whether merged edges list what each of them had in a column with no name, such as its time.
fn joins_values(graph: &Graph, listing: &Listing) -> bool {
    graph.given.about.are_unnamed && listing.has_merged()
}

fn edge_attributes<'a>(graph: &'a Graph, listing: &Listing) -> Vec<Attribute<'a>> {
    let about = &graph.given.about;
    let values = listing.values();
    let mut names_of_values = Vec::new();
    if values.iter().any(|&value| value < 0.0) {
        names_of_values.push(ENTRY);
    } else if !values.is_empty() {
        names_of_values.push(WEIGHT);
        names_of_values.extend(about.weight_name.as_deref());
    }
    let declared = about
        .attributes
        .kind(about.weight_name.as_deref().unwrap_or(WEIGHT));
    let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() < f64::from(i32::MAX);
    let kind = match declared {
        None | Some(Kind::Integer) if values.iter().all(is_whole) => Kind::Integer,
        _ => Kind::Real,
    };
    let of_values = names_of_values.iter().map(|&name| Attribute {
        name: name.into(),
        kind,
        source: Source::Values,
    });

    let is_weight = |column: &Column| match &about.weight_name {
        Some(name) => column.name == *name,
        None => column.name.eq_ignore_ascii_case(WEIGHT),
    };
    let columns = about.attributes.columns().iter();
    let columns = columns.filter(|column| !is_weight(column) && column.iter().next().is_some());
    let taken = [&["source", "target", WEIGHT], &names_of_values[..]].concat();
    let mut of_columns = attributes_of(columns, &about.attributes, &taken);
    if joins_values(graph, listing) {
        for attribute in &mut of_columns {
            attribute.kind = Kind::Text;
        }
    }
    of_values.chain(of_columns).collect()
}

/// A column whose name is taken gets a number after it.
fn attributes_of<'a>(
    columns: impl IntoIterator<Item = &'a Column>,
    all: &Attributes,
    taken: &[&str],
) -> Vec<Attribute<'a>> {
    let attribute = |column: &'a Column| {
        let mut name = column.name.clone();
        if taken.contains(&&*name) {
            let mut numbered = (1..).map(|number| format!("{name}_{number}"));
            name = numbered
                .find(|name| all.get(name).is_none())
                .expect("some name is free");
        }
        Attribute {
            name,
            kind: kind_of(column, all.kind(&column.name)),
            source: Source::Column(column),
        }
    };
    columns.into_iter().map(attribute).collect()
}
