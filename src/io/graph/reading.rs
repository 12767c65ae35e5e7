//! What all readers share: the rules for direction, weights and sides, and the notes about them.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::ReadOptions;
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::base::names::{counted, quoted};
use crate::base::option::{DIRECTED, FORMAT, ID_ATTRIBUTE, UNWEIGHTED, WEIGHT};
use crate::base::{Error, Observer, Result};
use crate::graph::{
    Attributes, Graph, GraphBuilder, Keep, Kind, NodeKey, SOURCE_PREFIX, TARGET_PREFIX,
    checked_weight,
};
use crate::io::input::display_path;
use crate::io::nodes::NodeAttributes;
use crate::io::table::{Decimal, Table, names};

/// A name and a value, as a file gives them for a node or an edge.
pub(super) type Attribute = (String, String);

/// What the file says of an edge's direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    OneWay,
    BothWays,
    Unstated,
}

impl Direction {
    pub fn one_way_if(directed: bool) -> Self {
        if directed {
            Self::OneWay
        } else {
            Self::BothWays
        }
    }

    /// Says that it is the direction of the next so many edges.
    #[inline]
    pub fn declare(self, edges: usize, builder: &mut GraphBuilder) {
        let first = builder.given_edge_count();
        match self {
            Self::OneWay if edges > 0 => builder.about.has_one_way = true,
            Self::BothWays if edges > 0 => builder.about.mark_two_way(first..first + edges),
            _ => {}
        }
    }
}

/// What an attribute belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Node,
    Edge,
}

/// One end of an edge.
#[derive(Clone, Copy)]
pub(super) enum End {
    Source,
    Target,
}

impl End {
    /// What its ids start with in the graph.
    #[inline]
    pub fn prefix(self, bipartite: bool) -> &'static str {
        match self {
            _ if !bipartite => "",
            Self::Source => SOURCE_PREFIX,
            Self::Target => TARGET_PREFIX,
        }
    }
}

/// A graph in the course of being read.
pub(super) struct Reading<'a> {
    pub options: &'a ReadOptions,
    pub observer: &'a mut dyn Observer,
    pub builder: GraphBuilder,
    /// Whether sources and targets are different kinds of node, by the options or by the file.
    pub bipartite: bool,
    /// Told of what is added to the builder, where that can outgrow the input.
    pub watch: Watch,
    /// The nodes that came without an edge, each after so many edges.
    pub lone_nodes: Vec<(usize, String)>,
    /// What a table calls its columns of sources and of targets.
    pub end_names: Option<[String; 2]>,
    /// The types that it declares for them.
    pub end_kinds: [Option<Kind>; 2],
    /// Whether the nodes go by an attribute, and no longer by the file's ids.
    has_renamed_nodes: bool,
    /// The attributes that served as weights.
    weight_names: BTreeSet<String>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a ReadOptions, observer: &'a mut dyn Observer) -> Self {
        Self {
            options,
            observer,
            builder: GraphBuilder::new()
                .directed(options.directed)
                .keep(options.kept()),
            bipartite: options.bipartite,
            watch: Watch::default(),
            lone_nodes: Vec::new(),
            end_names: None,
            end_kinds: [None; 2],
            has_renamed_nodes: false,
            weight_names: BTreeSet::new(),
        }
    }

    pub fn note(&mut self, line: &str) {
        self.observer.note(line);
    }

    pub fn attributes_of(&mut self, class: Class) -> &mut Attributes {
        match class {
            Class::Node => &mut self.builder.node_attributes,
            Class::Edge => &mut self.builder.about.attributes,
        }
    }

    /// Makes the graph bipartite for this reason, unless the user has said what it is.
    pub fn make_bipartite(&mut self, reason: &str) {
        if !self.bipartite && !self.options.unipartite {
            self.note(&format!(
                "{reason}, so the graph is bipartite: its ids become source:ID and target:ID"
            ));
            self.bipartite = true;
        }
    }

    /// As [`Self::key`], for a node that is named before its edges.
    pub fn add_lone_node(&mut self, end: End, id: &str) -> NodeKey {
        let edges_before = self.builder.given_edge_count();
        self.lone_nodes
            .push((edges_before, self.id_at(end, id).into()));
        self.key(end, id)
    }

    /// Adds the node that an id names at one end of an edge, and returns its key.
    pub fn key(&mut self, end: End, id: &str) -> NodeKey {
        let id = self.id_at(end, id);
        self.builder.key(&id)
    }

    /// The id in the graph of what one end of an edge names.
    #[inline]
    pub fn id_at<'b>(&self, end: End, id: &'b str) -> Cow<'b, str> {
        match end.prefix(self.bipartite) {
            "" => id.into(),
            prefix => format!("{prefix}{id}").into(),
        }
    }

    /// Adds an edge between two keys.
    #[inline]
    pub fn link(
        &mut self,
        [source, target]: [NodeKey; 2],
        weight: Option<f64>,
        direction: Direction,
    ) {
        let weight = if self.options.unweighted {
            None
        } else {
            weight
        };
        direction.declare(1, &mut self.builder);
        self.builder.link([source, target], weight);
    }

    /// A weight from its text, unless weights are ignored.
    pub fn weight(&self, text: &str) -> Result<Option<f64>> {
        if self.options.unweighted {
            return Ok(None);
        }
        parse_weight(text, Decimal::Unknown).map(Some)
    }

    pub fn add_node(&mut self, id: &str, attributes: &[(impl AsRef<str>, String)]) -> Result<()> {
        self.watch.advance(id.len() + text_bytes(attributes))?;
        let key = self.builder.key(id);
        for (name, value) in attributes {
            self.builder.describe(key, name.as_ref(), value);
        }
        Ok(())
    }

    /// Adds an edge whose weight, if any, is one of its attributes.
    pub fn add_edge(
        &mut self,
        source: &str,
        target: &str,
        direction: Direction,
        attributes: &[Attribute],
    ) -> Result<()> {
        self.watch
            .advance(source.len() + target.len() + text_bytes(attributes))?;
        let weight_attribute = self.find_weight(attributes);
        let mut weight = None;
        if let Some((name, text)) = weight_attribute {
            weight = self.weight(text)?;
            if weight.is_some() && !self.weight_names.contains(name) {
                self.weight_names.insert(name.clone());
                self.builder.name_weight(name);
            }
        }
        let ends = [self.builder.key(source), self.builder.key(target)];
        self.link(ends, weight, direction);
        for (name, value) in attributes {
            let is_weight = weight_attribute.is_some_and(|(weight_name, _)| weight_name == name);
            // One that is not called `weight` stays, since it may be of other use.
            let is_used_up =
                is_weight && (name.eq_ignore_ascii_case("weight") || self.options.unweighted);
            if self.options.edge_columns.contains(name) {
                self.builder.set_edge_attribute(name, value);
            } else if !is_used_up {
                let kept = if self.options.keep == Keep::All {
                    value
                } else {
                    ""
                };
                self.builder.set_edge_attribute(name, kept);
            }
        }
        Ok(())
    }

    /// The attribute that the user chose as the weight; else `weight`; else a numeric `value` or `strength`.
    fn find_weight<'b>(&self, attributes: &'b [Attribute]) -> Option<&'b Attribute> {
        let last_named = |wanted: &str| {
            attributes
                .iter()
                .rfind(|(name, value)| name.eq_ignore_ascii_case(wanted) && !value.is_empty())
        };
        match &self.options.weight {
            Some(chosen) => last_named(chosen),
            None => last_named("weight").or_else(|| {
                let mut others = ["value", "strength"].into_iter().filter_map(last_named);
                others.find(|(_, text)| text.parse::<f64>().is_ok())
            }),
        }
    }

    /// For formats with edge attributes: fails if no edge had the weight that the user named.
    pub fn check_chosen_weight(&self) -> Result<()> {
        if let Some(chosen) = &self.options.weight
            && self.weight_names.is_empty()
            && !self.builder.is_weighted()
        {
            let chosen = quoted(chosen);
            bad_input!("no edge has the attribute {chosen}; check {WEIGHT}");
        }
        Ok(())
    }

    /// For formats that number their nodes and name them by a label.
    pub fn name_nodes_by_label(&mut self) {
        if self.name_nodes_by("label") {
            self.note("the nodes go by their labels, which are all different");
        }
    }

    /// Makes an attribute the id, if each node has its own and the user chose none. Returns whether it did.
    pub fn name_nodes_by(&mut self, attribute: &str) -> bool {
        self.has_renamed_nodes =
            self.options.id_attribute.is_none() && self.builder.name_nodes_by(attribute);
        self.has_renamed_nodes
    }

    /// Adds the table of nodes. Then takes the ids that the user chose, or offers those that the file has.
    pub fn choose_ids(&mut self) -> Result<()> {
        let options = self.options;
        let Some(attribute) = &options.id_attribute else {
            self.offer_names();
            return self.add_node_table();
        };
        // The table is matched with the chosen ids, unless it is what brings them.
        if self.builder.name_nodes_by(attribute) || attribute == "id" {
            return self.add_node_table();
        }
        self.add_node_table()?;
        if !self.builder.name_nodes_by(attribute) {
            return Err(self.builder.why_not_named_by(attribute));
        }
        Ok(())
    }

    fn offer_names(&mut self) {
        if self.has_renamed_nodes {
            return;
        }
        let mut attributes = ["name", "label"].into_iter();
        if let Some(attribute) = attributes.find(|name| self.builder.has_other_names_in(name)) {
            self.note(&format!(
                "each node has a {attribute} of its own; {} takes those as the ids",
                ID_ATTRIBUTE.set_to(attribute)
            ));
        }
    }

    /// Builds the graph, and hands the observer back.
    pub fn finish(mut self) -> Result<(Graph, &'a mut dyn Observer)> {
        let names_lengths = |name: &&String| names::is_one_of(name, names::LENGTH_NAMES);
        if let Some(name) = self.options.weight.as_ref().filter(names_lengths) {
            self.observer.warning(&format!(
                "a larger weight is a closer tie, so {} brings the farthest nodes together; \
                 give its inverse, or {UNWEIGHTED}",
                quoted(name)
            ));
        }
        if self.options.weight.is_none() {
            for name in &self.weight_names {
                self.observer.note(&format!(
                    "took the edge attribute {} as the weight; {UNWEIGHTED} ignores it",
                    quoted(name)
                ));
            }
        }
        if self.builder.about.has_one_way && !self.options.directed {
            self.note(&format!(
                "the file has directed edges, which are symmetrised; \
                 {DIRECTED} keeps their direction"
            ));
        }
        Ok((self.builder.build(self.observer)?, self.observer))
    }

    fn add_node_table(&mut self) -> Result<()> {
        let Some(path) = &self.options.nodes else {
            return Ok(());
        };
        let mut add = || -> Result<usize> {
            let table = Table::about_nodes(path, self.options.encoding, self.observer)?;
            let end_names = self.end_names.as_ref();
            let attributes = NodeAttributes::read(table, &self.builder, end_names, self.observer)?;
            let nodes_before = self.builder.node_count();
            let keys: Vec<_> = attributes
                .ids
                .iter()
                .map(|id| Some(self.builder.key(id).0))
                .collect();
            attributes.add_to(&mut self.builder.node_attributes, &keys)?;
            Ok(self.builder.node_count() - nodes_before)
        };
        let added = add().map_err(|error| error.in_file(display_path(path)))?;
        if added > 0 {
            let nodes = counted(added, "node");
            self.note(&format!(
                "added {nodes} of {} that no edge names",
                path.display()
            ));
        }
        Ok(())
    }
}

pub(super) fn text_bytes(attributes: &[(impl AsRef<str>, String)]) -> usize {
    attributes
        .iter()
        .map(|(name, value)| name.as_ref().len() + value.len())
        .sum()
}

/// Refuses more attributes than any one node or edge has.
pub(super) fn check_attribute_count(count: usize) -> Result<()> {
    const MOST_ATTRIBUTES: usize = 100_000;
    if count > MOST_ATTRIBUTES {
        bad_input!(
            "there are more than {MOST_ATTRIBUTES} attributes here, which is the limit; remove some"
        );
    }
    Ok(())
}

#[inline]
pub(super) fn parse_weight(text: &str, decimal: Decimal) -> Result<f64> {
    let number = decimal.parse(text).map_err(|error| {
        Error::input(format!(
            "the weight: {error}; mend it, or ignore weights with {UNWEIGHTED}"
        ))
    })?;
    checked_weight(number)
}

/// A count or an index. `what` names it in the error.
pub(super) fn whole_number(word: Option<&str>, what: &str) -> Result<u64> {
    let Some(word) = word else {
        bad_input!("{what} is missing; mend the line, or name the file's format with {FORMAT}");
    };
    let Ok(number) = word.parse() else {
        let word = quoted(word);
        bad_input!("{what} is {word}, not a whole number; mend the line");
    };
    Ok(number)
}
