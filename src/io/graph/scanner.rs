//! A cursor over text, for the formats with a grammar of their own.

use crate::base::names::quoted;
use crate::base::option::FORMAT;
use crate::base::{Error, Result};

pub(super) struct Scanner<'a> {
    /// The text that is not yet read.
    pub rest: &'a str,
}

impl<'a> Scanner<'a> {
    /// Runs a parser over the text, and adds the line to its error.
    pub fn parse(whole: &'a str, parser: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut scanner = Self { rest: whole };
        parser(&mut scanner).map_err(|error| {
            let done = &whole[..whole.len() - scanner.rest.len()];
            error.at_line(done.matches('\n').count() as u64 + 1)
        })
    }

    /// Passes over white space and comments, and returns the next character.
    pub fn peek(&mut self) -> Option<char> {
        loop {
            self.rest = self.rest.trim_start();
            let comment_end = match self.rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => "\n",
                [b'/', b'*', ..] => "*/",
                _ => return self.rest.chars().next(),
            };
            self.rest = self
                .rest
                .split_once(comment_end)
                .map_or("", |(_, rest)| rest);
        }
    }

    /// Passes over a token if it is next, and returns whether it was.
    pub fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let Some(rest) = self.rest.strip_prefix(token) else {
            return false;
        };
        self.rest = rest;
        true
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{token}`")))
        }
    }

    pub fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()))
    }

    /// The error for finding something else than what is wanted.
    pub fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.rest.lines().next() {
            Some(line) => quoted(line),
            None => "the end of the file".into(),
        };
        Error::input(format!(
            "expected {wanted}, and found {found}; mend the file, or name its format with {FORMAT}"
        ))
    }
}
