//! GEXF 1.2, which both Gephi and networkx read, and GraphML.

use std::io;

use super::{Export, Field, Kind};
use crate::graph::Column;
use crate::io::Sink;

/// Whether XML 1.0 can hold a character at all.
pub(super) fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Text for an attribute's value or an element's content.
pub(crate) fn escaped(text: &str) -> String {
    let allowed = text.replace(|c| !is_allowed(c), "\u{fffd}");
    quick_xml::escape::escape(allowed)
        .replace('\n', "&#10;")
        .replace('\t', "&#9;")
        .replace('\r', "&#13;")
}

impl Kind {
    fn xml(self) -> &'static str {
        match self {
            Self::Integer => "long",
            Self::Real => "double",
            Self::Text => "string",
        }
    }
}

fn index_of(columns: &[(&Column, Kind)], name: &str) -> usize {
    columns
        .iter()
        .position(|(column, _)| column.name == name)
        .expect("a field comes from a column")
}

fn direction(export: &Export) -> &'static str {
    if export.graph.directed {
        "directed"
    } else {
        "undirected"
    }
}

pub(super) fn write_gexf(out: &mut Sink, export: &Export) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">"#
    )?;
    writeln!(
        out,
        r#"<graph mode="static" defaultedgetype="{}">"#,
        direction(export)
    )?;
    for (class, columns) in [
        ("node", &export.node_columns),
        ("edge", &export.edge_columns),
    ] {
        writeln!(out, r#"<attributes class="{class}">"#)?;
        for (id, (column, kind)) in columns
            .iter()
            .enumerate()
            .filter(|(_, (column, _))| column.name != "label")
        {
            writeln!(
                out,
                r#"<attribute id="{id}" title="{}" type="{}"/>"#,
                escaped(&column.name),
                kind.xml()
            )?;
        }
        writeln!(out, "</attributes>")?;
    }
    // The rest of an opening tag, with the label, and then the other values.
    let values = |columns, fields: Vec<Field>, default_label: Option<&str>| {
        let (label, others): (Vec<_>, Vec<_>) = fields.iter().partition(|field| field.0 == "label");
        let label = label
            .first()
            .map(|field| &*field.2)
            .or(default_label)
            .map_or(String::new(), |label| {
                format!(r#" label="{}""#, escaped(label))
            });
        let others: String = others
            .iter()
            .map(|(name, _, value)| {
                format!(
                    r#"<attvalue for="{}" value="{}"/>"#,
                    index_of(columns, name),
                    escaped(value)
                )
            })
            .collect();
        if others.is_empty() {
            format!("{label}>")
        } else {
            format!("{label}><attvalues>{others}</attvalues>")
        }
    };
    writeln!(out, "<nodes>")?;
    for (node, id) in export.graph.ids().enumerate() {
        write!(
            out,
            r#"<node id="{}"{}"#,
            escaped(id),
            values(
                &export.node_columns,
                export.node_fields(node).collect(),
                Some(id)
            )
        )?;
        if let Some(looks) = export.looks {
            let (position, [r, g, b]) = (looks.positions.vector(node), looks.colors[node]);
            write!(
                out,
                r#"<viz:color r="{r}" g="{g}" b="{b}"/><viz:size value="{}"/>"#,
                looks.radii[node]
            )?;
            write!(
                out,
                r#"<viz:position x="{}" y="{}" z="{}"/>"#,
                position[0],
                position[1],
                position.get(2).unwrap_or(&0.0)
            )?;
        }
        writeln!(out, "</node>")?;
    }
    writeln!(out, "</nodes>\n<edges>")?;
    for (id, (source, target, weight, fields)) in export.edges().enumerate() {
        let weight = weight.map_or(String::new(), |weight| format!(r#" weight="{}""#, weight.2));
        let rest = values(&export.edge_columns, fields.collect(), None);
        writeln!(
            out,
            r#"<edge id="{id}" source="{}" target="{}"{weight}{rest}</edge>"#,
            escaped(source),
            escaped(target)
        )?;
    }
    writeln!(out, "</edges>\n</graph>\n</gexf>")
}

pub(super) fn write_graphml(out: &mut Sink, export: &Export) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    let mut declare = |id: &str, class: &str, name: &str, kind: Kind| {
        writeln!(
            out,
            r#"<key id="{id}" for="{class}" attr.name="{}" attr.type="{}"/>"#,
            escaped(name),
            kind.xml()
        )
    };
    for (class, columns) in [
        ("node", &export.node_columns),
        ("edge", &export.edge_columns),
    ] {
        columns
            .iter()
            .enumerate()
            .try_for_each(|(id, (column, kind))| {
                declare(&format!("{class}{id}"), class, &column.name, *kind)
            })?;
    }
    export
        .drawn_fields(0)
        .iter()
        .try_for_each(|(name, kind, _)| declare(name, "node", name, *kind))?;
    declare("weight", "edge", "weight", Kind::Real)?;

    let data = |key: &str, value: &str| format!(r#"<data key="{key}">{}</data>"#, escaped(value));
    let own = |(name, _, value): Field| data(name, &value);
    let given = |class: &str, columns, (name, _, value): Field| {
        data(&format!("{class}{}", index_of(columns, name)), &value)
    };
    writeln!(out, r#"<graph edgedefault="{}">"#, direction(export))?;
    for (node, id) in export.graph.ids().enumerate() {
        let fields = export
            .node_fields(node)
            .map(|field| given("node", &export.node_columns, field));
        writeln!(
            out,
            r#"<node id="{}">{}</node>"#,
            escaped(id),
            fields
                .chain(export.drawn_fields(node).into_iter().map(own))
                .collect::<String>()
        )?;
    }
    for (source, target, weight, fields) in export.edges() {
        let fields: String = fields
            .map(|field| given("edge", &export.edge_columns, field))
            .chain(weight.map(own))
            .collect();
        writeln!(
            out,
            r#"<edge source="{}" target="{}">{fields}</edge>"#,
            escaped(source),
            escaped(target)
        )?;
    }
    writeln!(out, "</graph>\n</graphml>")
}
