//! Tables of attributes, features, labels and vectors, which all follow the same rules.

use serde_json::Value;

use super::support::answers;
use crate::common::{Folder, distance, says};

/// One attribute of every node, in the order of the ids.
fn attribute(folder: &Folder, arguments: &str, name: &str) -> String {
    folder.ok(&format!("convert {arguments} -o nodes.json"));
    let show = |node: &Value| node[name].as_str().unwrap_or("-").to_string();
    let graph = folder.report("nodes.json");
    let values: Vec<_> = graph["nodes"]
        .as_array()
        .unwrap()
        .iter()
        .map(show)
        .collect();
    values.join(" ")
}

fn vectors(folder: &Folder, arguments: &str) -> Vec<f32> {
    folder.ok(&format!(
        "embed {arguments} --dim 4 --device cpu -o out.csv"
    ));
    folder.embedding("out.csv").to_vec()
}

fn micro_f1(folder: &Folder, arguments: &str) -> f64 {
    let scores = folder.json(&format!("eval classify {arguments} --train 0.5"));
    scores["scores"][0]["micro_f1"].as_f64().unwrap()
}

#[test]
fn attributes_go_to_the_nodes_that_the_table_means() {
    let folder = Folder::with_fixtures("tables");
    let teams = ["red "; 6].concat() + &["blue"; 6].join(" ");
    for table in ["hash-nodes.tsv", "row-numbers.csv", "flag-first.csv"] {
        assert_eq!(
            attribute(&folder, &format!("ring.csv --nodes {table}"), "team"),
            teams,
            "{table}"
        );
    }
    assert_eq!(
        attribute(&folder, "stars.csv --bipartite --nodes films.csv", "genre"),
        "- - - drama comedy drama"
    );
    assert_eq!(
        attribute(
            &Folder::with_cases(),
            "ring.txt --nodes float-ids.csv",
            "team"
        ),
        "red red red blue blue blue"
    );
    let zones = attribute(
        &Folder::with_fixtures("exports"),
        "meters.csv --nodes meters-nodes.csv",
        "zone",
    );
    assert_eq!(zones.split(' ').nth(2), Some("west"));
}

#[test]
fn a_pasted_table_names_its_nodes_in_either_unicode_form() {
    let folder = Folder::new();
    for [in_graph, in_table] in [["Zo\u{eb}", "Zoe\u{308}"], ["Zoe\u{308}", "Zo\u{eb}"]] {
        folder
            .write("g.csv", format!("source,target\n{in_graph},bob\n"))
            .write(
                "n.csv",
                format!("```csv\nid,team\n{in_table},red\nbob,blue\n```\n"),
            );
        assert_eq!(
            attribute(&folder, "g.csv --nodes n.csv", "team"),
            "red blue"
        );
    }
}

#[test]
fn rows_that_may_belong_to_other_nodes_are_refused() {
    let folder = Folder::with_cases();
    for (command, cause) in [
        (
            "convert square.csv --nodes capitals.csv -o out.json",
            "no row names a node",
        ),
        (
            "convert ring.txt --nodes from-zero.csv -o out.json",
            "count from 1",
        ),
        (
            "convert square.csv --nodes moved.csv -o out.json",
            "two rows for `ann`",
        ),
        (
            "embed gappy.txt --features six-rows.npy -o out.csv",
            "a column of ids",
        ),
        (
            "embed ring.txt --init six-rows.npy --freeze -o out.csv",
            "ids.txt",
        ),
        (
            "eval classify vectors.csv classes-from-one.txt",
            "count from 0",
        ),
    ] {
        folder.rejects(command, &[cause]);
    }
}

#[test]
fn an_error_value_among_numbers_is_named() {
    let folder = Folder::with_cases();
    folder.write("loads.csv", "id,load\n1,2\n2,#DIV/0!\n3,5\n4,1\n5,7\n6,3\n");
    folder.fails(
        "setse ring.txt --nodes loads.csv --attribute load -o out.csv",
        1,
        &["#DIV/0!"],
    );
    folder.fails(
        "layout ring.txt --nodes loads.csv --color load -o out.svg",
        1,
        &["#DIV/0!"],
    );
}

#[test]
fn features_give_the_vectors_of_their_clean_table() {
    let folder = Folder::with_fixtures("tables");
    let without_first_column = |text: String| -> String {
        text.lines()
            .map(|line| line.split_once(',').unwrap().1.to_string() + "\n")
            .collect()
    };
    let earlier = |line: &str| match line
        .split_once(',')
        .map(|(id, time)| (id, time.parse::<i64>()))
    {
        Some((id, Ok(time))) => format!("{id},{}\n", time - 1_700_000_000),
        _ => format!("{line}\n"),
    };
    for (table, clean) in [
        (
            "epochs.csv",
            folder.text("epochs.csv").lines().map(earlier).collect(),
        ),
        ("dashes.csv", folder.text("dashes.csv").replace(",-", ",")),
    ] {
        folder.write("clean.csv", clean);
        assert_eq!(
            vectors(&folder, &format!("ring.csv --features {table}")),
            vectors(&folder, "ring.csv --features clean.csv"),
            "{table}"
        );
    }
    folder.write(
        "clean.csv",
        without_first_column(folder.text("renumbered.csv")),
    );
    assert_eq!(
        vectors(&folder, "ring.csv --features renumbered.csv"),
        vectors(&folder, "ring.csv --features clean.csv")
    );

    let folder = Folder::with_fixtures("exports");
    let numbered = folder.text("loop-feat.csv");
    let numbered = numbered
        .lines()
        .enumerate()
        .map(|(id, row)| format!("{id},{row}\n"));
    folder.write(
        "clean.csv",
        "id,a,b,c,d\n".to_string() + &numbered.collect::<String>(),
    );
    assert_eq!(
        vectors(&folder, "loop.csv --features loop-feat.csv"),
        vectors(&folder, "loop.csv --features clean.csv")
    );
}

#[cfg(feature = "parquet")]
#[test]
fn one_parquet_file_serves_as_features_and_as_attributes() {
    let folder = Folder::with_cases();
    folder.ok("embed ring.txt --dim 2 -o table.parquet -o table.csv");
    assert_eq!(
        vectors(&folder, "ring.txt --features table.parquet"),
        vectors(&folder, "ring.txt --features table.csv")
    );
    says(
        &folder.printed("info ring.txt --nodes table.parquet"),
        &["d0", "d1"],
    );
}

#[test]
fn vectors_keep_their_ids_and_their_dimensions() {
    let folder = Folder::with_fixtures("tables");
    folder
        .write("id-last.csv", "a,b,id\n0.5,1,7\n2,3,8\n")
        .write("titled.csv", "Vectors of May\nid,d0,d1\n7,0.5,1\n8,2,3\n")
        .write("saved-again.csv", ",id,d0,d1\n0,7,0.5,1\n1,8,2,3\n");
    for (name, ids, dim) in [
        (
            "phrases.vec",
            &["mill", "old mill", "river", "river bank"][..],
            3,
        ),
        ("name-last.csv", &["ash", "elm", "oak", "yew"], 3),
        ("no-ids.csv", &["0", "1", "2", "3"], 3),
        ("id-last.csv", &["7", "8"], 2),
        ("titled.csv", &["7", "8"], 2),
        ("saved-again.csv", &["7", "8"], 2),
    ] {
        let embedding = folder.embedding(name);
        assert_eq!(
            (embedding.ids().collect::<Vec<_>>(), embedding.dim()),
            (ids.to_vec(), dim),
            "{name}"
        );
    }
    folder.write("capitals.csv", folder.text("titled.csv").to_uppercase());
    assert_eq!(
        folder.printed("similar capitals.csv --all"),
        folder.printed("similar titled.csv --all")
    );
    says(
        &folder.ok("embed handles.csv --dim 2 -o out.csv"),
        &["apostrophe", ".parquet"],
    );
    let said = folder
        .ok("plot corners.csv --graph square.csv --nodes one-more.csv --color leaf -o out.svg");
    says(&said, &["left out 1 node"]);
}

#[test]
fn frozen_vectors_keep_their_scale_and_the_nodes_that_have_left() {
    let folder = Folder::with_fixtures("tables");
    folder.ok("embed grown.csv --init small-vectors.csv --freeze -o out.csv");
    let grown = folder.embedding("out.csv");
    assert!(distance(&grown, "new", "a1") < distance(&grown, "b1", "a1"));
    folder.ok("embed grown.csv --init old-vectors.csv --freeze -o out.csv");
    let [old, new] = ["old-vectors.csv", "out.csv"].map(|name| folder.embedding(name));
    for (node, id) in old.ids().enumerate() {
        assert_eq!(old.vector(node), new.vector(new.node(id).unwrap()), "{id}");
    }
}

#[test]
fn random_labels_score_chance_however_they_are_written() {
    let folder = Folder::with_cases();
    assert!((0.35..0.6).contains(&micro_f1(&folder, "with-label.csv with-label.csv")));
    let offered = answers(
        &folder,
        "eval classify vectors.csv classes-spaced.txt",
        "split at their spaces",
    );
    assert!(
        micro_f1(
            &folder,
            &format!("vectors.csv classes-spaced.txt {}", offered[0])
        ) < 0.45
    );
    for (files, cause) in [
        ("vectors.csv classes-cased.txt", "differ only in case"),
        ("indicators-vectors.csv indicators.txt", "indicators"),
        ("lines-vectors.csv lines.txt", "the members of a group"),
    ] {
        assert!(answers(&folder, &format!("eval classify {files}"), cause).is_empty());
    }
    folder.write(
        "pretty.json",
        "{\n  \"0\": [\n    \"a\"\n  ],\n  \"1\": [\n    \"b\"\n  ]\n}\n",
    );
    folder.fails("eval classify vectors.csv pretty.json", 1, &["pretty.json"]);

    let folder = Folder::with_fixtures("exports");
    let offered = answers(
        &folder,
        "eval classify notes-vectors.csv notes.content",
        "counts",
    );
    assert!(
        micro_f1(
            &folder,
            &format!("notes-vectors.csv notes.content {}", offered[0])
        ) < 0.4
    );
}

#[test]
fn nodes_whose_label_is_missing_are_left_out() {
    assert_eq!(
        micro_f1(
            &Folder::with_cases(),
            "unlabelled-vectors.csv unlabelled.csv"
        ),
        1.0
    );
}
