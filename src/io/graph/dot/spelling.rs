//! How DOT spells a text. Graphviz gives a meaning to `\n`, `\l` and the like in a label, and to the
//! markup of `<…>`. Those spellings are kept, so that a graph is drawn the same after it is written again.

/// Under this name a node keeps the spelling of its id, which Graphviz draws if it has no label.
pub(crate) const OF_ID: &str = r"\N";
/// The attribute whose value becomes the attributes `x`, `y` and `z`.
pub(crate) const POSITION: &str = "pos";

/// The string that stands for exactly this text.
pub(crate) fn spelled(text: &str) -> String {
    in_quotes(&text.replace('\\', r"\\"))
}

/// The text of a string in quotes or in angle brackets.
pub(crate) fn text_of(spelling: &str) -> String {
    let inside = spelling
        .get(1..spelling.len().saturating_sub(1))
        .unwrap_or("");
    if spelling.starts_with('<') {
        undoubled(inside)
    } else {
        undoubled(&inside.replace("\\\"", "\""))
    }
}

/// The string of a text whose backslashes are escapes already.
pub(super) fn in_quotes(escaped: &str) -> String {
    format!("\"{}\"", escaped.replace('"', "\\\""))
}

pub(super) fn undoubled(text: &str) -> String {
    text.replace(r"\\", r"\")
}
