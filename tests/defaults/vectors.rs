//! The default vectors are usable on every kind of graph.

use std::fmt::Write;

use forcevec::Embedding;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::common::*;

const CLASSES: usize = 5;

/// A pair is joined with a chance of 0.9 within a class, and of 0.7 between two.
fn dense_edges(nodes: usize) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut edges = String::from("source,target\n");
    for u in 0..nodes {
        for v in 0..u {
            if random.random_bool(if u % CLASSES == v % CLASSES { 0.9 } else { 0.7 }) {
                writeln!(edges, "{u},{v}").unwrap();
            }
        }
    }
    edges
}

fn cosine(a: &[f32], b: &[f32]) -> f32 {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

/// The mean cosine within a class, less that between classes.
fn gap_of_cosines(embedding: &Embedding) -> f32 {
    let mean_at = |offset: usize| {
        let of_pair =
            |node: usize| cosine(&embedding.vector(node), &embedding.vector(node + offset));
        (0..300).map(of_pair).sum::<f32>() / 300.0
    };
    mean_at(CLASSES) - mean_at(1)
}

#[test]
fn the_classes_of_a_dense_graph_point_in_different_directions() {
    let folder = Folder::new();
    let strays: String = (2000..2020)
        .map(|id| format!("{id},\n{id}a,{id}b\n{id}c,7\n"))
        .collect();
    for (edges, options, least_gap) in [
        (dense_edges(1000), "--device cpu", 0.2),
        (dense_edges(1000), "--device gpu", 0.2),
        (dense_edges(1000), "--precision f16 --parts 2", 0.2),
        (dense_edges(1000), "--dim 16", 0.2),
        (dense_edges(1000) + &strays, "", 0.2),
        // Smaller classes stand out less from the noise.
        (dense_edges(400), "", 0.12),
    ] {
        folder
            .write("g.csv", &edges)
            .ok(&format!("embed g.csv -o v.npy {options}"));
        let gap = gap_of_cosines(&folder.embedding("v.npy"));
        let bytes = edges.len();
        assert!(gap > least_gap, "{gap} with {bytes} bytes and `{options}`");
    }
}

#[test]
fn nodes_that_point_to_none_get_vectors_that_tell_their_classes() {
    let folder = Folder::with_cases();
    for preset in ["auto", "walk", "paper"] {
        folder.ok(&format!(
            "embed bought.txt --directed --preset {preset} -o v.npy"
        ));
        let f1 = folder.score(
            "eval classify v.npy bought-classes.txt --train 0.5",
            "micro_f1",
        );
        assert!(f1 >= 0.85, "{f1} with {preset}");
    }
}

#[test]
fn a_run_from_few_known_nodes_is_as_good_as_a_fresh_one_and_in_their_frame() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 1000 --edges 4000 --communities 4 --mixing 0.2 -o g.txt --labels labels.txt");
    let f1_of = |name: &str| {
        folder.score(
            &format!("eval classify {name} labels.txt --train 0.1"),
            "micro_f1",
        )
    };
    folder.ok("embed g.txt --dim 32 --seed 7 -o fresh.csv");
    let fresh = folder.text("fresh.csv");
    for known in [2, 30, 200] {
        let lines: Vec<_> = fresh.lines().take(1 + known).collect();
        folder.write("old.csv", lines.join("\n"));
        let old = folder.embedding("old.csv");
        for freeze in ["", "--freeze"] {
            folder.ok(&format!("embed g.txt --init old.csv {freeze} -o v.csv"));
            assert!(
                f1_of("v.csv") > f1_of("fresh.csv") - 0.03,
                "{known} {freeze}"
            );
            let new = folder.embedding("v.csv");
            let likeness = (0..known).map(|node| cosine(&old.vector(node), &new.vector(node)));
            assert!(
                likeness.sum::<f32>() > 0.75 * known as f32,
                "{known} {freeze}"
            );
            assert!(freeze.is_empty() || new.to_vec().starts_with(&old.to_vec()));
        }
    }
}

#[test]
fn the_flags_of_node2vec_get_tips_that_mean_the_same() {
    let folder = Folder::with_cases();
    for (flag, tip, false_friend) in [
        ("--weighted", "weights are used by default", "--unweighted"),
        ("--input ring.txt", "by itself", "--init"),
        ("--num-walks 10", "leave it out", "--epochs"),
        ("--workers 2", "--threads", "--weight"),
    ] {
        let output = folder
            .command(&format!("embed ring.txt -o v.npy {flag}"))
            .output();
        let said = expect(output.unwrap(), 2);
        assert!(said.contains(tip) && !said.contains(false_friend), "{said}");
    }
}

/// node2vec scores .775 on cora at its defaults. The planted graph is as hard, and needs no data.
#[test]
fn what_the_manual_tells_a_user_of_node2vec_to_type_scores_as_node2vec_does() {
    let manual = include_str!("../../docs/settings.md");
    let line = manual
        .lines()
        .find(|line| line.ends_with("# node2vec's defaults"));
    let (command, _) = line.unwrap().split_once('#').unwrap();
    let command = command.trim_start_matches("forcevec");

    let folder = Folder::new();
    folder.ok(
        "generate communities --nodes 1000 --edges 3000 --mixing 0.4 -o g.txt --labels labels.txt",
    );
    for (graph, labels, least) in [
        ("g.txt".into(), "labels.txt".into(), 0.74),
        (
            public_data("cora/edges.txt"),
            public_data("cora/labels.txt"),
            0.775,
        ),
    ] {
        folder.ok(&command.replace("edges.csv", &graph));
        let f1 = folder.score(
            &format!("eval classify walks.emb {labels} --train 0.1"),
            "micro_f1",
        );
        assert!(f1 >= least, "{f1} on {graph}");
    }
}
