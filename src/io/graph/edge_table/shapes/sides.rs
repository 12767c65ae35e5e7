//! The rule for tables whose sources and targets are different kinds of node.

use super::{Evidence, Shape, Verdict};
use crate::base::option::BIPARTITE;
use crate::io::graph::edge_table::names;
use crate::io::graph::edge_table::profile::Profile;
use crate::io::sheet::Separator;

/// Users and items that are numbered apart, with no header to say so. The third column holds one
/// to five stars. It is certain with MovieLens's `::`. It is possible with a time after the stars,
/// with a column named `rating`, or if a row would join a number to itself.
pub(super) fn ratings(evidence: &Evidence) -> Option<Verdict> {
    let table = evidence.table;
    let user = &evidence.first;
    let item = &evidence.second;
    let stars = evidence.third.as_ref()?;
    let is_star_count =
        |number: f64| (0.5..=5.0).contains(&number) && (2.0 * number).fract() == 0.0;
    let is_named = table.name(stars.column).is_some_and(names::is_rating);
    let holds_stars = stars.all_numbers(is_star_count) && stars.distinct_count() > 2;
    if !user.holds_integers() || !item.holds_integers() {
        return None;
    }
    if table.separator == Some(Separator::DoubleColon) && stars.all_numbers(|_| true) {
        return Some(Verdict::Certain(
            Shape::Bipartite,
            "`::` separates users, items and ratings, so the graph is bipartite: \
             its ids become source:ID and target:ID"
                .into(),
        ));
    }
    let ends = [user.column, item.column];
    let has_times = evidence
        .fourth
        .as_ref()
        .is_some_and(Profile::holds_timestamps);
    // Nobody rates an item twice.
    let may_be_ratings = holds_stars && !table.repeats_a_pair(ends);
    let is_possible = is_named || may_be_ratings && (has_times || table.has_equal_pair(ends));
    // Ends that are named as two kinds are kept apart without being asked.
    let has_sides = evidence.has_stated_sides || table.has_two_kinds(ends);
    (is_possible && !has_sides && user.shared_with(item) > 0).then(|| {
        Verdict::Possible(format!(
            "column {} looks like ratings; if users and items are numbered apart, \
             add {BIPARTITE}, or those with the same number become one node",
            table.describe(stars.column)
        ))
    })
}
