//! Pajek: `*Vertices`, then `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` or `*Matrix`.

use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::graph::NodeKey;
use crate::io::sheet::words;
use crate::io::text::Text;

enum Section {
    /// Also the partitions and vectors of a project file.
    Other,
    Vertices,
    Pairs(Direction),
    Lists(Direction),
    /// With the number of values so far.
    Matrix(u64),
}

struct Network {
    section: Section,
    nodes: Option<u64>,
    /// In a two-mode network, the nodes of the first mode.
    first_mode: Option<u64>,
    is_over: bool,
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut network = Network {
        section: Section::Other,
        nodes: None,
        first_mode: None,
        is_over: false,
    };
    text.for_each_line(|line| match &words(line).collect::<Vec<_>>()[..] {
        [] => Ok(()),
        [first, ..] if first.starts_with(['%', '#']) || network.is_over => Ok(()),
        [heading, rest @ ..] if heading.starts_with('*') => {
            network.begin(&heading.to_ascii_lowercase(), rest, reading)
        }
        cells => network.row(cells, reading),
    })?;
    reading.name_nodes_by_label();
    Ok(())
}

impl Network {
    fn begin(&mut self, heading: &str, rest: &[&str], reading: &mut Reading) -> Result<()> {
        self.section = match heading {
            "*vertices" if self.nodes.is_none() => {
                let nodes = *self.nodes.insert(whole_number(
                    rest.first().copied(),
                    "the number of vertices",
                )?);
                self.first_mode = rest
                    .get(1)
                    .and_then(|count| count.parse().ok())
                    .filter(|count| (1..nodes).contains(count));
                reading.builder.declare_numbered(1, nodes)?;
                Section::Vertices
            }
            "*vertices" => {
                reading
                    .note("the project holds more than a network; only its first network is read");
                self.is_over = true;
                Section::Other
            }
            "*arcs" => Section::Pairs(Direction::OneWay),
            "*edges" => Section::Pairs(Direction::BothWays),
            "*arcslist" => Section::Lists(Direction::OneWay),
            "*edgeslist" => Section::Lists(Direction::BothWays),
            "*matrix" => Section::Matrix(0),
            "*network" | "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy"
            | "*description" => Section::Other,
            _ => bad_input!(
                "{} is not a Pajek section that forcevec reads; remove it",
                quoted(heading)
            ),
        };
        Ok(())
    }

    fn key(&self, word: Option<&&str>, reading: &mut Reading) -> Result<NodeKey> {
        let (number, nodes) = (
            whole_number(word.map(|word| word.trim_start_matches('-')), "a vertex")?,
            self.nodes.unwrap_or(0),
        );
        if !(1..=nodes).contains(&number) {
            bad_input!(
                "the vertex {number} is not from 1 to {nodes}; mend it, or the count after *Vertices"
            );
        }
        Ok(reading.builder.number_key(number))
    }

    fn row(&mut self, cells: &[&str], reading: &mut Reading) -> Result<()> {
        let is_number = |cell: &&&str| cell.parse::<f64>().is_ok();
        match self.section {
            Section::Other => {}
            Section::Vertices => {
                let (key, coordinates) = (
                    self.key(cells.first(), reading)?,
                    cells.iter().skip(2).take_while(is_number),
                );
                let styles = cells.windows(2).skip(2).filter_map(|pair| match pair[0] {
                    "ic" => Some(("color", &pair[1])),
                    "x_fact" | "s_size" => Some(("size", &pair[1])),
                    _ => None,
                });
                let values = ["label", "x", "y", "z"]
                    .into_iter()
                    .zip(cells.get(1).into_iter().chain(coordinates));
                values
                    .chain(styles)
                    .for_each(|(name, value)| reading.builder.describe(key, name, value));
            }
            Section::Pairs(direction) => {
                // A relation's number may lead the line, as `2: 1 5`.
                let cells = &cells[usize::from(cells[0].ends_with(':'))..];
                let ends = [
                    self.key(cells.first(), reading)?,
                    self.key(cells.get(1), reading)?,
                ];
                let weight = cells
                    .get(2)
                    .filter(is_number)
                    .map(|text| reading.weight(text))
                    .transpose()?;
                reading.link(ends, weight.flatten(), direction);
            }
            Section::Lists(direction) => {
                for target in &cells[1..] {
                    let ends = [
                        self.key(cells.first(), reading)?,
                        self.key(Some(target), reading)?,
                    ];
                    reading.link(ends, None, direction);
                }
            }
            Section::Matrix(seen) => {
                let (nodes, before) = (self.nodes.unwrap_or(0), self.first_mode.unwrap_or(0));
                let (rows, columns) = (self.first_mode.unwrap_or(nodes), nodes - before);
                if seen + cells.len() as u64 > rows * columns {
                    bad_input!(
                        "the matrix has more than {rows} × {columns} values; mend it, or the count after *Vertices"
                    );
                }
                for (cell, at) in cells
                    .iter()
                    .zip(seen..)
                    .filter(|(cell, _)| cell.parse() != Ok(0.0))
                {
                    let ends = [at / columns + 1, before + at % columns + 1]
                        .map(|number| reading.builder.number_key(number));
                    reading.link(ends, reading.weight(cell)?, Direction::OneWay);
                }
                self.section = Section::Matrix(seen + cells.len() as u64);
            }
        }
        Ok(())
    }
}
