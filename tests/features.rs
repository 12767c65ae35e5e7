//! Vectors from edges and node features together.

use crate::common::*;
use forcevec::{EmbedOptions, Features, GraphBuilder, Metric, embed};

/// Beside the planted communities: a table whose colour and age follow a second class, which the edges ignore.
fn folder_with_features() -> Folder {
    let folder = Folder::with_communities();
    let mut table = String::from("name,id,colour,age\n");
    let mut classes = String::new();
    for node in 0..600 {
        let class = node * 7919 % 601 % 3;
        let colour = ["red", "green", "blue"][class];
        let age = if node % 9 == 0 {
            "NA".into()
        } else {
            (20 * class + node % 17).to_string()
        };
        table += &format!("person {node},{node},{colour},{age}\n");
        classes += &format!("{node} {class}\n");
    }
    folder.write("f.csv", table).write("classes.txt", classes);
    folder
}

#[test]
fn the_vectors_hold_both_the_edges_and_the_features() {
    let folder = folder_with_features();
    let said = folder.ok("embed g.txt --features f.csv --dim 24 -o both.csv");
    says(&said, &["categories", "colour", "is no feature"]);
    assert_eq!(folder.embedding("both.csv").dim(), 24);
    folder.ok("embed g.txt --dim 24 -o edges.csv");
    let f1 = |files: &str| folder.score(&format!("eval classify {files} --train 0.5"), "micro_f1");
    assert!(f1("edges.csv classes.txt") < 0.5);
    assert!(f1("both.csv classes.txt") > 0.95);
    assert!(f1("both.csv labels.txt") > 0.85);
}

#[test]
fn gpu_threads_and_the_order_of_the_table_leave_the_vectors_alike() {
    let folder = folder_with_features();
    let table = folder.text("f.csv");
    let (header, body) = table.split_once('\n').unwrap();
    let reversed: Vec<&str> = body.lines().rev().collect();
    folder.write("r.csv", format!("{header}\n{}", reversed.join("\n")));
    folder.ok("embed g.txt --dim 24 --features f.csv -o 1.csv --threads 1");
    folder.ok("embed g.txt --dim 24 --features r.csv -o 3.csv --threads 3");
    assert_eq!(folder.text("1.csv"), folder.text("3.csv"));

    folder.ok("embed g.txt --dim 24 --features f.csv -o gpu.csv --device gpu --no-fallback");
    let [on_cpu, on_gpu] = ["1.csv", "gpu.csv"].map(|name| folder.embedding(name));
    for other in ["1", "20", "300"] {
        assert!((distance(&on_cpu, "0", other) - distance(&on_gpu, "0", other)).abs() < 0.1);
    }
}

#[test]
fn a_node_with_only_features_or_only_edges_lands_among_its_like() {
    let mut builder = GraphBuilder::new();
    let mut ids = Vec::new();
    let mut words = Vec::new();
    for (topic, name) in ["a", "b", "c"].into_iter().enumerate() {
        builder.add_edge(&format!("{name}-edges"), &format!("{name}0"));
        for member in 0..=20 {
            if member < 20 {
                builder.add_edge(
                    &format!("{name}{member}"),
                    &format!("{name}{}", (member + 1) % 20),
                );
                ids.push(format!("{name}{member}"));
            } else {
                ids.push(format!("{name}-features"));
            }
            let word = |slot: usize| (ids.len() - 1, 30 * topic + (member + slot * slot) % 30, 1.0);
            words.extend((0..8).map(word));
        }
    }
    let graph = builder.build(&mut ()).unwrap();
    let mut options = EmbedOptions::default();
    options.dim = Some(16);
    options.features = Some(Features::sparse(&ids, words).unwrap().into());
    let mut notes = Vec::new();
    let embedding = embed(&graph, &options, &mut notes).unwrap().embedding;
    says(
        &notes.join("\n"),
        &[
            "3 ids that the graph lacks",
            "no features for 3 nodes",
            "tf-idf",
        ],
    );

    let all_ids: Vec<&str> = embedding.ids().collect();
    assert_eq!(all_ids.len(), graph.node_count() + 3);
    for id in all_ids.iter().filter(|id| id.contains('-')) {
        for (other, _) in embedding.most_similar(embedding.node(id).unwrap(), 3, Metric::Cosine) {
            assert_eq!(all_ids[other][..1], id[..1]);
        }
    }
}

#[test]
fn features_that_cannot_be_used_are_refused_with_the_cause() {
    let folder = folder_with_features();
    let numbers: String = (0..30).map(|node| format!("{node},{node}\n")).collect();
    for (table, phrase) in [
        (
            "id,age\nx,1\ny,2\n".into(),
            "no id of --features is in the graph",
        ),
        ("id,age\n1,1\n2,2\n1,3\n".into(), "two rows"),
        ("id,age\n1,0\n2,\n".into(), "0 or missing"),
        ("id,age\n1,1e300\n2,1\n".into(), "too large"),
        (format!("id,age\n{numbers}30,old\n"), "holds numbers"),
    ] {
        folder.write("bad.csv", table);
        folder.fails("embed g.txt --features bad.csv -o v.csv", 1, &[phrase]);
    }
    folder.fails("embed g.txt --features f.csv -o f.csv", 2, &["overwritten"]);
    folder.fails(
        "embed g.txt --features f.csv -o v.csv --init v.csv --freeze",
        2,
        &["--init"],
    );
}

#[test]
fn the_words_of_cora_raise_its_score() {
    let cora = public_data("cora");
    let folder = Folder::new();
    folder.ok(&format!(
        "embed {cora}/edges.txt --features {cora}/features.npz -o v.npy"
    ));
    let f1 = folder.score(
        &format!("eval classify v.npy {cora}/labels.txt --train 0.1"),
        "micro_f1",
    );
    assert!(f1 > 0.835, "{f1}");
}

/// pandas wrote it, with the index `paper` (10, 20, 30) after the columns `citations` (20, 7, 7) and `score`.
#[test]
fn a_named_index_holds_the_ids_even_where_a_feature_looks_like_them() {
    let folder = Folder::new();
    folder.write("g.txt", "10 20\n20 30\n");
    folder.write("f.parquet", fixture("vectors/features-by-index.parquet"));
    folder.ok("embed g.txt --features f.parquet --dim 2 -o v.csv");
    let vectors = folder.embedding("v.csv");
    assert_eq!(vectors.ids().collect::<Vec<_>>(), ["10", "20", "30"]);
}
