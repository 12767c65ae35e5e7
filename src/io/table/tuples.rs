//! Lines with Python's tuples: ids such as `(0, 1)`, or a whole edge such as `('a', 'b')`.

const OPENING: [char; 3] = ['(', '[', '{'];
const CLOSING: [char; 3] = [')', ']', '}'];

/// Whether a cell is the first piece of a tuple that a separator has cut.
pub(super) fn is_torn(cell: &str) -> bool {
    cell.starts_with(['(', '[']) && cell.matches(OPENING).count() > cell.matches(CLOSING).count()
}

/// The items of a line that is one tuple. A comma may follow it.
pub(super) fn split_within(line: &str) -> impl Iterator<Item = &str> {
    let tuple = line.trim().trim_end_matches(',');
    let items = tuple
        .strip_prefix(['(', '['])
        .and_then(|rest| rest.strip_suffix([')', ']']));
    split_around(items.unwrap_or(tuple))
}

/// The cells of a text, which is split only outside brackets and quotes.
pub(super) fn split_around(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0usize;
    let mut open_quote = None;
    let mut previous = ' ';
    let is_separator = move |c: char| {
        // An apostrophe within a word opens nothing.
        let opens_quote = matches!(c, '\'' | '"') && !previous.is_alphanumeric();
        previous = c;
        match open_quote {
            Some(quote) if c == quote => open_quote = None,
            Some(_) => {}
            None if opens_quote => open_quote = Some(c),
            None if OPENING.contains(&c) => depth += 1,
            None if CLOSING.contains(&c) => depth = depth.saturating_sub(1),
            None => return depth == 0 && matches!(c, ' ' | '\t' | ',' | ';' | '|'),
        }
        false
    };
    text.split(is_separator)
        .filter(|cell| !cell.is_empty())
        .map(unquoted)
}

fn unquoted(cell: &str) -> &str {
    let within = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    within('\'').or_else(|| within('"')).unwrap_or(cell)
}
