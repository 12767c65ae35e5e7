//! XML as a stream of opened and closed elements. Only the predefined entities are expanded.

use quick_xml::XmlVersion;
use quick_xml::events::Event;

use super::reading::Values;
use super::scanner::check_depth;
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::io::text::Text;

pub(super) struct Element {
    /// Without its namespace: files misspell them too often to rely on.
    pub name: String,
    attributes: Values,
    /// Known once the element is closed.
    pub text: String,
}

impl Element {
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

pub(super) fn walk(text: &mut Text, root: &str, visitor: &mut impl Visitor) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(text);
    reader.config_mut().expand_empty_elements = true;
    walk_events(&mut reader, root, visitor).map_err(|error| error.at_line(reader.get_ref().line()))
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the XML is not well formed: {cause}; mend it, or export it again"
    ))
}

fn walk_events(
    reader: &mut quick_xml::Reader<&mut Text>,
    root: &str,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let (mut open, mut buffer) = (Vec::<Element>::new(), Vec::new());
    loop {
        buffer.clear();
        let text = match reader.read_event_into(&mut buffer).map_err(malformed)? {
            Event::Start(start) => {
                let mut element = Element {
                    name: start.local_name().into_inner().into(),
                    attributes: Vec::new(),
                    text: String::new(),
                };
                for attribute in start.attributes().with_checks(false) {
                    let attribute = attribute.map_err(malformed)?;
                    // Hand-made files often leave a bare `&` in a label.
                    let value = attribute
                        .normalized_value(XmlVersion::Implicit1_0)
                        .unwrap_or(attribute.value.clone());
                    element
                        .attributes
                        .push((attribute.key.local_name().into_inner().into(), value.into()));
                }
                if open.is_empty() && element.name != root {
                    bad_input!(
                        "the root element is <{}>, not <gexf> or <graphml>; export the graph as one of those",
                        element.name
                    );
                }
                check_depth(open.len())?;
                visitor.open(&element, &open)?;
                open.push(element);
                continue;
            }
            Event::End(_) => {
                open.pop()
                    .map(|element| visitor.close(&element, &open))
                    .transpose()?;
                continue;
            }
            Event::Text(text) => text.into_inner(),
            Event::CData(text) => text.into_inner(),
            Event::GeneralRef(entity) => {
                let written = format!("&{};", entity.into_inner());
                quick_xml::escape::unescape(&written)
                    .map_or(written.clone(), Into::into)
                    .into()
            }
            Event::Eof => {
                return open.last().map_or(Ok(()), |last| {
                    Err(malformed(format!("the file ends inside <{}>", last.name)))
                });
            }
            _ => continue,
        };
        // The indentation between a million nodes is not worth keeping.
        if let Some(element) = open
            .last_mut()
            .filter(|element| !element.text.is_empty() || !text.trim().is_empty())
        {
            element.text.push_str(&text);
        }
    }
}
