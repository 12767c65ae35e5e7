//! Recognises the tables whose first two columns are not simply the ends of edges.
//!
//! [`RULES`] lists the shapes, and each rule's comment gives its evidence. A rule sees only a
//! [`Table`], so text, sheets, Parquet, JSON records and arrays are all judged alike.

use std::collections::BTreeSet;

use super::names;
use super::profile::{Profile, looks_like_weight};
use super::table::Table;
use crate::base::names::quoted;
use crate::base::option::{BIPARTITE, FORMAT, SOURCE, TARGET};
use crate::io::graph::{Format, ReadOptions};
use crate::io::sheet::{Row, Separator};

/// The first rule that finds its shape decides.
const RULES: [Rule; 9] = [
    triples,          // alder grows_in northwood
    time_first,       // 1600000020 101 102
    counter_first,    // 0 17 23
    numbered_triples, // 8675 2 4390
    lists_of_ids,     // bread jam tea rice
    uneven_words,     // Old Mill Ashby
    matrix,           // 3 0 0 1 0
    many_columns,     // 4 8 15 16 23 42 4 8
    ratings,          // 1::1193::5::978300760
];

type Rule = fn(&Evidence) -> Option<Verdict>;

/// How a table is read, and what the user is told.
pub(super) enum Verdict {
    /// The table leaves no doubt. It is read in this way, with a note.
    Certain(Shape, String),
    /// It is read in this way, with a warning.
    Likely(Shape, String),
    /// It is read as usual, with a warning.
    Possible(String),
    /// Any reading would be a guess.
    Refused(String),
}

pub(super) enum Shape {
    /// These columns hold the ends.
    Ends([usize; 2]),
    /// Sources and targets are different kinds of node.
    Bipartite,
}

/// The columns that could hold ids, from the left. Without a rule, the first two are the ends.
struct Evidence<'a> {
    table: &'a Table<'a>,
    first: Profile<'a>,
    second: Profile<'a>,
    third: Option<Profile<'a>>,
    fourth: Option<Profile<'a>>,
    /// Whether the user has said that each row is an edge, or the header names the columns.
    has_stated_rows: bool,
    /// Whether the user has said that sources and targets are different kinds.
    has_stated_sides: bool,
}

/// The verdict on a table whose ends are neither named nor chosen. `None` for an ordinary one.
pub(super) fn judge(
    table: &Table,
    free_columns: &[usize],
    options: &ReadOptions,
) -> Option<Verdict> {
    let mut profiles = free_columns.iter().map(|&column| table.profile(column));
    let evidence = Evidence {
        table,
        first: profiles.next()?,
        second: profiles.next()?,
        third: profiles.next(),
        fourth: profiles.next(),
        has_stated_sides: options.bipartite,
        has_stated_rows: options.format == Some(Format::Edges) || table.names().is_some(),
    };
    RULES.iter().find_map(|rule| rule(&evidence))
}

impl Evidence<'_> {
    fn rows(&self) -> usize {
        self.table.sample.len()
    }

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
        const LEAST_LIKENESS: f64 = 0.3;
        if source.holds_words() && target.holds_words() {
            return source.shared_with(target) > 0;
        }
        source.holds_integers()
            && source.likeness(target) >= LEAST_LIKENESS
            && !self.table.has_equal_pair([source.column, target.column])
    }
}

/// Head, relation, tail. The middle column holds words that neither of its neighbours has. It is
/// certain if they are named or drawn like a relation, or if they repeat while the outer columns
/// share ids.
fn triples(evidence: &Evidence) -> Option<Verdict> {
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
    let is_drawn = relation.variety() > 0 && relation.values.iter().all(is_arrow);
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
    let has_few_relations = 2 * relation.variety() <= tail.variety();
    let tails_are_ids = tail.holds_words()
        || head.holds_integers()
            && tail.holds_integers()
            && has_few_relations
            && tail.variety() > MOST_RATINGS;
    if !tails_are_ids {
        return None;
    }
    if head.shared_with(tail) == 0 {
        let doubt = evidence.may_hold(relation, "the relations of triples", [head, tail]);
        return has_few_relations.then_some(Verdict::Possible(doubt));
    }
    if 3 * relation.variety() <= 2 * evidence.rows() {
        Some(Verdict::Certain(ends, message))
    } else {
        Some(Verdict::Likely(ends, message))
    }
}

/// A time, then the two who met. It is certain if the first column is named like a time, or holds
/// dates before two columns of ids. It is likely if it holds rising numbers that are not among the
/// ids of two such columns.
fn time_first(evidence: &Evidence) -> Option<Verdict> {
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
        && source.variety().min(target.variety()) * 2 > source.variety().max(target.variety());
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
        && time.variety() > 1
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
fn counter_first(evidence: &Evidence) -> Option<Verdict> {
    const FEWEST_ROWS_COUNTED: usize = 8;
    const FEWEST_ROWS_RISING: usize = 50;
    let counter = &evidence.first;
    let source = &evidence.second;
    let target = evidence.third.as_ref()?;
    let rows = evidence.rows();
    if source.variety() == rows || !evidence.are_ends(source, target) {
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
fn numbered_triples(evidence: &Evidence) -> Option<Verdict> {
    let head = &evidence.first;
    let relation = &evidence.second;
    let tail = evidence.third.as_ref()?;
    let smaller_range = head.largest().min(tail.largest());
    let is_possible = [head, relation, tail]
        .iter()
        .all(|column| column.holds_integers())
        && !relation.is_sorted()
        && 3 * relation.variety() <= head.variety().min(tail.variety())
        && 3.0 * relation.largest() <= smaller_range
        && 1.5 * smaller_range >= head.largest().max(tail.largest())
        && head.shared_with(tail) > 0;
    let what = "the relations of triples";
    is_possible.then(|| Verdict::Possible(evidence.may_hold(relation, what, [head, tail])))
}

/// Baskets, or neighbours. The cells after the second are ids too, since they recur in the first
/// two columns. Numbers could be weights, so they count only in rows of many lengths.
fn lists_of_ids(evidence: &Evidence) -> Option<Verdict> {
    /// KONECT's rows have up to four: source, target, weight and time.
    const MOST_EDGE_CELLS: usize = 4;
    let table = evidence.table;
    if evidence.has_stated_rows {
        return None;
    }
    let extra_cells = |row| cells_after(row, evidence.second.column);
    let lengths: BTreeSet<_> = table
        .sample
        .iter()
        .map(|row| extra_cells(row).count())
        .collect();
    let numbers_are_ids = lengths.len() > 3 || lengths.len() > 2 && table.width > MOST_EDGE_CELLS;
    let is_id = |cell: &str| {
        (numbers_are_ids || !looks_like_weight(cell))
            && (evidence.first.contains(cell) || evidence.second.contains(cell))
    };
    let long_rows = || {
        table
            .sample
            .iter()
            .filter(|row| extra_cells(row).count() > 0)
    };
    let rows_with_ids = || long_rows().filter(|row| extra_cells(row).any(is_id));
    let example = rows_with_ids().next()?;
    if 4 * rows_with_ids().count() < long_rows().count() {
        return None;
    }
    let quoting = advice_on_spaces(table);
    let message = format!(
        "line {}, {}, has more ids than an edge; {quoting}\
         {} joins all the ids of a line, {} joins the first to the others, and {} takes only two",
        example.line,
        quoted(example.cells.join(" ").trim()),
        FORMAT.set_to(Format::Baskets),
        FORMAT.set_to(Format::Adjacency),
        FORMAT.set_to(Format::Edges)
    );
    if lengths.len() > 1 && table.separator.is_some() {
        Some(Verdict::Refused(message))
    } else {
        Some(Verdict::Possible(message))
    }
}

/// The cells of a row after a column, without empty ones and networkx's dictionary.
fn cells_after(row: &Row, column: usize) -> impl Iterator<Item = &str> {
    let cells = row.cells.iter().skip(column + 1).map(String::as_str);
    cells
        .take_while(|cell| !cell.starts_with('{'))
        .filter(|cell| !cell.is_empty())
}

/// Names that were split at their spaces, or baskets whose items do not recur. The rows have
/// different numbers of words. Between commas or tabs, one optional column would explain two lengths.
fn uneven_words(evidence: &Evidence) -> Option<Verdict> {
    let table = evidence.table;
    if evidence.has_stated_rows || !evidence.second.holds_words() {
        return None;
    }
    let lengths: BTreeSet<_> = table.sample.iter().map(|row| row.cells.len()).collect();
    if table.separator != Some(Separator::Blanks) && lengths.len() <= 2 {
        return None;
    }
    let extra_words = |row: &&Row| {
        let is_word = |cell: &&str| cell.contains(char::is_alphabetic) && !looks_like_weight(cell);
        cells_after(row, evidence.second.column)
            .filter(is_word)
            .count()
    };
    let shortest = table.sample.iter().min_by_key(extra_words)?;
    let fewest_words = extra_words(&shortest);
    let longer = table
        .sample
        .iter()
        .find(|row| extra_words(row) > fewest_words)?;
    Some(Verdict::Possible(format!(
        "line {}, {}, has more words than line {}, and only two were taken as its ends; \
         {}if a line lists a basket, add {}",
        longer.line,
        quoted(&longer.cells.join(" ")),
        shortest.line,
        advice_on_spaces(table),
        FORMAT.set_to(Format::Baskets)
    )))
}

fn advice_on_spaces(table: &Table) -> &'static str {
    match table.separator {
        Some(Separator::Blanks) => "if names hold spaces, quote them, or put tabs between them; ",
        _ => "",
    }
}

/// A matrix of counts, or one with names only at its side. From the second column on it holds
/// numbers, and zeros are common in each column.
fn matrix(evidence: &Evidence) -> Option<Verdict> {
    const FEWEST_ROWS: usize = 4;
    let is_sparse = |column: &Profile| {
        let zeros = column
            .values
            .iter()
            .filter(|value| value.parse() == Ok(0.0));
        column.all_numbers(|_| true)
            && !column.is_sorted()
            && 4 * zeros.count() >= column.values.len()
    };
    let columns = [
        &evidence.second,
        evidence.third.as_ref()?,
        evidence.fourth.as_ref()?,
    ];
    if evidence.has_stated_rows
        || evidence.rows() < FEWEST_ROWS
        || !columns.into_iter().all(is_sparse)
    {
        return None;
    }
    Some(Verdict::Possible(format!(
        "the rows were taken as edges, but have so many zeros that they may be a matrix; \
         if so, add {}, and {BIPARTITE} if its rows and columns are different things",
        FORMAT.set_to(Format::Matrix)
    )))
}

/// More columns than any edge list has without a header.
fn many_columns(evidence: &Evidence) -> Option<Verdict> {
    const MOST_COLUMNS: usize = 7;
    let width = evidence.table.width;
    let is_dictionary = |third: &Profile| third.values.iter().any(|value| value.starts_with('{'));
    if evidence.has_stated_rows
        || width <= MOST_COLUMNS
        || evidence.third.as_ref().is_some_and(is_dictionary)
    {
        return None;
    }
    Some(Verdict::Possible(format!(
        "only two of {width} columns were taken as the ends; name them with {SOURCE} and {TARGET}, \
         or give the table's shape with {}, {} or {}",
        FORMAT.set_to(Format::Matrix),
        FORMAT.set_to(Format::Adjacency),
        FORMAT.set_to(Format::Baskets)
    )))
}

/// Users and items that are numbered apart, with no header to say so. The third column holds one
/// to five stars. It is certain with MovieLens's `::`. It is possible with a time after the stars,
/// with a column named `rating`, or if a row would join a number to itself.
fn ratings(evidence: &Evidence) -> Option<Verdict> {
    let table = evidence.table;
    let user = &evidence.first;
    let item = &evidence.second;
    let stars = evidence.third.as_ref()?;
    let is_star_count =
        |number: f64| (0.5..=5.0).contains(&number) && (2.0 * number).fract() == 0.0;
    let is_named = table.name(stars.column).is_some_and(names::is_rating);
    let holds_stars = stars.all_numbers(is_star_count) && stars.variety() > 2;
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
