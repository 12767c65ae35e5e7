//! What each format's own specification says.

use forcevec::read_embedding;

use super::support::*;
use crate::common::{Folder, says};

const DIRECTED: &str = r#""directed": true"#;

#[test]
fn each_format_is_told_by_its_content() {
    let cases = [
        (
            "<a:x> <a:p> _:b <a:graph> .\n_:b <a:p> \"a literal\"@en .\n",
            "_:b-a:x",
        ),
        (
            "@prefix : <a:> .\n:x :p :y, [ :p :z ] .\n",
            "_:b0-a:x _:b0-a:z a:x-a:y",
        ),
        ("c PACE\np tw 3 2\n1 2\n2 3\n", "1-2 2-3"),
        ("p min 2 1\nn 1 4\na 1 2 0 4 9\n", "1-2:4"),
        ("# a\nb 2\nc\n# b\nc\n", "a-b:2 a-c b-c"),
        (
            "nodedef>name VARCHAR,color VARCHAR\n'a,1','1,2,3'\n\
             edgedef>node1,node2,weight DOUBLE default 4\n'a,1',O'Neil\n",
            "O'Neil-a,1:4",
        ),
        (
            "dl n=3\nlabels embedded\ndata:\na b c\na 0 2 0\nb 2 0 1\nc 0 1 0\n",
            "a-b:2 b-c",
        ),
        (
            "DL N=3\nFORMAT = LOWERHALF DIAGONAL ABSENT\nLABELS:\n\"a a\"\nb\nc\nDATA:\n2\n0 1\n",
            "a a-b:2 b-c",
        ),
        (
            "dl n=3 format=upperhalf\ndata:\n0 2 0\n0 1\n0\n",
            "1-2:2 2-3",
        ),
        ("dl nr=1, nc=2\ndata:\n0 3\n", "source:1-target:2:3"),
        (
            "dl n=3 format=nodelist1\nlabels embedded:\ndata:\na b c\n",
            "a-b a-c",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2,2,3\n1,2,1\n2,1,4\n1,2,2\n",
            "1-2:4",
        ),
        ("GRAPH [ EDGE [ SOURCE 1 TARGET 2 ] ]", "1-2"),
        (
            "from|to\nDoe, J|Roe, K\nRoe, K|Poe, L\nPoe, L|Loe, M\n",
            "Doe, J-Roe, K Loe, M-Poe, L Poe, L-Roe, K",
        ),
    ];
    for (contents, expected) in cases {
        assert_eq!(sure_edges(contents, ""), expected, "{contents}");
    }
    assert_eq!(
        sure_edges("a b\tpp\tc\td\n", r#""format": "sif""#),
        "a b-c a b-d"
    );
    assert_eq!(
        sure_edges("a b c\nb a\n", r#""format": "baskets""#),
        "a-b:2 a-c b-c"
    );
}

/// The expected edges are those that Graphviz's `gvpr` lists.
#[test]
fn dot_is_read_as_graphviz_reads_it() {
    let cases = [
        (
            "strict graph { a -- b [weight=2]; edge [weight=9]; b -- a }",
            "a-b:2",
        ),
        (
            "graph { subgraph s { edge [weight=3] } subgraph s { a -- b } b -- c }",
            "a-b:3 b-c",
        ),
        (
            "graph { subgraph s { a } subgraph t { subgraph s { b } } c -- subgraph s {} }",
            "a-c",
        ),
    ];
    for (contents, expected) in cases {
        assert_eq!(sure_edges(contents, ""), expected, "{contents}");
    }
    let arcs = "strict digraph { a -> b; a -> b [weight=2]; b -> a }";
    assert_eq!(sure_edges(arcs, DIRECTED), "a-b:2 b-a");
}

#[test]
fn graphml_has_two_spellings_of_true() {
    for (spelling, expected) in [("1", "a-b"), ("true", "a-b"), ("0", "a-b b-a")] {
        let edge = format!(r#"<edge source="a" target="b" directed="{spelling}"/>"#);
        let contents = format!("<graphml><graph>{edge}</graph></graphml>");
        assert_eq!(sure_edges(&contents, DIRECTED), expected);
    }
}

#[test]
fn the_order_of_a_json_files_keys_does_not_matter() {
    let lists = [
        r#""links": [{"source": 0, "target": 1, "weight": 2}]"#,
        r#""adjacency": [[{"id": "b", "weight": 2}], [{"id": "a", "weight": 2}]]"#,
    ];
    for links in lists {
        let mut fields = [
            r#""directed": false"#,
            r#""nodes": [{"id": "a"}, {"id": "b"}]"#,
            links,
        ];
        for _ in 0..fields.len() {
            fields.rotate_left(1);
            let contents = format!("{{{}}}", fields.join(", "));
            assert_eq!(sure_edges(&contents, DIRECTED), "a-b:2 b-a:2", "{contents}");
        }
    }
}

#[test]
fn json_lines_of_unknown_fields_get_a_question_and_take_options() {
    let lines = "{\"id\": 1, \"who\": \"a\", \"whom\": \"b\"}\n{\"id\": 2, \"who\": \"b\", \"whom\": \"c\"}\n";
    says(&refusal(lines, ""), &["no edge", "options.source"]);
    assert_eq!(
        sure_edges(lines, r#""source": "who", "target": "whom""#),
        "a-b b-c"
    );
}

#[test]
fn a_fault_gets_its_line() {
    let banner = "%%MatrixMarket matrix coordinate real general\n3 3 2\n";
    let cases: [(&str, &[&str]); 8] = [
        (&format!("{banner}1 2 0.5\n2 3\n"), &["line 4", "no value"]),
        (&format!("{banner}1 2\n2 3 0.5\n"), &["line 3", "no value"]),
        (
            "{\"links\": [\n[0, 1],\n{\"source\":\n1 2,\n\"target\": 3}]}",
            &["line 4", "JSON"],
        ),
        ("<a:x> <a:p> <a:y> .\n<a:x> <a:p> .\n", &["line 2", "RDF"]),
        ("p edge 2 1\ne 1 3\n", &["line 2", "from 1 to 2"]),
        ("p edge 3 3\ne 1 2\n", &["promises 3"]),
        ("dl n=2\ndata:\n0 1\n", &["ends in row 2"]),
        ("*Vertices 2\n*Matrix\n0 1\n", &["only 2 of its 2 × 2"]),
    ];
    for (contents, phrases) in cases {
        says(&refusal(contents, ""), phrases);
    }
}

/// SciPy wrote these files.
#[test]
fn a_mat_file_gives_its_one_graph_or_asks_which() {
    let edges =
        |name, fields| read_path(&fixture_path(name), fields).map(|(graph, _)| listed(&graph));
    assert_eq!(
        edges("exports/compressed-struct.mat", "").unwrap(),
        "1-2:2 2-3:3"
    );
    let both = "exports/two-matrices.mat";
    says(
        &edges(both, "").unwrap_err().to_string(),
        &["`calls`, `visits`", "options.member"],
    );
    assert_eq!(edges(both, r#""member": "calls""#).unwrap(), "1-2:2 2-3:3");
    assert_eq!(edges(both, r#""member": "visits""#).unwrap(), "1-2 2-3");
}

#[test]
fn binary_ids_in_parquet_stay_apart() {
    let (graph, _) = read_path(&fixture_path("exports/binary-ids.parquet"), "").unwrap();
    assert_eq!(listed(&graph), "ash-ff02 fe01-ff01");
}

/// pandas wrote these files.
#[test]
fn the_index_of_a_frame_is_no_dimension() {
    let cases = [
        ("index-of-names", ["ash", "elm", "oak"]),
        ("index-beside-ids", ["ash", "elm", "oak"]),
        ("index-and-lists", ["ash", "elm", "oak"]),
        ("range-index", ["0", "1", "2"]),
    ];
    for (name, ids) in cases {
        let vectors = read_embedding(fixture_path(&format!("exports/{name}.parquet"))).unwrap();
        assert_eq!(vectors.ids().collect::<Vec<_>>(), ids);
        assert_eq!(vectors.to_vec(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    }
}

/// pyarrow wrote these, with 600 rows in groups of 400. Row r has the id `n{r}` and the numbers r, r + 0.5, −r.
#[test]
fn vectors_in_parquet_may_be_doubles_integers_or_lists_but_have_no_gap() {
    let read = |name: &str| read_embedding(fixture_path(&format!("vectors/{name}.parquet")));
    for name in ["doubles", "lists", "with-integers"] {
        let vectors = read(name).unwrap();
        assert_eq!(vectors.node_count(), 600, "{name}");
        for (row, id) in vectors.ids().enumerate() {
            assert_eq!(id, format!("n{row}"), "{name}");
            let r = row as f32;
            assert_eq!(*vectors.vector(row), [r, r + 0.5, -r], "{name}");
        }
    }
    for (name, complaint) in [
        (
            "gap-in-column",
            "row 500: a number of the vector is missing",
        ),
        ("gap-in-list", "row 500: a number of the vector is missing"),
        (
            "short-list",
            "row 500: the row has 2 numbers where a vector has 3",
        ),
    ] {
        says(&read(name).unwrap_err().to_string(), &[complaint]);
    }
}

#[test]
fn a_list_of_ids_is_no_file_of_vectors() {
    let folder = Folder::new();
    folder.write("v.csv", "ash\nelm\noak\n");
    let error = read_embedding(folder.path("v.csv")).unwrap_err();
    says(&error.to_string(), &["line 1: the row has no numbers"]);
}

#[test]
fn vectors_that_fill_several_blocks_come_back_unchanged() {
    let folder = Folder::new();
    let values: Vec<f32> = (0..2000 * 300).map(|at| at as f32).collect();
    let written = forcevec::Embedding::new((0..2000).map(|id| id.to_string()), &values).unwrap();
    for name in ["v.bin", "v.npy", "v.npz", "v.parquet"] {
        written.save(folder.path(name)).unwrap();
        assert!(folder.embedding(name).to_vec() == values, "{name}");
    }
}
