//! One small file of each kind that is easily misread, with its right values in `expected.tsv`.

use forcevec::Graph;

use super::support::*;
use crate::common::{Folder, says};

/// The files that leave a doubt: what the user is told, and which of the options on offer read them
/// right. Without options, the file itself has to be mended.
const DOUBTFUL: &[(&str, &str, Option<&str>)] = &[
    ("coauthors.txt", "years", Some("--unweighted")),
    ("roads.csv", "row numbers", Some("--unweighted")),
    ("contacts.dat", "times", Some("--source 2 --target 3")),
    ("mentors.csv", "looks like a header", Some("--header")),
    ("problem.txt", "looks like a count", Some("--header")),
    ("shopping.txt", "baskets", Some("--format baskets")),
    ("reports-to.csv", "`NA`", Some("--missing NA")),
    ("train2id.txt", "relations", Some("--unweighted")),
    ("papers.tsv", "triples", Some("--source 1 --target 3")),
    ("towns.txt", "names hold spaces", None),
    ("weather.csv", "negative", None),
    ("totals.xlsx", "formula", None),
    ("delta", "Delta", None),
    ("list-targets.parquet", "lists", None),
    ("kron-like.graph", "multigraph", None),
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
    let folder = Folder::with_fixtures("inputs");
    for line in folder.text("expected.tsv").lines().skip(1) {
        let cells: Vec<_> = line.split('\t').collect();
        let name = cells[0];
        let options = match DOUBTFUL.iter().find(|(doubtful, ..)| *doubtful == name) {
            Some((_, cause, remedy)) => {
                let offered = answers(&folder, &format!("info {name}"), cause);
                let Some(remedy) = remedy else { continue };
                assert!(offered.iter().any(|offer| offer == remedy), "{offered:?}");
                remedy
            }
            None if name.starts_with("named.") => "--id-attribute name",
            None => "",
        };
        assert_matches(
            &graph_of(&folder, &format!("{name} {options}")),
            name,
            &cells[1..],
        );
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
