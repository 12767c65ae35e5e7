//! Finds the two columns that hold the ends of the edges.
//!
//! The user's choice comes first, then two names whose cells fit, then the only two columns that
//! share their ids, then the first two that can hold ids. Where another pair may be meant, it asks.

use super::shape::ask_about_lists;
use super::weights;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::{FORMAT, SOURCE, TARGET};
use crate::base::{Error, Result};
use crate::io::graph::Format;
use crate::io::graph::reading::Reading;
use crate::io::table::{Holds, Profile, Table, names};

/// The rules look no further, and a table may be very wide.
const MOST_COLUMNS: usize = 12;

type Pair<'a> = [&'a Profile<'a>; 2];

pub(super) fn choose(
    table: &Table,
    chosen_weight: Option<usize>,
    reading: &mut Reading,
) -> Result<[usize; 2]> {
    let options = reading.options;
    let find = |choice: &Option<String>| choice.as_ref().map(|name| table.find(name)).transpose();
    let chosen = [find(&options.source)?, find(&options.target)?];
    let weight = chosen_weight.or_else(|| weights::named(table));
    let is_free = |column: &usize| {
        table.width() <= 2 || Some(*column) != weight && !is_numbering(table, *column)
    };
    let columns = (0..table.width().max(2)).filter(is_free).take(MOST_COLUMNS);
    let mut free: Vec<_> = columns.map(|column| table.profile(column)).collect();
    if free
        .iter()
        .filter(|column| column.holds != Holds::Nothing)
        .count()
        >= 2
    {
        free.retain(|column| column.holds != Holds::Nothing);
    }
    let evidence = Evidence {
        table,
        candidates: candidates(table, &free),
        free: &free,
        has_stated_rows: options.format == Some(Format::Edges),
    };

    let named = match chosen {
        [None, None] => evidence.named_ends()?,
        _ => table.names().and_then(names::find_ends),
    };
    let partner = |end: usize, other: usize| {
        let candidates = evidence.candidates.iter().copied().chain(&free);
        let columns = candidates.map(|candidate| candidate.column);
        named
            .map(|named| named[end])
            .into_iter()
            .chain(columns)
            .find(|&column| column != other)
    };
    let ends = match chosen {
        [Some(source), Some(target)] => [Some(source), Some(target)],
        [Some(source), None] => [Some(source), partner(1, source)],
        [None, Some(target)] => [partner(0, target), Some(target)],
        [None, None] if free.len() < 2 && named.is_none() => [None; 2],
        [None, None] => named
            .map_or_else(|| evidence.ends_by_content(), Ok)?
            .map(Some),
    };
    let ends = match ends {
        [Some(source), Some(target)] if source != target => [source, target],
        _ => bad_input!(
            "two different columns must hold the ends of each edge; name them with {SOURCE} and {TARGET}"
        ),
    };
    if named.is_none() && chosen.contains(&None) && (table.header.is_some() || ends != [0, 1]) {
        reading.note(&format!(
            "took columns {} and {} as the ends; {SOURCE} and {TARGET} choose others",
            table.describe(ends[0]),
            table.describe(ends[1])
        ));
    }
    let [sources, targets] = ends.map(|column| table.profile(column).holds == Holds::Lists);
    if sources != targets {
        let column = table.describe(ends[usize::from(targets)]);
        let question = table.ask(format!("column {column} holds lists, and an end is one id"));
        return Err(question
            .otherwise("Give each item of a list a row of its own, as `explode` does.")
            .into());
    }
    Ok(ends)
}

/// Whether a column is named like the numbers of the rows.
fn is_numbering(table: &Table, column: usize) -> bool {
    table.is_index(column)
        || table
            .name(column)
            .is_some_and(|name| names::is_one_of(name, &["id", "index", "edgeid"]))
}

/// The columns that can hold ids. Dates and fractions are none, nor are Unix times unless two such come first.
fn candidates<'a>(table: &Table, free: &'a [Profile<'a>]) -> Vec<&'a Profile<'a>> {
    let are_times_ids = free.iter().take(2).all(Profile::holds_timestamps);
    let has_other_role = |name: &str| {
        let roles = [
            names::TIME_NAMES,
            names::RELATION_NAMES,
            names::RATING_NAMES,
        ];
        // In `h r t`, the last is the tail.
        roles.iter().any(|role| names::is_one_of(name, role))
            && !(name == "t" && table.name(0) == Some("h"))
    };
    let fits = |column: &&Profile| {
        matches!(
            column.holds,
            Holds::WholeNumbers | Holds::Words | Holds::Lists
        ) && (are_times_ids || !column.holds_timestamps())
            && !table.name(column.column).is_some_and(has_other_role)
    };
    free.iter().filter(fits).collect()
}

struct Evidence<'a> {
    table: &'a Table,
    /// The columns that have no other role by their names, from the left.
    free: &'a [Profile<'a>],
    candidates: Vec<&'a Profile<'a>>,
    /// Whether the user has said that each row is an edge.
    has_stated_rows: bool,
}

impl<'a> Evidence<'a> {
    fn named_ends(&self) -> Result<Option<[usize; 2]>> {
        let table = self.table;
        let linked = self.linked_words();
        for named in names::named_ends(table.names().unwrap_or_default()) {
            let [source, target] = named.columns.map(|column| table.profile(column));
            let holds_times = |column: &Profile| column.holds_years() || column.holds_timestamps();
            let precedes = |other: &&&Profile| other.column < source.column.min(target.column);
            let earlier: Vec<_> = self.candidates.iter().filter(precedes).copied().collect();
            let is_unfit = |column: &Profile| match column.holds {
                Holds::Dates => true,
                Holds::Fractions => !named.is_sure,
                _ => holds_times(column) && earlier.len() >= 2,
            };
            if is_unfit(&source) || is_unfit(&target) {
                continue;
            }
            if !named.is_sure && earlier.len() >= 2 {
                // As in `home, away, score1, score2`.
                if !linked.is_empty() {
                    continue;
                }
                let pairs = [[&source, &target], [earlier[0], earlier[1]]];
                return Err(self.ask("two pairs of columns may be the ends", &pairs));
            }
            // As in `drug, target, source`, where the last names a database.
            if let Some(&first) = earlier.first()
                && target.column < source.column
                && source.shared_with(&target) == 0
                && first.holds == Holds::Words
            {
                let doubt = format!(
                    "{} may say where a row comes from",
                    table.describe(source.column)
                );
                return Err(self.ask(&doubt, &[[first, &target], [&source, &target]]));
            }
            return Ok(Some(named.columns));
        }
        Ok(None)
    }

    /// The pairs of columns of words that share ids. One that shares far fewer than another does not count.
    fn linked_words(&self) -> Vec<Pair<'a>> {
        let words = self
            .candidates
            .iter()
            .filter(|column| column.holds == Holds::Words);
        let mut pairs = Vec::new();
        for (at, &first) in words.clone().enumerate() {
            pairs.extend(words.clone().skip(at + 1).map(|&second| [first, second]));
        }
        let shared = |[first, second]: &Pair| first.shared_with(second);
        let most = pairs.iter().map(shared).max().unwrap_or(0);
        pairs.retain(|pair| 4 * shared(pair) > most);
        pairs
    }

    fn ends_by_content(&self) -> Result<[usize; 2]> {
        let columns = |pair: Pair| pair.map(|end| end.column);
        let leading = [&self.free[0], &self.free[1]];
        let [first, second, ref rest @ ..] = self.candidates[..] else {
            // Ids such as `0704.0001`, or phone numbers.
            if self.free.len() == 2 || leading[0].holds == leading[1].holds {
                return Ok(columns(leading));
            }
            let pairs = [
                leading,
                [&self.free[1], &self.free[2]],
                [&self.free[0], &self.free[2]],
            ];
            return Err(self.ask("no two columns look like ids", &pairs));
        };
        let usual = [first, second];
        let are_kinds = match usual.map(|end| self.table.name(end.column)) {
            [Some(source), Some(target)] => {
                names::kind_of(source).and(names::kind_of(target)).is_some()
            }
            _ => false,
        };
        let linked = self.linked_words();
        let is_usual = |pair: &Pair| columns(*pair) == columns(usual);
        if are_kinds || self.has_stated_rows && linked.iter().any(is_usual) {
            return Ok(columns(usual));
        }
        // The two columns of `person, city` that say what each end is have too few values to be the ends.
        let is_varied = |[source, target]: Pair| {
            (source.variety() + target.variety()).pow(2) >= self.table.sample.len()
                && 4 * source.loops_with(target) <= self.table.sample.len()
        };
        match linked[..] {
            [only] if is_usual(&only) || is_varied(only) && first.shared_with(second) == 0 => {
                return Ok(columns(only));
            }
            [] => {}
            _ => return Err(self.ask_about_linked(usual, linked)),
        }

        // A column that was passed over for its numbers, or as `id`, may be an end after all.
        let passed_over = self
            .free
            .iter()
            .find(|column| column.column < second.column && column.column != first.column);
        let is_plain =
            |column: &&Profile| column.holds_numbers() && self.table.name(column.column).is_none();
        if let Some(other) = passed_over.filter(is_plain)
            && !share_numbers(usual)
        {
            let doubt = format!(
                "column {} may hold times or other values, and no ids",
                self.table.describe(other.column)
            );
            return Err(self.ask(&doubt, &[usual, leading]));
        }
        if first.holds != second.holds
            && self.table.width() > 2
            && self
                .table
                .name(0)
                .is_some_and(|name| names::is_one_of(name, &["id"]))
        {
            let id = self.table.profile(0);
            return Err(self.ask(
                "the first column may be an end",
                &[[&id, first], [&id, second], usual],
            ));
        }
        match rest.first() {
            Some(&third) => self.ends_among_three([first, second, third]).map(columns),
            None => Ok(columns(usual)),
        }
    }

    /// The first two, unless the first counts the rows, or the second holds relations. No words are shared.
    fn ends_among_three(&self, [first, second, third]: [&'a Profile<'a>; 3]) -> Result<Pair<'a>> {
        /// So few numbers may be ratings.
        const MOST_RATINGS: usize = 10;
        let is_words = |column: &Profile| column.holds != Holds::WholeNumbers;
        let has_few_relations = 2 * second.variety() <= third.variety();
        let may_be_triples = match [first, second, third].map(is_words) {
            [_, _, true] => {
                is_words(first) | is_words(second)
                    && third.variety() > (second.variety() / 2).max(1)
            }
            [false, true, false]
                if has_few_relations
                    && share_numbers([first, third])
                    && third.variety() > MOST_RATINGS =>
            {
                return Ok([first, third]);
            }
            [false, true, false] => {
                has_few_relations || share_numbers([first, third]) && third.is_digits
            }
            [false, false, false] => {
                third.is_digits && holds_numbered_relations([first, second, third])
            }
            [true, _, false] => false,
        };
        if may_be_triples {
            let doubt = format!(
                "column {} may hold the relations of triples, or column {} something other than an end",
                self.table.describe(second.column),
                self.table.describe(first.column)
            );
            return Err(self.ask(&doubt, &[[first, third], [second, third], [first, second]]));
        }
        if !is_words(second) && third.is_digits && counts_rows_or_time([first, second, third]) {
            let doubt = format!(
                "column {} may hold row numbers or times",
                self.table.describe(first.column)
            );
            return Err(self.ask(&doubt, &[[second, third], [first, second]]));
        }
        Ok([first, second])
    }

    fn ask_about_linked(&self, usual: Pair, mut linked: Vec<Pair<'a>>) -> Error {
        const DOUBT: &str = "more than two columns share ids";
        if self.table.names().is_some() || self.table.separator().is_none() {
            linked.truncate(4);
            let mut pairs: Vec<Pair> = linked;
            if !pairs
                .iter()
                .any(|pair| pair.map(|end| end.column) == usual.map(|end| end.column))
            {
                pairs.push(usual);
            }
            return self.ask(DOUBT, &pairs);
        }
        let question = ask_about_lists(self.table, DOUBT.into());
        let options = self.options_for(linked[0]);
        question
            .answer(
                options,
                format!(
                    "takes only those two, as {} does the first two",
                    FORMAT.set_to(Format::Edges)
                ),
            )
            .into()
    }

    fn options_for(&self, [source, target]: [&Profile; 2]) -> String {
        format!(
            "{} {}",
            SOURCE.set_to(self.table.choice(source.column)),
            TARGET.set_to(self.table.choice(target.column))
        )
    }

    fn ask(&self, doubt: &str, pairs: &[[&Profile; 2]]) -> Error {
        let mut question = self.table.ask(doubt);
        for &[source, target] in pairs {
            let (from, to) = source.pairs(target).next().unwrap_or_default();
            let effect = format!("joins {} to {}", quoted(from), quoted(to));
            question = question.answer(self.options_for([source, target]), effect);
        }
        question.into()
    }
}

/// Whether two columns of numbers look like the ends of one graph: they share many ids, but no row
/// joins an id to itself, as some would if they were unrelated small numbers.
fn share_numbers([source, target]: [&Profile; 2]) -> bool {
    const LEAST_JACCARD_INDEX: f64 = 0.3;
    let shared = source.shared_with(target);
    let all = source.variety() + target.variety() - shared;
    shared as f64 >= LEAST_JACCARD_INDEX * all as f64 && source.loops_with(target) == 0
}

fn have_one_range([first, second]: [&Profile; 2]) -> bool {
    1.5 * first.largest().min(second.largest()) >= first.largest().max(second.largest())
}

/// Whether the middle column has a few small numbers, in no order, and the outer ones many of one size.
fn holds_numbered_relations([head, relation, tail]: [&Profile; 3]) -> bool {
    !relation.numbers().is_sorted()
        && 3 * relation.variety() <= head.variety().min(tail.variety())
        && 3.0 * relation.largest() <= head.largest().min(tail.largest())
        && have_one_range([head, tail])
}

/// Whether the first column names the rows or rises like a time, before two that look like ends.
fn counts_rows_or_time([first, source, target]: [&Profile; 3]) -> bool {
    const FEWEST_ROWS: usize = 4;
    if first.counts_up() {
        // In a tree or a ring, the second column points back to the first.
        let is_tree = first
            .numbers()
            .iter()
            .zip(source.numbers())
            .all(|(child, parent)| parent < child);
        let is_ring = !source.has_repeats() && source.shared_with(first) + 1 >= source.variety();
        if !is_tree && !is_ring && have_one_range([source, target]) {
            return true;
        }
    }
    let is_apart = 4 * first.shared_with(source) < first.variety() || first.loops_with(source) > 1;
    let is_ordered = first.rises() || first.holds == Holds::Words && !first.has_repeats();
    first.values().count() >= FEWEST_ROWS
        && is_ordered
        && is_apart
        && share_numbers([source, target])
}
