//! DIMACS: `p problem nodes edges`, then `e u v` for edges or `a u v length` for arcs. PACE's
//! variant leaves out the letter. Ids count from 1.

use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::WEIGHT;
use crate::graph::{Keep, Merge, NodeKey};
use crate::io::text::Text;

const LENGTH: &str = "length";

/// Whether the first line after the comments states a problem, such as `p sp 100 200`.
pub(super) fn recognises(text: &str) -> bool {
    let is_comment = |line: &str| line.trim().is_empty() || line.starts_with(['c', 'C']);
    let first_line = text.lines().find(|line| !is_comment(line)).unwrap_or("");
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    match first_line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["p" | "P", problem, nodes, edges] => {
            PROBLEMS.contains(&&*problem.to_lowercase()) && is_count(nodes) && is_count(edges)
        }
        _ => false,
    }
}

const PROBLEMS: &[&str] = &[
    "sp", "edge", "edges", "col", "clq", "max", "min", "asn", "mat", "tw", "td", "tdp", "ds", "cep",
];

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    // A road is listed from both ends, with the same length.
    reading.builder.about.merge = Merge::Largest;
    let mut problem: Option<Problem> = None;
    text.for_each_line(|line| {
        let mut words = line.split_ascii_whitespace();
        let Some(first) = words.next() else {
            return Ok(());
        };
        match (first, &mut problem) {
            _ if first.starts_with(['c', 'C']) => Ok(()),
            ("p" | "P", None) => {
                problem = Some(Problem::declare(words, reading)?);
                Ok(())
            }
            (_, None) => bad_input!("the line `p problem nodes edges` must come first; add it"),
            // Lines about nodes, coordinates and the like.
            ("n" | "d" | "v" | "x" | "N" | "D" | "V" | "X", _) => Ok(()),
            ("e" | "E", Some(problem)) => problem.read_edge(words, Direction::BothWays, reading),
            ("a" | "A", Some(problem)) => problem.read_edge(words, Direction::OneWay, reading),
            (_, Some(problem)) if first.parse::<u64>().is_ok() => {
                problem.read_edge(line.split_ascii_whitespace(), Direction::BothWays, reading)
            }
            _ => bad_input!(
                "no line of a DIMACS graph starts with {}; remove it",
                quoted(first)
            ),
        }
    })?;
    if let Some(Problem { promised_edges, found_edges, .. }) = problem
        // Some files count each edge twice.
        && found_edges < promised_edges
        && 2 * found_edges != promised_edges
    {
        bad_input!(
            "the `p` line promises {promised_edges} edges, and the file has {found_edges}; \
             get a whole copy, or mend that line"
        );
    }
    Ok(())
}

struct Problem {
    nodes: u64,
    promised_edges: u64,
    found_edges: u64,
    /// How many numbers stand between an arc's ends and its weight.
    numbers_before_weight: usize,
    /// Whether the numbers are lengths, of which a larger is no closer tie.
    has_lengths: bool,
}

impl Problem {
    fn declare<'a>(
        mut words: impl Iterator<Item = &'a str>,
        reading: &mut Reading,
    ) -> Result<Self> {
        let kind = words.next().unwrap_or("");
        let is_minimum_cost_flow = kind.eq_ignore_ascii_case("min");
        let has_lengths = kind.eq_ignore_ascii_case("sp");
        if has_lengths && reading.options.weight.is_none() {
            reading.note(&format!(
                "the numbers are lengths, and no weights; {} takes them as those",
                WEIGHT.set_to(LENGTH)
            ));
        }
        if is_minimum_cost_flow && !reading.options.unweighted {
            reading
                .note("of each arc's lower bound, capacity and cost, the capacity is the weight");
        }
        let nodes = whole_number(words.next(), "the number of nodes")?;
        reading.builder.declare_numbered(1, nodes)?;
        Ok(Self {
            nodes,
            promised_edges: whole_number(words.next(), "the number of edges")?,
            found_edges: 0,
            numbers_before_weight: is_minimum_cost_flow.into(),
            has_lengths,
        })
    }

    fn read_edge<'a>(
        &mut self,
        mut words: impl Iterator<Item = &'a str>,
        direction: Direction,
        reading: &mut Reading,
    ) -> Result<()> {
        let source = self.key(words.next(), reading)?;
        let target = self.key(words.next(), reading)?;
        let number = words.nth(self.numbers_before_weight);
        let is_weight = !self.has_lengths || reading.options.weight.is_some();
        let weight = match number {
            Some(text) if is_weight => reading.weight(text)?,
            _ => None,
        };
        reading.link([source, target], weight, direction);
        if !is_weight && reading.options.keep == Keep::All {
            reading
                .builder
                .set_edge_attribute(LENGTH, number.unwrap_or(""));
        }
        self.found_edges += 1;
        Ok(())
    }

    fn key(&self, word: Option<&str>, reading: &mut Reading) -> Result<NodeKey> {
        let number = whole_number(word, "a node")?;
        if !(1..=self.nodes).contains(&number) {
            bad_input!(
                "the node {number} is not from 1 to {}; mend it, or the `p` line",
                self.nodes
            );
        }
        Ok(reading.builder.number_key(number))
    }
}
