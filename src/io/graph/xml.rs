//! XML as a stream of opened and closed elements. Only the predefined entities are expanded.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::reading::Attribute;
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::io::text::{Text, check_depth};

pub(super) struct Element {
    /// Without its namespace: files misspell them too often to rely on.
    pub name: String,
    attributes: Vec<Attribute>,
    /// Known once the element is closed.
    pub text: String,
}

impl Element {
    fn new(tag: &BytesStart) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let name = attribute.key.local_name().into_inner();
            // Hand-made files often leave a bare `&` in a label.
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .unwrap_or(attribute.value.clone());
            attributes.push((name.into(), value.into()));
        }
        Ok(Self {
            name: tag.local_name().into_inner().into(),
            attributes,
            text: String::new(),
        })
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(name, _)| name == attribute)
            .map(|(_, value)| value.as_str())
    }

    pub fn require(&self, attribute: &str) -> Result<&str> {
        self.get(attribute).ok_or_else(|| {
            Error::input(format!("the <{}> has no `{attribute}`; add one", self.name))
        })
    }
}

/// Each call gets the element and those that it lies in, the root first.
pub(super) trait Visitor {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()>;
    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()>;
}

/// Visits each element of a document whose root must have this name. Errors get their line.
pub(super) fn walk(text: &mut Text, root: &str, visitor: &mut impl Visitor) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(text);
    reader.config_mut().expand_empty_elements = true;
    walk_events(&mut reader, root, visitor).map_err(|error| error.at_line(reader.get_ref().line()))
}

fn walk_events(
    reader: &mut quick_xml::Reader<&mut Text>,
    root: &str,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let mut open: Vec<Element> = Vec::new();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(malformed)? {
            Event::Start(tag) => {
                let element = Element::new(&tag)?;
                if open.is_empty() && element.name != root {
                    bad_input!(
                        "the root element is <{}>, not <{root}>; \
                         export the graph as GraphML, GEXF or XGMML",
                        element.name
                    );
                }
                check_depth(open.len())?;
                visitor.open(&element, &open)?;
                open.push(element);
            }
            Event::End(_) => {
                if let Some(element) = open.pop() {
                    visitor.close(&element, &open)?;
                }
            }
            Event::Text(text) => append_text(&mut open, &text.into_inner()),
            Event::CData(text) => append_text(&mut open, &text.into_inner()),
            Event::GeneralRef(entity) => append_text(&mut open, &expanded(&entity.into_inner())),
            Event::Eof => break,
            _ => {}
        }
    }
    match open.last() {
        Some(element) => Err(malformed(format!(
            "the file ends inside <{}>",
            element.name
        ))),
        None => Ok(()),
    }
}

/// Adds text to the innermost open element.
fn append_text(open: &mut [Element], text: &str) {
    let Some(element) = open.last_mut() else {
        return;
    };
    // The indentation between a million nodes is not worth keeping.
    let is_indentation = element.text.is_empty() && text.trim().is_empty();
    if !is_indentation {
        element.text.push_str(text);
    }
}

/// The text of a predefined or numeric entity. Any other stays as it was written.
fn expanded(entity: &str) -> String {
    let written = format!("&{entity};");
    match quick_xml::escape::unescape(&written) {
        Ok(text) => text.into(),
        Err(_) => written,
    }
}

/// XML Schema's boolean has two spellings.
pub(super) fn is_true(value: &str) -> bool {
    matches!(value.trim(), "true" | "1")
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the XML is not well formed: {cause}; mend it, or export it again"
    ))
}
