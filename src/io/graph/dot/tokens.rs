//! The keywords and ids of DOT.

use super::spelling::in_quotes;
use crate::base::Result;
use crate::io::graph::scanner::Scanner;

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.' || !c.is_ascii()
}

/// Passes over a whole word in any letter case if it is next, and returns whether it was.
pub(super) fn eat_keyword(scanner: &mut Scanner, keyword: &str) -> bool {
    scanner.peek();
    let Some((word, rest)) = scanner.rest.split_at_checked(keyword.len()) else {
        return false;
    };
    let is_next = word.eq_ignore_ascii_case(keyword) && !rest.starts_with(is_word_char);
    if is_next {
        scanner.rest = rest;
    }
    is_next
}

/// Reads a name or a value, in any of DOT's three spellings. As in Graphviz, `\\` stays doubled.
pub(super) fn id(scanner: &mut Scanner) -> Result<String> {
    match scanner.peek() {
        Some('"') => quoted_id(scanner),
        Some('<') => html_id(scanner),
        _ => bare_id(scanner),
    }
}

/// Reads an id, and also returns it as a string in quotes or in angle brackets.
pub(super) fn spelled_id(scanner: &mut Scanner) -> Result<(String, String)> {
    let is_markup = scanner.peek() == Some('<');
    let id = id(scanner)?;
    let spelling = if is_markup {
        format!("<{id}>")
    } else {
        in_quotes(&id)
    };
    Ok((id, spelling))
}

/// Reads strings with `+` between them.
fn quoted_id(scanner: &mut Scanner) -> Result<String> {
    let mut id = String::new();
    append_string(scanner, &mut id)?;
    while scanner.eat("+") {
        append_string(scanner, &mut id)?;
    }
    Ok(id)
}

fn append_string(scanner: &mut Scanner, id: &mut String) -> Result<()> {
    scanner.expect("\"")?;
    loop {
        id.push_str(scanner.take_while(|c| c != '"' && c != '\\'));
        let (escape, meaning) = match scanner.rest.as_bytes() {
            [] => return Err(scanner.unexpected("a closing quote")),
            [b'"', ..] => return scanner.expect("\""),
            [b'\\', b'"', ..] => (r#"\""#, "\""),
            [b'\\', b'\\', ..] => (r"\\", r"\\"),
            [b'\\', b'\n', ..] => ("\\\n", ""),
            _ => (r"\", r"\"),
        };
        scanner.take(escape.len());
        id.push_str(meaning);
    }
}

/// Reads `<…>`, in which further angle brackets nest. Returns what is inside.
fn html_id(scanner: &mut Scanner) -> Result<String> {
    let mut depth = 0;
    for (at, c) in scanner.rest.char_indices() {
        match c {
            '<' => depth += 1,
            '>' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            let with_brackets = scanner.take(at + 1);
            return Ok(with_brackets[1..at].into());
        }
    }
    Err(scanner.unexpected("a closed <…>"))
}

/// Reads a word or a number.
fn bare_id(scanner: &mut Scanner) -> Result<String> {
    let mut id = String::new();
    if scanner.eat("-") {
        id.push('-');
    }
    let word = scanner.take_while(is_word_char);
    if word.is_empty() {
        return Err(scanner.unexpected("an id"));
    }
    id.push_str(word);
    // Writers leave a number such as 1e-05 unquoted.
    let awaits_exponent = id.ends_with(['e', 'E']) && format!("{id}0").parse::<f64>().is_ok();
    if awaits_exponent && matches!(scanner.rest.as_bytes(), [b'-' | b'+', b'0'..=b'9', ..]) {
        let sign = scanner.take(1);
        id.push_str(sign);
        id.push_str(scanner.take_while(is_word_char));
    }
    Ok(id)
}
