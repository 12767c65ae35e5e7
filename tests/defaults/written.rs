//! What is written is the graph that came in.

use serde_json::{Value, json};

use crate::common::*;

fn as_json(folder: &Folder, input: &str) -> Value {
    folder.ok(&format!("convert {input} -o out.json"));
    folder.report("out.json")
}

#[test]
fn a_declared_direction_survives_every_format() {
    let folder = Folder::with_cases();
    let edges = json!([
        {"source": "cy", "target": "ann", "kind": "owes"},
        {"source": "ann", "target": "cy", "kind": "employs"},
        {"source": "cy", "target": "bob", "kind": "trusts"},
    ]);
    folder.ok("convert debts.graphml -o d.graphml -o d.gexf -o d.dot -o d.json -o d.fvg");
    for input in [
        "debts.graphml",
        "d.graphml",
        "d.gexf",
        "d.dot",
        "d.json",
        "d.fvg",
    ] {
        let graph = as_json(&folder, input);
        assert_eq!(
            (&graph["directed"], &graph["edges"]),
            (&json!(true), &edges),
            "{input}"
        );
    }
    // Jobs still take it as undirected, prepared or not.
    folder.ok("embed debts.graphml -o a.csv");
    folder.ok("embed d.fvg -o b.csv");
    assert_eq!(folder.text("a.csv"), folder.text("b.csv"));
}

#[test]
fn an_undirected_edge_among_directed_ones_leads_both_ways() {
    let folder = Folder::new();
    folder.write("g.net", "*Vertices 3\n*Arcs\n2 1\n*Edges\n3 2\n");
    folder.ok("convert g.net -o out.txt");
    assert_eq!(folder.text("out.txt"), "2 1\n2 3\n3 2\n");
}

#[test]
fn each_row_keeps_its_source_and_its_target() {
    let folder = Folder::with_cases();
    folder.write(
        "follows.csv",
        folder.text("follows.csv") + "ann,zoe\nbob,bob\n",
    );
    folder.ok("convert follows.csv -o out.tsv -o out.fvg");
    let rows = "source\ttarget\nzoe\tann\nmax\tann\nmax\tbob\nann\tzoe\nbob\tbob\n";
    assert_eq!(folder.text("out.tsv"), rows);
    folder.ok("convert out.fvg -o again.tsv");
    assert_eq!(folder.text("again.tsv"), rows);

    folder.write("ages.csv", "id,age\nzoe,1\nann,2\nmax,3\nbob,4\n");
    folder
        .ok("setse follows.csv --nodes ages.csv --attribute age -o e.csv --edges-out springs.csv");
    says(
        &folder.text("springs.csv"),
        &["zoe-ann,zoe,ann", "max-bob,max,bob"],
    );
}

#[test]
fn the_columns_of_a_table_stay_on_its_edges() {
    let folder = Folder::with_cases();
    let first = json!({"source": "ann", "target": "max", "amount": 50, "date": "2020-01-01"});
    assert_eq!(as_json(&folder, "loans.csv")["edges"][0], first);

    let table = "from,to,weight,code,source\nb,a,16777217,007,web\nb,a,0.1234567891,8,\n";
    let graph = as_json(
        folder.write("g.csv", table),
        "g.csv --source from --target to",
    );
    let edges = json!([
        {"source": "b", "target": "a", "weight": 16777217.0, "code": "007", "source_1": "web"},
        {"source": "b", "target": "a", "weight": 0.1234567891, "code": "8"},
    ]);
    assert_eq!(
        (&graph["multigraph"], &graph["edges"]),
        (&json!(true), &edges)
    );
}

#[test]
fn repeats_with_no_named_column_are_one_edge_that_lists_their_values() {
    let folder = Folder::new();
    folder.write("g.txt", "1 2 2.5 1700000000\n2 1 1 1700000009\n");
    let edge =
        json!({"source": "1", "target": "2", "weight": 3.5, "column4": "1700000000 1700000009"});
    assert_eq!(as_json(&folder, "g.txt")["edges"], json!([edge]));
}

#[test]
fn a_matrix_keeps_its_entries_or_its_negative_value_is_named() {
    let folder = Folder::with_cases();
    folder.fails("convert beam.mtx -o out.mtx", 1, &["negative value -4"]);

    let banner = "%%MatrixMarket matrix coordinate real general\n";
    for entries in [
        "3 3 5\n1 1 4.0\n1 2 5.0\n2 1 3.0\n2 3 4.0\n3 1 1.0\n",
        "9 9 4\n1 1 4.0\n1 2 5.0\n2 1 3.0\n2 3 -4.5\n",
    ] {
        folder
            .write("m.mtx", format!("{banner}{entries}"))
            .ok("convert m.mtx -o out.mtx");
        assert_eq!(folder.text("out.mtx"), format!("{banner}{entries}"));
    }

    folder
        .write("m.csv", ",a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0\n")
        .ok("convert m.csv -o out.csv");
    assert_eq!(
        folder.text("out.csv"),
        "source,target,weight\na,b,2\nb,c,3\n"
    );
}

#[test]
fn a_format_that_would_leave_something_out_is_refused_unless_that_is_meant() {
    let folder = Folder::with_cases();
    for (conversion, lost, remedy) in [
        ("lone.csv -o out.txt", "`fir`", ".csv"),
        ("loans.csv -o out.txt", "`amount`", ".csv"),
        (
            "square.csv --nodes staff.csv -o out.csv",
            "`salary`",
            ".graphml",
        ),
    ] {
        folder.refuses(
            &format!("convert {conversion} --quiet"),
            &[lost, remedy, "--lossy"],
        );
        folder.ok(&format!("convert {conversion} --lossy"));
    }
    folder.ok("convert lone.csv -o out.csv");
    assert_eq!(folder.json("info out.csv")["nodes"], 3);
}

#[test]
fn a_layout_of_a_declared_digraph_is_one_and_has_arrows() {
    let folder = Folder::with_cases();
    folder.ok("layout build.dot -o out.dot -o out.svg -o out.html");
    says(
        &folder.text("out.dot"),
        &["digraph", r#""zip" -> "make""#, r#""make" -> "app""#],
    );
    says(&folder.text("out.html"), &[r#""directed":true"#]);
    folder.ok("layout build.dot --directed -o arrows.svg");
    assert_eq!(folder.text("out.svg"), folder.text("arrows.svg"));
}

#[test]
fn a_drawing_keeps_the_users_own_size_and_color_and_replaces_an_earlier_drawing() {
    let folder = Folder::with_cases();
    folder.ok("layout grove.csv --nodes trees.csv -o first.json");
    folder.ok("layout first.json -o second.json");
    let ash = &folder.report("second.json")["nodes"][0];
    let names: Vec<_> = ash.as_object().unwrap().keys().collect();
    assert_eq!(
        names,
        ["id", "size_1", "color_1", "x", "y", "size", "color"]
    );
    assert_eq!(
        (&ash["size_1"], &ash["color_1"]),
        (&json!("tall"), &json!("grey"))
    );
}

#[test]
fn a_format_that_no_reader_takes_compressed_is_refused() {
    let folder = Folder::with_cases();
    for command in [
        "embed ring.txt -o v.parquet.gz",
        "embed ring.txt -o v.npz.gz",
        "communities ring.txt -o c.parquet.gz",
        "layout ring.txt -o p.png.gz",
    ] {
        folder.refuses(command, &["leave out .gz"]);
    }
}

#[test]
fn the_projector_gets_bare_ids() {
    let folder = Folder::new();
    folder
        .write("g.csv", "source,target\n@ann,-x\n")
        .ok("embed g.csv -o v.tensor.tsv");
    assert_eq!(folder.text("v.metadata.tsv"), "-x\n@ann\n");
    assert!(folder.embedding("v.tensor.tsv").ids().eq(["-x", "@ann"]));
}
