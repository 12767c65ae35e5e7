//! Turns the cells of a table into features. A column of text gets one feature for each of its categories.

use std::collections::HashMap;

use super::offset_of;
use crate::base::names::quoted;
use crate::base::{Observer, Result};
use crate::graph::{Graph, IdList, Ids, is_missing, require_no_stray_text};
use crate::io::nodes::IdColumn;
use crate::io::table::{Cell, Decimal, Holds, Table};
use crate::vectors::Features;

/// Cells that are 0 take no memory.
#[derive(Default)]
struct Column {
    /// Each with its row. A gap is NaN.
    numbers: Vec<(u32, f64)>,
    /// For each text, the rows that have it.
    texts: HashMap<String, Vec<u32>>,
    /// The items of lists, as row, place in the list and value.
    items: Vec<(u32, u32, f32)>,
}

/// The features in a table. One of numbers alone, with no header and no ids, is a matrix.
pub fn features_of_table(
    mut table: Table,
    graph: &Graph,
    observer: &mut dyn Observer,
) -> Result<Features> {
    let id_column = IdColumn::find(&mut table, graph, None, observer)?;
    let first = table.profile(0);
    let is_numbered = table.header.is_none()
        && (first.holds == Holds::Fractions && !first.values().any(|id| graph.node(id).is_some())
            || first.holds == Holds::WholeNumbers && 2 * first.variety() <= table.sample.len());
    let holds_ids = |place: usize| {
        !is_numbered && place == id_column.column
            || table.is_index(place)
            || table.name(place) == Some("id")
    };
    let is_feature = |place: &usize| !holds_ids(*place);
    let places: Vec<_> = (0..table.width()).filter(is_feature).collect();
    let marks: Vec<_> = places
        .iter()
        .map(|&place| table.profile(place).decimal)
        .collect();

    let mut ids = IdList::default();
    let mut columns: Vec<_> = places.iter().map(|_| Column::default()).collect();
    table.for_each_row(|cells| {
        let row = ids.len() as u32;
        match is_numbered {
            true => ids.push(&row.to_string()),
            false => ids.push(&id_column.id(cells)?),
        }
        for ((column, &place), &mark) in columns.iter_mut().zip(&places).zip(&marks) {
            column.add(row, Cell::at(cells, place), mark);
        }
        Ok(())
    })?;
    table.report_encoding(observer);

    let name = |place: usize| {
        table
            .name(place)
            .map_or(format!("column{}", place + 1), String::from)
    };
    let named = places.into_iter().map(name).zip(columns);
    Ok(Features {
        is_numbered,
        ..encode(ids.finish(), named, observer)?
    })
}

fn encode(
    ids: Ids,
    columns: impl Iterator<Item = (String, Column)>,
    observer: &mut dyn Observer,
) -> Result<Features> {
    let mut entries = Vec::new();
    let mut is_category = Vec::new();
    let mut with_categories = Vec::new();
    for (name, column) in columns {
        let feature = is_category.len();
        if let Some(last_place) = column
            .items
            .iter()
            .map(|&(_, place, _)| place as usize)
            .max()
        {
            let entry = |(row, place, value)| (row as usize, feature + place as usize, value);
            entries.extend(column.items.into_iter().map(entry));
            is_category.resize(feature + last_place + 1, false);
            continue;
        }
        if column.texts.is_empty() {
            let has_zeros = column.numbers.len() < ids.len();
            let values = column.numbers.iter().map(|&(_, value)| value);
            let offset = if has_zeros { 0.0 } else { offset_of(values) };
            let entry = |(row, value): (u32, f64)| (row as usize, feature, (value - offset) as f32);
            entries.extend(column.numbers.into_iter().map(entry));
            is_category.push(false);
            continue;
        }
        column.require_no_stray_text(&name, &ids)?;
        let name = quoted(&name);
        let categories = column.into_categories(ids.len());
        if categories.is_empty() {
            observer.note(&format!(
                "the column {name} is no feature, because no two nodes have the same text in it"
            ));
            continue;
        }
        for rows in categories {
            let feature = is_category.len();
            entries.extend(rows.into_iter().map(|row| (row as usize, feature, 1.0)));
            is_category.push(true);
        }
        with_categories.push(name);
    }
    if !with_categories.is_empty() {
        observer.note(&format!(
            "these features are categories: {}",
            with_categories.join(", ")
        ));
    }
    Ok(Features {
        is_category,
        ..Features::from_entries(ids, entries)?
    })
}

impl Column {
    fn add(&mut self, row: u32, cell: Cell, mark: Decimal) {
        match cell {
            Cell::List(items) => {
                let item = |(place, &value): (u32, &f64)| (row, place, value as f32);
                self.items.extend((0..).zip(items).map(item));
            }
            Cell::Text(text) if is_missing(text) => self.numbers.push((row, f64::NAN)),
            _ => match cell.number(mark) {
                Ok(0.0) => {}
                Ok(number) => self.numbers.push((row, number)),
                Err(_) => self.texts.entry(cell.text().into()).or_default().push(row),
            },
        }
    }

    fn require_no_stray_text(&self, name: &str, ids: &Ids) -> Result<()> {
        let gaps = self.numbers.iter().filter(|(_, number)| number.is_nan());
        let texts: usize = self.texts.values().map(Vec::len).sum();
        let numbers = ids.len() - gaps.count() - texts;
        let first = self.texts.iter().min_by_key(|(_, rows)| rows[0]);
        first.map_or(Ok(()), |(text, rows)| {
            require_no_stray_text(name, text, ids.get(rows[0] as usize), [numbers, texts])
        })
    }

    /// The rows of each value that several have, in the order of the values. Numbers among texts are codes.
    fn into_categories(mut self, rows: usize) -> Vec<Vec<u32>> {
        let mut is_zero = vec![true; rows];
        for &row in self.texts.values().flatten() {
            is_zero[row as usize] = false;
        }
        for (row, number) in self.numbers {
            is_zero[row as usize] = false;
            if !number.is_nan() {
                self.texts.entry(number.to_string()).or_default().push(row);
            }
        }
        self.texts.insert(
            "0".into(),
            (0..rows as u32)
                .filter(|&row| is_zero[row as usize])
                .collect(),
        );
        let mut categories: Vec<_> = self
            .texts
            .into_iter()
            .filter(|(_, rows)| rows.len() > 1)
            .collect();
        categories.sort_unstable();
        categories.into_iter().map(|(_, rows)| rows).collect()
    }
}
