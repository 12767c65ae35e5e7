//! Reads an edge table whose cells are apart already: Parquet, JSON records, an array or a data frame.

use super::collector::Collector;
use super::parser::{ANY_WIDTH, Batch, Parser};
use super::table::Table;
use crate::base::Result;
use crate::base::observer::advance;
use crate::io::graph::reading::{Direction, Reading};
use crate::io::sheet::{Row, SAMPLE_BYTES, SAMPLE_ROWS};

pub(super) const EDGES_IN_A_BATCH: usize = 1 << 14;

/// Takes rows one by one. It holds the first back as the sample, by which the rules judge the table.
pub(in crate::io::graph) struct RowReader {
    header: Option<Vec<String>>,
    sample: Vec<Row>,
    sample_bytes: usize,
    /// Once the sample has been judged.
    plan: Option<RowRoles>,
}

struct RowRoles {
    parser: Parser,
    collector: Collector,
    batch: Batch,
}

impl RowReader {
    pub fn new(header: Option<Vec<String>>) -> Self {
        Self {
            header,
            sample: Vec::new(),
            sample_bytes: 0,
            plan: None,
        }
    }

    /// A missing value is an empty cell.
    pub fn push(&mut self, cells: &[&str], reading: &mut Reading) -> Result<()> {
        if let Some(plan) = &mut self.plan {
            return plan.push(cells, reading);
        }
        self.sample
            .push(Row::new(self.sample.len() as u64 + 1, cells));
        self.sample_bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
        if self.sample.len() >= SAMPLE_ROWS || self.sample_bytes >= SAMPLE_BYTES {
            self.plan = Some(self.read_sample(reading)?);
        }
        Ok(())
    }

    pub fn finish(mut self, reading: &mut Reading) -> Result<()> {
        let mut plan = match self.plan.take() {
            Some(plan) => plan,
            None => self.read_sample(reading)?,
        };
        plan.collector.add(vec![plan.batch], &mut reading.builder)?;
        plan.collector.finish(reading);
        Ok(())
    }

    fn read_sample(&self, reading: &mut Reading) -> Result<RowRoles> {
        let table = Table::new(self.header.as_deref(), &self.sample, None);
        let mut parser = Parser::for_table(&table, reading)?;
        parser.width = ANY_WIDTH;
        let mut plan = RowRoles {
            collector: Collector::new(&table, &parser.columns, Direction::Unstated, reading),
            parser,
            batch: Batch::default(),
        };
        for row in &self.sample {
            let cells: Vec<_> = row.cells.iter().map(String::as_str).collect();
            plan.push(&cells, reading)
                .map_err(|error| error.at_row(row.line))?;
        }
        Ok(plan)
    }
}

impl RowRoles {
    fn push(&mut self, cells: &[&str], reading: &mut Reading) -> Result<()> {
        self.parser.parse_row(cells, &mut self.batch)?;
        if self.batch.ends.len() + self.batch.lone_ids.len() >= EDGES_IN_A_BATCH {
            self.collector
                .add(vec![std::mem::take(&mut self.batch)], &mut reading.builder)?;
            advance(reading.observer, 0.0, None)?;
        }
        Ok(())
    }
}
