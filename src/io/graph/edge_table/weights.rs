//! Finds the column of weights. One that is not named as such must look like weights.

use super::profile::Profile;
use super::table::Table;
use crate::base::Observer;
use crate::base::option::{UNWEIGHTED, WEIGHT};

/// A note lists at most this many columns.
const MOST_LISTED: usize = 10;
/// Small examples often have the weights 1, 2, 3 and so on. A longer run is no accident.
const LONGEST_RUN_BY_CHANCE: usize = 5;

/// The column that is named like a weight; without names, the first spare one if it looks like one.
pub(super) fn guess(
    table: &Table,
    ends: [usize; 2],
    mut spare: Vec<usize>,
    observer: &mut dyn Observer,
) -> Option<usize> {
    let weight = if table.names().is_some() {
        table.named_weight().filter(|column| spare.contains(column))
    } else {
        spare.retain(|&column| !table.is_filler(column));
        let candidate = table.profile(*spare.first()?);
        let not_used = |what: &str| {
            format!(
                "column {} looks like {what}, and is not used; {} takes it as the weight",
                table.describe(candidate.column),
                WEIGHT.set_to(table.choice(candidate.column))
            )
        };
        if candidate.holds_timestamps() {
            observer.note(&not_used("timestamps"));
            return None;
        }
        if let Some(what) = other_meaning(&candidate, table, ends) {
            observer.warning(&not_used(what));
            return None;
        }
        candidate.holds_weights().then_some(candidate.column)
    };

    if let Some(column) = weight {
        observer.note(&format!(
            "took column {} as the weight; {UNWEIGHTED} ignores it",
            table.describe(column)
        ));
    } else if !spare.is_empty() {
        let listed = spare.iter().take(MOST_LISTED);
        let listed: Vec<_> = listed.map(|&column| table.describe(column)).collect();
        observer.note(&format!(
            "columns not used: {}; {WEIGHT} takes one as the weight",
            listed.join(", ")
        ));
    }
    weight
}

/// What a column of whole numbers is more likely to hold than weights.
fn other_meaning(column: &Profile, table: &Table, ends: [usize; 2]) -> Option<&'static str> {
    if !column.holds_integers() || column.distinct_count() < 2 {
        return None;
    }
    let is_long = column.values.len() > LONGEST_RUN_BY_CHANCE;
    let rises = is_long && column.is_sorted() && column.distinct_count() > 2;
    // A list that is sorted by weight rises too, but has each pair once, and the weight last.
    let is_log = table.repeats_a_pair(ends) || column.column < ends[0];
    if column.all_numbers(|number| (1700.0..=2100.0).contains(&number)) {
        Some("years")
    } else if is_long && column.counts_up() {
        Some("row numbers")
    } else if rises && is_log {
        Some("times")
    } else {
        None
    }
}
