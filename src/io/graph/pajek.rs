//! Pajek: `*Vertices`, then `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` or `*Matrix`.

use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::graph::{Merge, NodeKey};
use crate::io::table::words;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut network = Network::default();
    text.for_each_line(|line| {
        let cells: Vec<_> = words(line).collect();
        let Some((first, rest)) = cells.split_first() else {
            return Ok(());
        };
        if network.is_over || first.starts_with(['%', '#']) {
            Ok(())
        } else if first.starts_with('*') {
            network.begin_section(&first.to_ascii_lowercase(), rest, reading)
        } else {
            network.read_row(&cells, reading)
        }
    })?;
    network.end_section()?;
    // A matrix has each tie at both ends. Those of several sections are different ties, and add up.
    if network.matrices == 1 && !network.has_listed_edges {
        reading.builder.about.merge = Merge::Largest;
    }
    reading.name_nodes_by_label();
    Ok(())
}

#[derive(Clone, Copy, Default)]
enum Section {
    /// Also the partitions and vectors of a project file.
    #[default]
    Ignored,
    Vertices,
    Pairs(Direction),
    Lists(Direction),
    Matrix {
        values_read: u64,
    },
}

#[derive(Default)]
struct Network {
    section: Section,
    /// The count after `*Vertices`.
    nodes: Option<u64>,
    /// In a two-mode network, how many nodes the first mode has.
    first_mode_nodes: Option<u64>,
    /// Whether a second network has begun.
    is_over: bool,
    matrices: usize,
    has_listed_edges: bool,
}

impl Network {
    fn begin_section(&mut self, heading: &str, rest: &[&str], reading: &mut Reading) -> Result<()> {
        self.end_section()?;
        self.section = match heading {
            "*vertices" if self.nodes.is_none() => {
                self.declare_vertices(rest, reading)?;
                Section::Vertices
            }
            "*vertices" => {
                reading
                    .note("the project holds more than a network; only its first network is read");
                self.is_over = true;
                Section::Ignored
            }
            "*arcs" => Section::Pairs(Direction::OneWay),
            "*edges" => Section::Pairs(Direction::BothWays),
            "*arcslist" => Section::Lists(Direction::OneWay),
            "*edgeslist" => Section::Lists(Direction::BothWays),
            "*matrix" => {
                self.matrices += 1;
                Section::Matrix { values_read: 0 }
            }
            "*network" | "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy"
            | "*description" => Section::Ignored,
            _ => bad_input!(
                "{} is not a Pajek section that forcevec reads; remove it",
                quoted(heading)
            ),
        };
        Ok(())
    }

    fn end_section(&self) -> Result<()> {
        let [rows, columns] = self.matrix_shape();
        if let Section::Matrix { values_read } = self.section
            && values_read < rows * columns
        {
            bad_input!(
                "the matrix has only {values_read} of its {rows} × {columns} values; \
                 mend it, or the count after *Vertices"
            );
        }
        Ok(())
    }

    /// In a two-mode network, the rows are the first mode and the columns the second.
    fn matrix_shape(&self) -> [u64; 2] {
        let nodes = self.nodes.unwrap_or(0);
        match self.first_mode_nodes {
            Some(rows) => [rows, nodes - rows],
            None => [nodes; 2],
        }
    }

    /// Reads the counts in `*Vertices all [first mode]`.
    fn declare_vertices(&mut self, counts: &[&str], reading: &mut Reading) -> Result<()> {
        let mut counts = counts.iter().copied();
        let nodes = whole_number(counts.next(), "the number of vertices")?;
        let first_mode = counts.next().and_then(|count| count.parse().ok());
        self.nodes = Some(nodes);
        self.first_mode_nodes = first_mode.filter(|count| (1..nodes).contains(count));
        reading.builder.declare_numbered(1, nodes)
    }

    /// `cells` is not empty.
    fn read_row(&mut self, cells: &[&str], reading: &mut Reading) -> Result<()> {
        self.has_listed_edges |= matches!(self.section, Section::Pairs(_) | Section::Lists(_));
        match self.section {
            Section::Ignored => Ok(()),
            Section::Vertices => self.read_vertex(cells, reading),
            Section::Pairs(direction) => self.read_pair(cells, direction, reading),
            Section::Lists(direction) => self.read_list(cells, direction, reading),
            Section::Matrix { values_read } => {
                self.section = Section::Matrix {
                    values_read: values_read + cells.len() as u64,
                };
                self.read_matrix_values(cells, values_read, reading)
            }
        }
    }

    /// Reads `number [label [x y z] [style value]…]`.
    fn read_vertex(&self, cells: &[&str], reading: &mut Reading) -> Result<()> {
        let key = self.key(cells.first(), reading)?;
        let [_, label, rest @ ..] = cells else {
            return Ok(());
        };
        reading.builder.describe(key, "label", label);
        let coordinates = rest.iter().take_while(|cell| is_number(cell));
        for (axis, coordinate) in ["x", "y", "z"].into_iter().zip(coordinates) {
            reading.builder.describe(key, axis, coordinate);
        }
        for (&style, value) in rest.iter().zip(rest.iter().skip(1)) {
            match style {
                "ic" => reading.builder.describe(key, "color", value),
                "x_fact" | "s_size" => reading.builder.describe(key, "size", value),
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads `[relation:] source target [weight]`.
    fn read_pair(&self, cells: &[&str], direction: Direction, reading: &mut Reading) -> Result<()> {
        let mut cells = cells.iter().peekable();
        cells.next_if(|relation| relation.ends_with(':'));
        let source = self.key(cells.next(), reading)?;
        let target = self.key(cells.next(), reading)?;
        let weight = match cells.next() {
            Some(cell) if is_number(cell) => reading.weight(cell)?,
            _ => None,
        };
        reading.link([source, target], weight, direction);
        Ok(())
    }

    /// Reads `source target…`.
    fn read_list(&self, cells: &[&str], direction: Direction, reading: &mut Reading) -> Result<()> {
        for neighbor in &cells[1..] {
            let source = self.key(cells.first(), reading)?;
            let target = self.key(Some(neighbor), reading)?;
            reading.link([source, target], None, direction);
        }
        Ok(())
    }

    /// Reads values from the place `first` on, as a row of the matrix may take several lines.
    fn read_matrix_values(&self, cells: &[&str], first: u64, reading: &mut Reading) -> Result<()> {
        let [rows, columns] = self.matrix_shape();
        let nodes_before_columns = self.first_mode_nodes.unwrap_or(0);
        if first + cells.len() as u64 > rows * columns {
            bad_input!(
                "the matrix has more than {rows} × {columns} values; \
                 mend it, or the count after *Vertices"
            );
        }
        for (place, cell) in (first..).zip(cells) {
            if cell.parse() != Ok(0.0) {
                let source = place / columns + 1;
                let target = nodes_before_columns + place % columns + 1;
                let ends = [source, target].map(|number| reading.builder.number_key(number));
                reading.link(ends, reading.weight(cell)?, Direction::OneWay);
            }
        }
        Ok(())
    }

    /// The key of a vertex. A minus sign before its number is passed over.
    fn key(&self, word: Option<&&str>, reading: &mut Reading) -> Result<NodeKey> {
        let number = whole_number(word.map(|word| word.trim_start_matches('-')), "a vertex")?;
        let nodes = self.nodes.unwrap_or(0);
        if !(1..=nodes).contains(&number) {
            bad_input!(
                "the vertex {number} is not from 1 to {nodes}; \
                 mend it, or the count after *Vertices"
            );
        }
        Ok(reading.builder.number_key(number))
    }
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok()
}
