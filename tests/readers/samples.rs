//! One small file of each kind that is easily misread, with its right values in `expected.tsv`.

use forcevec::Graph;

use super::support::*;
use crate::common::says;

/// The files that leave a doubt: what the user is told, and the options that then read them right.
/// Without options, the file itself has to be mended.
const DOUBTFUL: [(&str, &str, Option<&str>); 9] = [
    ("coauthors.txt", "years", Some("")),
    ("roads.csv", "row numbers", Some("")),
    ("contacts.dat", "times", Some("")),
    (
        "mentors.csv",
        "looks like a header",
        Some(r#""header": true"#),
    ),
    ("shopping.txt", "baskets", Some(r#""format": "baskets""#)),
    ("towns.txt", "names hold spaces", None),
    ("reports-to.csv", "`NA`", None),
    ("pasted.csv", "Old<U+00A0>Mill", None),
    ("accents.csv", "Rene<U+0301>e", None),
];

/// `expected` is a row of nodes, edges, the sum of weights, and some ids.
fn assert_matches(graph: &Graph, name: &str, expected: &[&str]) {
    let counts = [graph.node_count(), graph.edge_count()].map(|count| count.to_string());
    assert_eq!(counts, expected[..2], "{name}");
    if let Ok(expected_sum) = expected[2].parse::<f32>() {
        let sum: f32 = graph.edges().map(|(_, _, weight)| weight).sum();
        assert_eq!(sum, expected_sum, "{name}");
    }
    for id in expected[3].split_terminator('|') {
        assert!(graph.node(id).is_some(), "{name} lacks {id}");
    }
}

#[test]
fn each_sample_is_read_right_or_gets_its_cause() {
    let table = std::fs::read_to_string(fixture_path("inputs/expected.tsv")).unwrap();
    for line in table.lines().skip(1) {
        let cells: Vec<_> = line.split('\t').collect();
        let name = cells[0];
        let path = fixture_path("inputs").join(name);
        let Some((_, cause, remedy)) = DOUBTFUL.iter().find(|(doubtful, ..)| *doubtful == name)
        else {
            let fields = if name.starts_with("named.") {
                r#""id_attribute": "name""#
            } else {
                ""
            };
            let (graph, said) = read_path(&path, fields).expect(name);
            assert_eq!(said.warnings, "", "{name}");
            assert_matches(&graph, name, &cells[1..]);
            continue;
        };
        match read_path(&path, "") {
            Ok((_, said)) => says(&said.warnings, &[cause]),
            Err(error) => says(&error.to_string(), &[cause]),
        }
        if let Some(fields) = remedy {
            assert_matches(&read_path(&path, fields).unwrap().0, name, &cells[1..]);
        }
    }
}

#[test]
fn the_files_own_ids_stay_and_a_note_offers_the_names() {
    for (name, id) in [("inputs/named.graphml", "n0"), ("inputs/named.gml", "0")] {
        let (graph, said) = read_path(&fixture_path(name), "").unwrap();
        assert_eq!(graph.node(id), Some(0));
        says(&said.notes, &["options.id_attribute = name"]);
    }
    let twins = r#"graph { a [name=x]; b [name=x]; a -- b }"#;
    says(
        &refusal(twins, r#""id_attribute": "name""#),
        &["two nodes have `x`"],
    );
    let labelled =
        r#"graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 1 target 2 ] ]"#;
    assert_eq!(sure_edges(labelled, ""), "a-b");
    assert_eq!(sure_edges(labelled, r#""id_attribute": "id""#), "1-2");
}
