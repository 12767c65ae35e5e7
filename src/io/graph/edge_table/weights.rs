//! Finds the column of weights. One that is not named as such must look like weights.

use crate::base::option::{UNWEIGHTED, WEIGHT};
use crate::base::{Observer, Result};
use crate::io::table::{Holds, Profile, Table, names};

/// The column that is named like a weight, unless it is empty. Words are no weights either, unless
/// the name is just that: then they are a mistake, which reading will show.
pub(super) fn named(table: &Table) -> Option<usize> {
    let header = table.names().filter(|header| header.len() > 2)?;
    let column = names::find(header, names::WEIGHT_NAMES)?;
    let profile = table.profile(column);
    let is_meant =
        names::is_one_of(&header[column], &["weight"]) && profile.holds != Holds::Nothing;
    (profile.holds_numbers() || is_meant).then_some(column)
}

/// The columns that have values and no role.
pub(super) fn spare_columns(table: &Table, ends: [usize; 2]) -> impl Iterator<Item = Profile<'_>> {
    /// A table may be very wide.
    const MOST_COLUMNS: usize = 10;
    let is_spare = move |column: &usize| !ends.contains(column) && !table.is_index(*column);
    let profiles = (0..table.width())
        .filter(is_spare)
        .take(MOST_COLUMNS)
        .map(|column| table.profile(column));
    profiles.filter(|profile| profile.holds != Holds::Nothing)
}

/// The column that is named like a weight; without names, the one after the ends if it looks like one.
pub(super) fn choose(
    table: &Table,
    ends: [usize; 2],
    observer: &mut dyn Observer,
) -> Result<Option<usize>> {
    let spare: Vec<_> = spare_columns(table, ends).collect();
    let after_ends = spare
        .iter()
        .find(|column| column.column > ends[0].max(ends[1]));
    let weight = match after_ends {
        _ if table.names().is_some() => named(table).filter(|column| !ends.contains(column)),
        Some(column) if column.holds_timestamps() || column.holds == Holds::Dates => {
            observer.note(&format!(
                "column {} looks like timestamps, and is not used; {} takes it as the weight",
                table.describe(column.column),
                WEIGHT.set_to(table.choice(column.column))
            ));
            return Ok(None);
        }
        Some(column) if column.holds_numbers() || column.holds == Holds::Dictionaries => {
            require_no_other_meaning(table, column, ends)?;
            Some(column.column)
        }
        _ => None,
    };

    if let Some(column) = weight {
        let column = table.describe(column);
        observer.note(&format!(
            "took column {column} as the weight; {UNWEIGHTED} ignores it"
        ));
    } else if !spare.is_empty() {
        let listed: Vec<_> = spare
            .iter()
            .map(|column| table.describe(column.column))
            .collect();
        observer.note(&format!(
            "columns not used: {}; {WEIGHT} takes one as the weight",
            listed.join(", ")
        ));
    }
    Ok(weight)
}

/// Asks about plain digits that are likelier to be something else than weights.
fn require_no_other_meaning(table: &Table, column: &Profile, ends: [usize; 2]) -> Result<()> {
    let [sources, targets] = ends.map(|end| table.profile(end));
    let meaning = if !column.is_digits {
        return Ok(());
    } else if column.holds_years() && column.variety() > 1 {
        "years"
    } else if column.counts_up() {
        "row numbers"
    } else if column.rises() && column.variety() > 5 && sources.repeats_a_pair_with(&targets) {
        // A list that is sorted by weight rises too, but has each pair once.
        "times"
    } else if column.distinct().contains("0") && column.variety() as f64 == column.largest() + 1.0 {
        "classes or relations, as it counts from 0"
    } else {
        return Ok(());
    };
    Err(table
        .ask(format!(
            "column {} may hold {meaning}",
            table.describe(column.column)
        ))
        .answer(UNWEIGHTED.set_to(true), "leaves it out")
        .answer(
            WEIGHT.set_to(table.choice(column.column)),
            "takes it as the weight",
        )
        .into())
}
