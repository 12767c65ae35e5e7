//! The rules for tables in which each row is an edge, but whose ends are not the first two columns.

use super::{Evidence, Shape, Verdict};
use crate::base::names::quoted;
use crate::base::option::{SOURCE, TARGET};
use crate::io::graph::edge_table::names;
use crate::io::graph::edge_table::profile::Profile;

/// Head, relation, tail. The middle column holds words that neither of its neighbours has. It is
/// certain if they are named or drawn like a relation, or if they repeat while the outer columns
/// share ids.
pub(super) fn triples(evidence: &Evidence) -> Option<Verdict> {
    /// So few numbers in the third column may be ratings.
    const MOST_RATINGS: usize = 10;
    let head = &evidence.first;
    let relation = &evidence.second;
    let tail = evidence.third.as_ref()?;
    let ends = Shape::Ends([head.column, tail.column]);
    let message = evidence.took_instead(relation, "the relations of triples", [head, tail]);
    let name = evidence.table.name(relation.column);
    let is_arrow =
        |value: &&str| value.contains(['-', '>']) && !value.contains(char::is_alphanumeric);
    let is_drawn = relation.distinct_count() > 0 && relation.values.iter().all(is_arrow);
    let is_named = name.is_some_and(names::is_relation);
    if (is_drawn || is_named) && (tail.holds_words() || tail.holds_integers()) {
        return Some(Verdict::Certain(ends, message));
    }

    // In a large graph, a few relations may also be spoken of.
    let is_apart = relation.share_within([head, tail]) <= 0.05;
    // In `Ann Lee Bob Ray`, the second column holds surnames, as does the fourth.
    let holds_surnames = evidence
        .fourth
        .as_ref()
        .is_some_and(|fourth| fourth.shared_with(relation) > 0);
    let is_full = tail.values.len() == head.values.len();
    if !relation.holds_words() || !is_apart || holds_surnames || !is_full {
        return None;
    }
    let has_few_relations = 2 * relation.distinct_count() <= tail.distinct_count();
    let tails_are_ids = tail.holds_words()
        || head.holds_integers()
            && tail.holds_integers()
            && has_few_relations
            && tail.distinct_count() > MOST_RATINGS;
    if !tails_are_ids {
        return None;
    }
    if head.shared_with(tail) == 0 {
        let doubt = evidence.may_hold(relation, "the relations of triples", [head, tail]);
        return has_few_relations.then_some(Verdict::Possible(doubt));
    }
    if 3 * relation.distinct_count() <= 2 * evidence.rows() {
        Some(Verdict::Certain(ends, message))
    } else {
        Some(Verdict::Likely(ends, message))
    }
}

/// A time, then the two who met. It is certain if the first column is named like a time, or holds
/// dates before two columns of ids. It is likely if it holds rising numbers that are not among the
/// ids of two such columns.
pub(super) fn time_first(evidence: &Evidence) -> Option<Verdict> {
    const FEWEST_ROWS: usize = 4;
    let time = &evidence.first;
    let source = &evidence.second;
    let target = evidence.third.as_ref()?;
    let ends = Shape::Ends([source.column, target.column]);
    let name = evidence.table.name(time.column);
    let holds_dates = time.holds_timestamps() && !source.holds_timestamps();
    let are_ids = target.holds_words() || target.holds_integers();
    if are_ids && !time.holds_words() && name.is_some_and(names::is_time)
        || holds_dates && evidence.are_ends(source, target)
    {
        let message = evidence.took_instead(time, "times", [source, target]);
        return Some(Verdict::Certain(ends, message));
    }
    // A large graph's first rows share few ids, but its two ends are about as varied.
    let are_alike = source.holds_words() == target.holds_words()
        && source.distinct_count().min(target.distinct_count()) * 2
            > source.distinct_count().max(target.distinct_count());
    if holds_dates && are_ids && are_alike && time.is_sorted() && evidence.rows() >= FEWEST_ROWS {
        return Some(Verdict::Possible(evidence.may_hold(
            time,
            "times",
            [source, target],
        )));
    }
    let is_apart = time.share_within([source, target]) < 0.25;
    let is_likely = evidence.rows() >= FEWEST_ROWS
        && time.is_sorted()
        && time.distinct_count() > 1
        && is_apart
        && evidence.are_ends(source, target);
    let what = if time.counts_up() {
        "row numbers"
    } else {
        "times"
    };
    is_likely.then(|| Verdict::Likely(ends, evidence.took_instead(time, what, [source, target])))
}

/// An edge's number or a time step, then its ends, all of them small numbers. The next two columns
/// look like ends, and the first counts up, or rises and would make loops. A sorted list with whole
/// weights can look the same.
pub(super) fn counter_first(evidence: &Evidence) -> Option<Verdict> {
    const FEWEST_ROWS_COUNTED: usize = 8;
    const FEWEST_ROWS_RISING: usize = 50;
    let counter = &evidence.first;
    let source = &evidence.second;
    let target = evidence.third.as_ref()?;
    let rows = evidence.rows();
    if source.distinct_count() == rows || !evidence.are_ends(source, target) {
        return None;
    }
    let makes_loops = evidence
        .table
        .has_equal_pair([counter.column, source.column]);
    let what = if rows >= FEWEST_ROWS_COUNTED && counter.counts_up() {
        "row numbers"
    } else if rows >= FEWEST_ROWS_RISING && counter.is_sorted() && makes_loops {
        "times"
    } else {
        return None;
    };
    Some(Verdict::Possible(evidence.may_hold(
        counter,
        what,
        [source, target],
    )))
}

/// Triples in which all three are numbers. The middle column has few values, in no order, and the
/// outer ones have many of the same size.
pub(super) fn numbered_triples(evidence: &Evidence) -> Option<Verdict> {
    let head = &evidence.first;
    let relation = &evidence.second;
    let tail = evidence.third.as_ref()?;
    let smaller_range = head.largest().min(tail.largest());
    let is_possible = [head, relation, tail]
        .iter()
        .all(|column| column.holds_integers())
        && !relation.is_sorted()
        && 3 * relation.distinct_count() <= head.distinct_count().min(tail.distinct_count())
        && 3.0 * relation.largest() <= smaller_range
        && 1.5 * smaller_range >= head.largest().max(tail.largest())
        && head.shared_with(tail) > 0;
    let what = "the relations of triples";
    is_possible.then(|| Verdict::Possible(evidence.may_hold(relation, what, [head, tail])))
}

impl Evidence<'_> {
    /// The options that make two columns the ends.
    fn options_for(&self, source: &Profile, target: &Profile) -> String {
        format!(
            "{} {}",
            SOURCE.set_to(self.table.choice(source.column)),
            TARGET.set_to(self.table.choice(target.column))
        )
    }

    /// The message for taking other ends because of what a column holds.
    fn took_instead(
        &self,
        skipped: &Profile,
        what: &str,
        [source, target]: [&Profile; 2],
    ) -> String {
        format!(
            "column {} looks like {what}, such as {}, so columns {} and {} are the ends; \
             {} takes the first two",
            self.table.describe(skipped.column),
            quoted(skipped.values.first().unwrap_or(&"")),
            self.table.describe(source.column),
            self.table.describe(target.column),
            self.options_for(&self.first, &self.second)
        )
    }

    /// The message for keeping the usual ends in spite of what a column may hold.
    fn may_hold(&self, doubted: &Profile, what: &str, [source, target]: [&Profile; 2]) -> String {
        format!(
            "column {} was taken as an end of the edges, but may hold {what}; if so, add {}",
            self.table.describe(doubted.column),
            self.options_for(source, target)
        )
    }

    /// Whether two columns look like the ends of one graph: they share many ids, but no row joins
    /// an id to itself, as some would if they were unrelated small numbers.
    fn are_ends(&self, source: &Profile, target: &Profile) -> bool {
        const LEAST_JACCARD_INDEX: f64 = 0.3;
        if source.holds_words() && target.holds_words() {
            return source.shared_with(target) > 0;
        }
        source.holds_integers()
            && source.jaccard_index(target) >= LEAST_JACCARD_INDEX
            && !self.table.has_equal_pair([source.column, target.column])
    }
}
