//! What all readers share: the rules for direction, weights and sides, and the notes about them.

use std::collections::BTreeSet;

use super::ReadOptions;
use crate::base::error::bad_input;
use crate::base::names::{counted, quoted};
use crate::base::option::{DIRECTED, FORMAT, UNWEIGHTED, WEIGHT};
use crate::base::{Error, Observer, Result};
use crate::graph::{Graph, GraphBuilder};
use crate::graph::{NodeKey, checked_weight};
use crate::io::nodes::read_node_table;
use crate::io::sheet::Decimal;

/// Named values, as a file lists them for a node or an edge.
pub(super) type Values = Vec<(String, String)>;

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
}

pub(super) struct Reading<'a> {
    pub options: &'a ReadOptions,
    pub observer: &'a mut dyn Observer,
    pub builder: GraphBuilder,
    pub bipartite: bool,
    saw_one_way: bool,
    /// The attributes that served as weights.
    weight_names: BTreeSet<String>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a ReadOptions, observer: &'a mut dyn Observer) -> Self {
        let (builder, bipartite) = (
            GraphBuilder::new().directed(options.directed),
            options.bipartite,
        );
        Self {
            options,
            observer,
            builder,
            bipartite,
            saw_one_way: false,
            weight_names: BTreeSet::new(),
        }
    }

    pub fn note(&mut self, line: &str) {
        self.observer.note(line);
    }

    /// The key of an id at one end of an edge: 0 for the source, 1 for the target.
    pub fn key(&mut self, end: usize, id: &str) -> NodeKey {
        match self.bipartite {
            true => self
                .builder
                .key(&format!("{}:{id}", ["source", "target"][end])),
            false => self.builder.key(id),
        }
    }

    #[inline]
    pub fn link(
        &mut self,
        [source, target]: [NodeKey; 2],
        weight: Option<f32>,
        direction: Direction,
    ) {
        let weight = weight.filter(|_| !self.options.unweighted);
        self.saw_one_way |= direction == Direction::OneWay;
        if direction == Direction::BothWays && self.options.directed && source != target {
            self.builder.link([target, source], weight);
        }
        self.builder.link([source, target], weight);
    }

    /// A weight from its text, unless weights are ignored.
    pub fn weight(&self, text: &str) -> Result<Option<f32>> {
        if self.options.unweighted {
            Ok(None)
        } else {
            parse_weight(text, Decimal::Unknown).map(Some)
        }
    }

    pub fn node(&mut self, id: &str, values: &[(String, String)]) {
        let key = self.builder.key(id);
        values
            .iter()
            .for_each(|(name, value)| self.builder.describe(key, name, value));
    }

    /// Adds an edge whose weight, if any, is one of its values.
    pub fn edge(
        &mut self,
        source: &str,
        target: &str,
        direction: Direction,
        values: &[(String, String)],
    ) -> Result<()> {
        let named = |wanted: &str| {
            values
                .iter()
                .rposition(|(name, value)| name.eq_ignore_ascii_case(wanted) && !value.is_empty())
        };
        let weight_at = match &self.options.weight {
            Some(chosen) => named(chosen),
            None => named("weight")
                .or_else(|| named("value").filter(|&at| values[at].1.parse::<f64>().is_ok())),
        };
        let weight = weight_at
            .map(|at| self.weight(&values[at].1))
            .transpose()?
            .flatten();
        if let Some((name, _)) = weight_at
            .map(|at| &values[at])
            .filter(|(name, _)| weight.is_some() && !self.weight_names.contains(name))
        {
            self.weight_names.insert(name.clone());
        }
        let ends = [self.builder.key(source), self.builder.key(target)];
        self.link(ends, weight, direction);
        let is_kept = |name: &str| {
            !name.eq_ignore_ascii_case("weight")
                || self.options.edge_columns.iter().any(|kept| kept == name)
        };
        for (name, value) in values.iter().filter(|(name, _)| is_kept(name)) {
            self.builder.set_edge_attribute(name, value);
        }
        Ok(())
    }

    /// For formats with edge attributes: fails if no edge had the weight that the user named.
    pub fn check_chosen_weight(&self) -> Result<()> {
        match &self.options.weight {
            Some(chosen) if self.weight_names.is_empty() => {
                bad_input!(
                    "no edge has the attribute {}; check {WEIGHT}",
                    quoted(chosen)
                )
            }
            _ => Ok(()),
        }
    }

    /// For formats that number their nodes and name them by a label.
    pub fn name_nodes_by_label(&mut self) {
        if self.builder.name_nodes_by("label") {
            self.note("the nodes go by their labels, which are all different");
        }
    }

    pub fn finish(mut self) -> Result<Graph> {
        if let Some(path) = &self.options.nodes {
            let rows = read_node_table(path, &|id| self.builder.contains(id), self.observer)?;
            let added = rows
                .iter()
                .filter(|(id, _)| !self.builder.contains(id))
                .count();
            if added > 0 {
                self.note(&format!(
                    "added {} of {} that no edge names",
                    counted(added, "node"),
                    path.display()
                ));
            }
            for (id, values) in rows {
                let key = self.builder.key(&id);
                values
                    .iter()
                    .for_each(|(name, value)| self.builder.describe(key, name, value));
            }
        }
        for name in self
            .weight_names
            .iter()
            .filter(|_| self.options.weight.is_none())
        {
            self.observer.note(&format!(
                "took the edge attribute {} as the weight; {UNWEIGHTED} ignores it",
                quoted(name)
            ));
        }
        if self.saw_one_way && !self.options.directed {
            self.note(&format!("the file has directed edges, which are symmetrised; {DIRECTED} keeps their direction"));
        }
        self.builder.build(self.observer)
    }
}

pub(super) fn parse_weight(text: &str, decimal: Decimal) -> Result<f32> {
    let advise = |error| {
        Error::input(format!(
            "the weight: {error}; mend it, or ignore weights with {UNWEIGHTED}"
        ))
    };
    checked_weight(decimal.parse(text).map_err(advise)?)
}

/// A count or an index.
pub(super) fn whole_number(word: Option<&str>, what: &str) -> Result<u64> {
    match word {
        None => {
            bad_input!("{what} is missing; mend the line, or name the file's format with {FORMAT}")
        }
        Some(word) => word.parse().map_err(|_| {
            Error::input(format!(
                "{what} is {}, not a whole number; mend the line",
                quoted(word)
            ))
        }),
    }
}
