//! Scores and answers are true.

use std::fmt::Write;

use crate::common::*;

/// The first suggestion of a command, or its first neighbour.
fn first_target(folder: &Folder, command: &str) -> String {
    let printed = folder.printed(command);
    let row = printed.lines().nth(1).expect(&printed);
    row.split([',', ' '])
        .filter(|cell| !cell.is_empty())
        .nth(1)
        .unwrap()
        .into()
}

#[test]
fn labelled_nodes_without_a_vector_are_counted_and_not_scored() {
    let folder = Folder::with_cases();
    let command = "eval classify half-vectors.csv classes.txt --train 0.5 --quiet";
    let scores = folder.json(command);
    assert_eq!(scores["micro_f1"], 1.0);
    assert_eq!(
        (&scores["nodes"], &scores["nodes_without_vector"]),
        (&30.into(), &30.into())
    );
    says(&folder.printed(command), &["left out 30 nodes"]);
}

#[test]
fn a_score_stands_beside_that_of_guessing_the_commonest_class() {
    let folder = Folder::new();
    let mut vectors = String::from("id,d0\n");
    let mut labels = String::new();
    for node in 0..1000 {
        writeln!(vectors, "{node},{}", node % 7).unwrap();
        writeln!(
            labels,
            "{node} {}",
            if node < 780 { "common" } else { "rare" }
        )
        .unwrap();
    }
    folder.write("v.csv", vectors).write("labels.txt", &labels);
    let command = "eval classify v.csv labels.txt --quiet";
    assert!((folder.score(command, "commonest_micro_f1") - 0.78).abs() < 0.005);
    let printed = folder.printed(command);
    assert!(
        printed.contains("commonest class") && !printed.contains("told"),
        "{printed}"
    );

    folder.write("labels.txt", labels + "0 rare\n");
    says(&folder.printed(command), &["told its number of labels"]);
}

#[test]
fn positions_are_compared_by_distance() {
    let folder = Folder::with_cases();
    assert_eq!(first_target(&folder, "similar spots.csv ann -k 1"), "bob");
    assert_eq!(first_target(&folder, "similar spots.csv --all -k 1"), "bob");
    assert_eq!(
        first_target(&folder, "similar spots.csv ann -k 1 --metric cosine"),
        "cy"
    );
    for extension in ["npy", "parquet", "emb", "gexf"] {
        folder.ok(&format!("layout ring.txt -o p.{extension}"));
        says(
            &folder.printed(&format!("similar p.{extension} 1")),
            &["distance"],
        );
    }
    folder.ok("embed ring.txt --dim 3 -o v.npy");
    says(&folder.printed("similar v.npy 1"), &["cosine"]);
}

#[test]
fn a_tree_has_two_kinds_of_node_only_if_its_columns_share_no_id() {
    let folder = Folder::with_cases();
    let target = first_target(&folder, "suggest family.csv bob");
    assert!(target == "cy" || target == "dee", "{target}");
    folder.write("bought.csv", "source,target\nu1,i1\nu2,i1\nu2,i2\n");
    assert_eq!(
        folder.printed("suggest bought.csv u1"),
        "source,target,score\nu1,i2,1.00000\n"
    );
}

#[test]
fn a_heavy_path_counts_for_more_than_a_light_one() {
    let folder = Folder::with_cases();
    assert_eq!(first_target(&folder, "suggest close.csv ann -k 1"), "dee");
    assert_eq!(
        first_target(&folder, "suggest close-too.csv ann -k 1"),
        "eli"
    );
}

#[test]
fn setse_takes_no_weight_that_it_would_not_use() {
    let folder = Folder::with_cases();
    let command =
        "setse springs.csv --weight weight --nodes staff.csv --attribute salary -o e.csv --quiet";
    folder.refuses(command, &["--stiffness weight"]);
    folder.ok(&format!("{command} --stiffness weight"));
}

#[test]
fn setse_writes_no_result_that_has_not_converged() {
    let folder = Folder::with_cases();
    let command = "setse springs.csv --stiffness 1e12 --rest-length 1e12 --nodes staff.csv --attribute salary \
        --solver dynamics --tolerance 1e-14 -o e.csv";
    folder
        .write("e.csv", "old")
        .fails(command, 1, &["did not converge", "--solver newton"]);
    assert_eq!(folder.text("e.csv"), "old");
}

#[test]
fn negative_correlations_are_no_edges() {
    let folder = Folder::new();
    folder.write("c.csv", ",a,b,c\na,1,0.5,-0.2\nb,0.5,1,0.1\nc,-0.2,0.1,1\n");
    folder.write(
        "c.mtx",
        "%%MatrixMarket matrix coordinate real symmetric\n9 9 3\n1 1 1\n2 1 0.5\n3 1 -0.2\n",
    );
    for name in ["c.csv", "c.mtx"] {
        folder.fails(
            &format!("communities {name} --quiet"),
            1,
            &["negative value -0.2", "--unweighted"],
        );
        folder.ok(&format!("communities {name} --unweighted"));
    }
}

#[test]
fn modularity_at_another_resolution_comes_with_the_plain_one() {
    let folder = Folder::new();
    // Two triangles and a bridge: 6 / 7 of the edges lie within, and chance would put half there.
    folder.write("g.txt", "a b\nb c\nc a\nc x\nx y\ny z\nz x\n");
    let said = folder.ok("communities g.txt --resolution 0.5");
    says(
        &said,
        &["0.6071 at resolution 0.5", "plain modularity 0.3571"],
    );
}

#[test]
fn clusters_are_scored_with_the_weights_as_communities_are() {
    let folder = Folder::with_cases();
    let modularity = folder.score("eval cluster heavy-vectors.csv heavy.csv", "modularity");
    assert!((modularity - 0.676).abs() < 0.001, "{modularity}");
    says(
        &folder.ok("communities heavy.csv"),
        &[&format!("{modularity:.4}")],
    );
}

#[test]
fn links_of_users_are_ranked_among_the_items() {
    let folder = Folder::with_cases();
    for options in ["--bipartite", ""] {
        let scores = folder.json(&format!("eval link orders.csv {options}"));
        for row in scores["scores"].as_array().unwrap() {
            assert!(row["hits_at_10"].as_f64() >= Some(0.5), "{row}");
            // The orders are random, and a pair of two users would be told from them with ease.
            assert!(row["auc"].as_f64() < Some(0.7), "{row}");
        }
    }
}

#[test]
fn leaves_do_not_lie_on_one_another_when_distances_count_most() {
    let folder = Folder::with_cases();
    let edges = folder.text("leaves.csv");
    for options in ["--balance 0", "--balance 0.2", "--balance 0 --dim 3"] {
        folder.ok(&format!("layout leaves.csv {options} -o p.csv"));
        let positions = folder.embedding("p.csv");
        let ends = edges
            .lines()
            .skip(1)
            .map(|line| line.split_once(',').unwrap());
        let mut lengths: Vec<_> = ends.map(|(a, b)| distance(&positions, a, b)).collect();
        lengths.sort_by(f32::total_cmp);
        let too_near = lengths[lengths.len() / 2] / 100.0;
        let is_hidden = |a: &&str| {
            positions
                .ids()
                .any(|b| *a != b && distance(&positions, a, b) < too_near)
        };
        let hidden = positions.ids().filter(is_hidden).count();
        assert!(
            50 * hidden <= positions.node_count(),
            "{hidden} with {options}"
        );
    }
}
