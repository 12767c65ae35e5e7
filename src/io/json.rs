//! Walks JSON text without holding it. Only single items, such as a node or a link, become values.

use std::io::BufRead;

use serde_json::Value;

use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::graph::Kind;
use crate::io::text::{Text, check_depth};

/// As a value, an item takes up to 50 times as much memory.
const LARGEST_ITEM_MIB: usize = 4;

pub(super) struct Stream<'a> {
    text: &'a mut Text,
    /// The text of the last item. It is cut off just past the limit.
    item: Vec<u8>,
    /// How many objects and arrays are being walked.
    depth: usize,
}

impl<'a> Stream<'a> {
    pub fn new(text: &'a mut Text) -> Self {
        Self {
            text,
            item: Vec::new(),
            depth: 0,
        }
    }

    pub fn line(&self) -> u64 {
        self.text.line()
    }

    /// Passes over white space, and returns the next byte.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let unread = self.text.unread()?;
            if unread.is_empty() {
                return Ok(None);
            }
            let rest = unread.trim_ascii_start();
            let next = rest.first().copied();
            let spaces = unread.len() - rest.len();
            self.text.consume(spaces);
            if next.is_some() {
                return Ok(next);
            }
        }
    }

    pub fn is_at_collection(&mut self) -> Result<bool> {
        Ok(matches!(self.peek()?, Some(b'[' | b'{')))
    }

    fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.text.consume(is_next.into());
        Ok(is_next)
    }

    fn expect(&mut self, byte: u8) -> Result<()> {
        if !self.eat(byte)? {
            return Err(unreadable(format!("expected `{}`", byte as char)));
        }
        Ok(())
    }

    /// Walks an array. `visit` must read one value.
    pub fn for_each_item(&mut self, visit: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.walk(*b"[]", visit)
    }

    /// Walks an object. `visit` gets a field's name, and must read its value.
    pub fn for_each_field(
        &mut self,
        mut visit: impl FnMut(String, &mut Self) -> Result<()>,
    ) -> Result<()> {
        self.walk(*b"{}", |stream| {
            let Value::String(name) = stream.value()? else {
                return Err(unreadable("a key must be a string"));
            };
            stream.expect(b':')?;
            visit(name, stream)
        })
    }

    fn walk(
        &mut self,
        [opening, closing]: [u8; 2],
        mut visit: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(opening)?;
        self.depth += 1;
        check_depth(self.depth)?;
        if !self.eat(closing)? {
            visit(self)?;
            while self.eat(b',')? {
                visit(self)?;
            }
            self.expect(closing)?;
        }
        self.depth -= 1;
        Ok(())
    }

    /// Reads the next value.
    pub fn value(&mut self) -> Result<Value> {
        match self.value_unless_large()? {
            Some(value) => Ok(value),
            None => bad_input!(
                "a node, a link or a record is larger than {LARGEST_ITEM_MIB} MiB, \
                 which is the limit; leave out its large attributes"
            ),
        }
    }

    /// Reads the next value, or passes over it if it is past the limit.
    pub fn value_unless_large(&mut self) -> Result<Option<Value>> {
        self.take_item()?;
        if self.item.len() > LARGEST_ITEM_MIB << 20 {
            return Ok(None);
        }
        let may_be_long_integer = self
            .item
            .split(|byte| !byte.is_ascii_digit())
            .any(|digits| digits.len() > 18);
        let plain = (!may_be_long_integer).then(|| serde_json::from_slice(&self.item).ok());
        let mended =
            || serde_json::from_str(&quote_odd_numbers(&String::from_utf8_lossy(&self.item)));
        plain
            .flatten()
            .map_or_else(mended, Ok)
            .map(Some)
            .map_err(|cause| self.blame(&cause))
    }

    /// The error for a fault within the item that was just taken.
    fn blame(&self, cause: &serde_json::Error) -> Error {
        let item_lines = self.item.split(|&byte| byte == b'\n').count();
        let lines_back = item_lines.saturating_sub(cause.line()) as u64;
        let message = cause.to_string();
        let without_place = message.split(" at line ").next().unwrap_or(&message);
        unreadable(without_place).at_line(self.line().saturating_sub(lines_back))
    }

    /// Moves the text of the next value into `item`.
    fn take_item(&mut self) -> Result<()> {
        self.peek()?;
        self.item.clear();
        let mut extent = Extent::default();
        loop {
            let unread = self.text.unread()?;
            let end = extent.end_in(unread);
            let length = end.unwrap_or(unread.len());
            if self.item.len() <= LARGEST_ITEM_MIB << 20 {
                self.item.extend_from_slice(&unread[..length]);
            }
            self.text.consume(length);
            if end.is_some() || length == 0 {
                return Ok(());
            }
        }
    }
}

/// Finds where a value ends, in text that comes piece by piece.
#[derive(Default)]
struct Extent {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Extent {
    fn end_in(&mut self, piece: &[u8]) -> Option<usize> {
        for (at, &byte) in piece.iter().enumerate() {
            if self.is_in_string {
                self.is_in_string = self.is_escaped || byte != b'"';
                self.is_escaped = byte == b'\\' && !self.is_escaped;
                if !self.is_in_string && self.depth == 0 {
                    return Some(at + 1);
                }
                continue;
            }
            match byte {
                b'"' => self.is_in_string = true,
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' | b',' | b':' | b' ' | b'\t' | b'\n' if self.depth == 0 => {
                    return Some(at);
                }
                b']' | b'}' if self.depth == 1 => return Some(at + 1),
                b']' | b'}' => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the JSON cannot be read: {cause}; mend it, or export it again"
    ))
}

pub(super) fn opens_json(code: &str) -> bool {
    code.strip_prefix(['{', '['])
        .is_some_and(|rest| rest.trim_start().starts_with(['"', '{', '[', '}', ']']))
}

/// Python writes these numbers, which JSON does not have.
const NON_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// `None` for null.
pub(super) fn kind_of(value: &Value) -> Option<Kind> {
    Some(match value {
        Value::Null => return None,
        Value::Bool(_) => Kind::Boolean,
        Value::Number(number) if number.is_f64() => Kind::Real,
        Value::Number(_) => Kind::Integer,
        Value::String(text) if NON_FINITE.contains(&text.as_str()) => Kind::Real,
        Value::String(_) => Kind::Text,
        Value::Array(_) | Value::Object(_) => Kind::Json,
    })
}

/// Makes strings of the [`NON_FINITE`] numbers, and of integers that 64 bits would round.
fn quote_odd_numbers(json: &str) -> String {
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while !rest.is_empty() {
        let length = match rest.as_bytes()[0] {
            b'"' => Extent::default().end_in(rest.as_bytes()),
            _ => rest
                .find([',', ':', '[', ']', '{', '}', '"', ' ', '\t', '\n'])
                .map(|end| end.max(1)),
        };
        let (token, after) = rest.split_at(length.unwrap_or(rest.len()));
        let digits = token.strip_prefix('-').unwrap_or(token);
        let is_long_integer = digits.len() > 18
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && token.parse::<i64>().is_err()
            && token.parse::<u64>().is_err();
        let quote = if is_long_integer || NON_FINITE.contains(&token) {
            "\""
        } else {
            ""
        };
        mended.extend([quote, token, quote]);
        rest = after;
    }
    mended
}
