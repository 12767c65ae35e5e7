//! Decides whether sources and targets are different kinds of node that are numbered apart.

use super::weights::spare_columns;
use crate::base::option::{BIPARTITE, UNIPARTITE};
use crate::base::{Error, Result};
use crate::io::graph::reading::Reading;
use crate::io::table::{Profile, Separator, Table, names};

/// Makes the graph bipartite if the table shows that, and asks if it only suggests it.
pub(super) fn choose(table: &Table, ends: [usize; 2], reading: &mut Reading) -> Result<()> {
    if reading.bipartite || reading.options.unipartite {
        return Ok(());
    }
    let [sources, targets] = ends.map(|column| table.profile(column));
    let spare: Vec<_> = spare_columns(table, ends).collect();
    let are_numbers = sources.is_all_whole() && targets.is_all_whole();
    if are_numbers
        && table.separator() == Some(Separator::DoubleColon)
        && spare.first().is_some_and(Profile::holds_numbers)
    {
        reading.make_bipartite("`::` separates users, items and ratings");
        return Ok(());
    }
    if sources.shared_with(&targets) == 0 {
        return Ok(());
    }
    if has_two_kinds(table, ends) {
        let [source, target] = ends.map(|column| table.describe(column));
        reading.make_bipartite(&format!(
            "{source} and {target} are different kinds with the same ids"
        ));
        return Ok(());
    }
    let Some(header) = table.names() else {
        // Nobody rates an item twice.
        if let [stars, times] = &spare[..]
            && are_numbers
            && holds_stars(stars)
            && times.holds_timestamps()
            && !sources.repeats_a_pair_with(&targets)
        {
            reading
                .make_bipartite("the columns are those of MovieLens: user, item, stars and time");
        }
        return Ok(());
    };
    // Two numberings of different things meet in a row now and then, where a graph would have a loop.
    let is_id = |column: usize| names::normalized(&header[column]).ends_with("id");
    let may_be_kinds = ends.into_iter().all(is_id) && sources.loops_with(&targets) > 0;
    let has_ratings = names::find(header, names::RATING_NAMES).is_some();
    if are_numbers && names::find_ends(header) != Some(ends) && (may_be_kinds || has_ratings) {
        return Err(ask(table, ends, "have numbers in common"));
    }
    Ok(())
}

/// Whether the ends are named as different kinds of thing, such as users and films.
pub(super) fn has_two_kinds(table: &Table, ends: [usize; 2]) -> bool {
    match ends.map(|column| table.name(column)) {
        [Some(source), Some(target)] => names::are_two_kinds(source, target),
        _ => false,
    }
}

/// Ratings lean to the high end, and counts to 1.
fn holds_stars(column: &Profile) -> bool {
    let is_star_count =
        |number: f64| (0.5..=5.0).contains(&number) && (2.0 * number).fract() == 0.0;
    let mean = column.numbers().iter().sum::<f64>() / column.numbers().len() as f64;
    column.all_numbers(is_star_count) && column.variety() > 2 && mean > 2.5
}

pub(super) fn ask(table: &Table, ends: [usize; 2], finding: &str) -> Error {
    let [source, target] = ends.map(|column| table.describe(column));
    table
        .ask(format!(
            "{source} and {target} {finding}, but may be different kinds of thing"
        ))
        .answer(BIPARTITE.set_to(true), "keeps them apart")
        .answer(
            UNIPARTITE.set_to(true),
            "makes one node of an id in either column",
        )
        .into()
}
