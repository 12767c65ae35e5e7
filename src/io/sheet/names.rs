//! Finds the columns of a table by their names.

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;

/// An error lists at most this many columns.
const MOST_LISTED: usize = 50;

/// A column's name without case, spaces or punctuation.
pub(crate) fn normalized(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The column that has the first of these [`normalized`] names to be present.
pub(crate) fn find_named(header: &[String], names: &[&str]) -> Option<usize> {
    names
        .iter()
        .find_map(|name| header.iter().position(|column| normalized(column) == *name))
}

/// The column that a user named, or numbered from 1.
pub(crate) fn find_chosen(header: Option<&[String]>, width: usize, choice: &str) -> Result<usize> {
    let names = header.unwrap_or_default();
    let exact = names.iter().position(|name| name == choice);
    if let Some(column) = exact.or_else(|| find_named(names, &[&normalized(choice)])) {
        return Ok(column);
    }
    if let Ok(number) = choice.parse::<usize>()
        && (1..=width).contains(&number)
    {
        return Ok(number - 1);
    }

    let hint = if header.is_some() {
        let listed = names.iter().take(MOST_LISTED).map(|name| quoted(name));
        format!("the columns are {}", listed.collect::<Vec<_>>().join(", "))
    } else {
        format!("the table has no header, so give a number from 1 to {width}")
    };
    bad_input!("there is no column {}; {hint}", quoted(choice))
}
