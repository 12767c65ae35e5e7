//! Makes any text safe inside XML.

/// Whether XML 1.0 can hold a character at all.
pub(super) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Text for an attribute's value or an element's content.
pub(crate) fn escaped(text: &str) -> String {
    let allowed = text.replace(|c| !is_xml_char(c), "\u{fffd}");
    // In an attribute's value, a reader would turn these three into spaces.
    quick_xml::escape::escape(allowed)
        .replace('\n', "&#10;")
        .replace('\t', "&#9;")
        .replace('\r', "&#13;")
}
