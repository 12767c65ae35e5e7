//! Reads the attributes of nodes from a table.

use std::sync::Arc;

use super::IdColumn;
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::base::names::quoted;
use crate::base::{Observer, Result};
use crate::graph::{Attributes, IdList, Ids, Kind, NodeSet, Texts, require_same_numbering};
use crate::io::table::{Block, Cell, Decimal, Separator, Table};

pub(in crate::io) struct NodeAttributes {
    /// One for each row.
    pub ids: Ids,
    columns: Vec<Column>,
    /// For each column, one for each row. Numbers come with a decimal point.
    values: Vec<Texts>,
}

struct Column {
    place: usize,
    name: String,
    kind: Option<Kind>,
    /// The decimal mark, if the column holds numbers.
    decimal: Option<Decimal>,
}

impl Column {
    fn new(table: &Table, place: usize) -> Self {
        let profile = table.profile(place);
        Self {
            place,
            name: match &table.header {
                Some(header) => header[place].clone(),
                None if place == 1 => "label".into(),
                None => format!("column{}", place + 1),
            },
            kind: table.kind(place),
            decimal: profile.holds_numbers().then_some(profile.decimal),
        }
    }

    /// Adds the cell as it stands, except that a number gets a decimal point and no other mark.
    fn push(&self, cell: Cell, values: &mut Texts) {
        if let (Cell::Text(text), Some(decimal)) = (cell, self.decimal)
            && (text.contains(',') || decimal == Decimal::Comma && text.contains('.'))
            && let Ok(number) = decimal.parse(text)
        {
            return values.push(&number.to_string());
        }
        values.push(&cell.text());
    }
}

/// Whether no cell can be a number with a comma, so that all stay as they stand.
fn has_only_decimal_points(block: &Block) -> bool {
    block.plain_text().is_some_and(|(text, separator)| {
        !text.contains(if separator == Separator::Byte(b',') {
            '"'
        } else {
            ','
        })
    })
}

impl NodeAttributes {
    pub fn read(
        mut table: Table,
        nodes: &dyn NodeSet,
        end_names: Option<&[String; 2]>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let id_column = IdColumn::find(&mut table, nodes, end_names, observer)?;
        let places =
            (0..table.width()).filter(|&place| place != id_column.column && !table.is_index(place));
        let columns: Vec<_> = places.map(|place| Column::new(&table, place)).collect();

        let no_rows = || (IdList::default(), vec![Texts::default(); columns.len()]);
        let parse = |block: &Block| {
            let (mut ids, mut values) = no_rows();
            let is_verbatim = has_only_decimal_points(block)
                && columns
                    .iter()
                    .all(|column| column.decimal != Some(Decimal::Comma));
            block.for_each_row(|_, cells| {
                ids.push(&id_column.id(cells)?);
                for (column, values) in columns.iter().zip(&mut values) {
                    match Cell::at(cells, column.place) {
                        Cell::Text(text) if is_verbatim => values.push(text),
                        cell => column.push(cell, values),
                    }
                }
                Ok(())
            })?;
            Ok((ids, values))
        };
        let (mut ids, mut values) = no_rows();
        let mut watch = Watch::default();
        let collect = |parsed: Vec<(IdList, Vec<Texts>)>| {
            for (later_ids, later_values) in parsed {
                ids.append(&later_ids);
                watch.advance(later_ids.byte_count())?;
                for (values, later) in values.iter_mut().zip(&later_values) {
                    values.append(later);
                    watch.advance(later.byte_count())?;
                }
            }
            Ok(())
        };
        table.parse_blocks(parse, collect, observer)?;
        let ids = ids.finish();
        // A bare list may well hold only the nodes that have no edge.
        if !columns.is_empty() {
            require_same_numbering(ids.iter(), nodes)?;
        }
        Ok(Self {
            ids,
            columns,
            values,
        })
    }

    /// `items` has the node of each row, if it has one.
    pub fn add_to(self, attributes: &mut Attributes, items: &[Option<u32>]) -> Result<()> {
        let with_row = |(item, row): (&Option<u32>, u32)| Some([(*item)?, row]);
        let mut entries: Vec<_> = items.iter().zip(0..).filter_map(with_row).collect();
        entries.sort_unstable();
        for pair in entries.windows(2).filter(|pair| pair[0][0] == pair[1][0]) {
            let [row, other] = [pair[0][1] as usize, pair[1][1] as usize];
            if self
                .values
                .iter()
                .any(|values| values.get(row) != values.get(other))
            {
                bad_input!(
                    "there are two rows for {}, which differ; remove one",
                    quoted(self.ids.get(row))
                );
            }
        }
        let entries = Arc::new(entries);
        for (column, values) in self.columns.iter().zip(self.values) {
            if let Some(kind) = column.kind {
                attributes.declare(&column.name, kind);
            }
            attributes.set_all(&column.name, &entries, values);
        }
        Ok(())
    }
}
