//! The error for a table that can be read in several ways.

use std::fmt::Display;

use super::Table;
use crate::base::Error;
use crate::base::names::quoted;

/// Shows the first rows of a table, and the options that choose each reading.
pub(crate) struct Question {
    doubt: String,
    answers: String,
    remedies: String,
}

impl Table {
    pub(crate) fn ask(&self, doubt: impl Display) -> Question {
        const ROWS_SHOWN: usize = 3;
        const CELLS_SHOWN: usize = 40;
        let rows = self.sample.iter().take(ROWS_SHOWN).map(|row| &row.cells);
        let mut text = format!("{doubt}. The table begins:");
        for cells in self.header.iter().chain(rows) {
            let shown = cells[..cells.len().min(CELLS_SHOWN)].join(" | ");
            text += &format!("\n    {}", quoted(&shown));
        }
        Question::new(text)
    }
}

impl Question {
    pub fn new(doubt: String) -> Self {
        Self {
            doubt,
            answers: String::new(),
            remedies: String::new(),
        }
    }

    /// Adds a reading: the options that choose it, and what they do.
    pub fn answer(mut self, options: impl Display, effect: impl Display) -> Self {
        self.answers += &format!("\n  {options}: {effect}");
        self
    }

    /// Adds what to do if no option gives the reading that is meant.
    pub fn otherwise(mut self, remedy: impl Display) -> Self {
        self.remedies += &format!("\n  {remedy}");
        self
    }
}

impl From<Question> for Error {
    fn from(question: Question) -> Self {
        Self::input(question.doubt + &question.answers + &question.remedies)
    }
}
