//! Reads the class labels of nodes.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use super::IdColumn;
use crate::base::error::bad_input;
use crate::base::names::{counted, listed, quoted};
use crate::base::option::{COLUMN, MISSING};
use crate::base::{Observer, Result};
use crate::graph::{MISSING_MARKS, NodeSet, look_of, require_same_numbering};
use crate::io::TextEncoding;
use crate::io::input::display_path;
use crate::io::table::{Cell, Holds, Table, names};

#[derive(Clone, Copy, Default)]
pub(crate) struct LabelOptions<'a> {
    pub encoding: Option<TextEncoding>,
    pub column: Option<&'a str>,
    /// As in [`ReadOptions`](crate::io::ReadOptions).
    pub missing: Option<&'a str>,
}

/// Pairs of id and label, from lines `id label [label…]` or from one column of a table.
pub(crate) fn read_labels(
    path: &Path,
    options: LabelOptions,
    nodes: &dyn NodeSet,
    observer: &mut dyn Observer,
) -> Result<Vec<(String, String)>> {
    Table::about_nodes(path, options.encoding, observer)
        .and_then(|table| read_pairs(table, options, nodes, observer))
        .map_err(|error| error.in_file(display_path(path)))
}

fn read_pairs(
    mut table: Table,
    options: LabelOptions,
    nodes: &dyn NodeSet,
    observer: &mut dyn Observer,
) -> Result<Vec<(String, String)>> {
    let mut id_column = IdColumn::find(&mut table, nodes, None, observer)?;
    let label_column = find_label_column(&table, id_column.column, options.column)?;
    if label_column.is_none() {
        require_lists_of_labels(&table, nodes)?;
        id_column.width = usize::MAX;
    }
    let is_whole = table.profile(label_column.unwrap_or(1)).is_all_whole();
    let mut pairs = Vec::new();
    table.for_each_row(|cells| {
        let id = id_column.id(cells)?;
        let label_cells = match label_column {
            Some(column) => &[Cell::at(cells, column)],
            None => &cells[1..],
        };
        for &cell in label_cells {
            for label in labels_in(cell, is_whole)? {
                pairs.push((id.to_string(), look_of(&label)));
            }
        }
        Ok(())
    })?;
    table.report_encoding(observer);
    if pairs.is_empty() {
        bad_input!("no row has a label; give lines of `id label`, or a table");
    }
    require_same_numbering(pairs.iter().map(|(id, _)| id.as_str()), nodes)?;

    let mut counts = BTreeMap::new();
    for (_, label) in &pairs {
        *counts.entry(label.as_str()).or_insert(0usize) += 1;
    }
    require_one_spelling(&table, &counts)?;
    let marks = missing_marks(&table, &counts, options.missing)?;
    for mark in &marks {
        let rows = counted(counts[mark], "row");
        observer.note(&format!(
            "left out {rows} in which {} marks a missing label",
            quoted(mark)
        ));
    }
    let marks: Vec<String> = marks.into_iter().map(String::from).collect();
    pairs.retain(|(_, label)| !marks.contains(label));
    Ok(pairs)
}

/// A cell holds no label, one, or a list of them.
fn labels_in(cell: Cell, is_whole: bool) -> Result<Vec<String>> {
    if let Cell::List(numbers) = cell {
        return Ok(numbers.iter().map(f64::to_string).collect());
    }
    let text = cell.id(is_whole)?;
    if text.is_empty() {
        return Ok(Vec::new());
    }
    if text.starts_with('[')
        && let Ok(list) = serde_json::from_str(&text)
    {
        return Ok(list);
    }
    Ok(vec![text.into()])
}

/// The one column of labels, or `None` if every cell after the id is a label.
fn find_label_column(
    table: &Table,
    id_column: usize,
    choice: Option<&str>,
) -> Result<Option<usize>> {
    if let Some(choice) = choice {
        return table.find(choice).map(Some);
    }
    let Some(header) = &table.header else {
        return Ok(None);
    };
    let others =
        || (0..header.len()).filter(|&column| column != id_column && !table.is_index(column));
    let named = names::find(header, names::LABEL_NAMES).filter(|&column| column != id_column);
    if let Some(column) = crate::io::only(others()).or(named) {
        return Ok(Some(column));
    }
    let mut question = table.ask(format!(
        "the table has the columns {}, and any may hold the labels",
        listed(header)
    ));
    for column in others().take(5) {
        question = question.answer(COLUMN.set_to(table.choice(column)), "takes that one");
    }
    Err(question.into())
}

/// Asks about rows of several cells that are hardly a node and its labels.
fn require_lists_of_labels(table: &Table, nodes: &dyn NodeSet) -> Result<()> {
    let lists = || table.sample.iter().map(|row| &row.cells[1..]);
    let labels = |list: &'_ [String]| {
        list.iter()
            .filter(|label| !label.is_empty())
            .cloned()
            .collect::<Vec<_>>()
    };
    if lists().all(|list| labels(list).len() < 2) {
        return Ok(());
    }
    let distinct: HashSet<_> = lists().flatten().collect();
    let repeats_a_label =
        |list: &[String]| HashSet::<_>::from_iter(labels(list)).len() < labels(list).len();
    let doubt = if 2 * lists().filter(|list| repeats_a_label(list)).count() > table.sample.len() {
        "the rows repeat their values, so they are indicators or counts, and no labels"
    } else if distinct.len() > 2 * table.sample.len()
        && 2 * distinct.iter().filter(|id| nodes.has(id)).count() > distinct.len()
    {
        "each line seems to list the members of a group, and not a node and its labels"
    } else if table.sample.len() > 2
        && distinct
            .iter()
            .any(|&label| !label.is_empty() && lists().all(|list| list.contains(label)))
    {
        "every row has one label in common, as if labels were split at their spaces"
    } else {
        return Ok(());
    };
    let mut question = table.ask(doubt);
    let last = table.usual_width() - 1;
    if table.profile(last).holds == Holds::Words {
        question = question.answer(COLUMN.set_to(last + 1), "takes only the last column");
    }
    Err(question
        .otherwise("Give lines of `id label`, with a tab or a comma between the two.")
        .into())
}

/// Labels that differ only in case are most often a slip. Single letters may be meant so.
fn require_one_spelling(table: &Table, counts: &BTreeMap<&str, usize>) -> Result<()> {
    let mut spelling_of = HashMap::new();
    for label in counts
        .keys()
        .filter(|label| label.chars().nth(1).is_some() && !MISSING_MARKS.contains(label))
    {
        if let Some(other) = spelling_of.insert(label.to_lowercase(), label) {
            let question = table.ask(format!(
                "the labels {} and {} differ only in case",
                quoted(other),
                quoted(label)
            ));
            return Err(question
                .otherwise("Spell them alike if they are one, and otherwise rename one.")
                .into());
        }
    }
    Ok(())
}

/// The labels that stand for none. `None`, or `NA` beside other codes of two capitals, may be a class.
fn missing_marks<'a>(
    table: &Table,
    counts: &BTreeMap<&'a str, usize>,
    chosen: Option<&str>,
) -> Result<Vec<&'a str>> {
    let labels = || counts.keys().copied();
    if let Some(chosen) = chosen {
        return Ok(labels()
            .filter(|&label| label == chosen && chosen != "none")
            .collect());
    }
    let marks: Vec<_> = labels()
        .filter(|label| MISSING_MARKS.contains(label))
        .collect();
    let is_code =
        |label: &str| label != "NA" && label.len() == 2 && label.chars().all(char::is_uppercase);
    let may_be_class = |mark: &&&str| **mark == "None" || **mark == "NA" && labels().any(is_code);
    match marks.iter().find(may_be_class) {
        None => Ok(marks),
        Some(mark) => Err(table
            .ask(format!(
                "the label {} may be a class, or mark a missing one",
                quoted(mark)
            ))
            .answer(MISSING.set_to(mark), "leaves those nodes out")
            .answer(MISSING.set_to("none"), "takes it as a class")
            .into()),
    }
}
