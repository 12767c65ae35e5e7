//! Hubs, copies, heavy edges and strays give right results. `benches/corners.py` times them.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::*;

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

/// How many rows of a table of pairs each source has.
fn counts_by_source(csv: &str) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    for line in csv.lines().skip(1) {
        *counts.entry(line.split(',').next().unwrap()).or_default() += 1;
    }
    counts
}

#[test]
fn users_who_bought_only_the_hit_are_offered_what_its_other_buyers_bought() {
    let of_hit = (0..20_000).map(|user| format!("u{user} hit"));
    let of_others = (0..100).map(|user| format!("u{user} item{}", user % 20));
    let asked: Vec<_> = (5000..5050).map(|user| format!("u{user}")).collect();
    let folder = Folder::new();
    folder.write("g.txt", lines(of_hit.chain(of_others)));
    folder.ok(&format!("suggest g.txt {} -o s.csv", asked.join(" ")));
    let found = folder.text("s.csv");
    assert_eq!(counts_by_source(&found).len(), asked.len());
    assert!(found.lines().skip(1).all(|line| line.contains(",item")));
}

#[test]
fn every_leaf_of_a_large_star_gets_suggestions() {
    let spokes = (1..=5000).map(|leaf| format!("0 {leaf}"));
    let folder = Folder::new();
    folder
        .write("g.txt", lines(spokes) + "1 2\n")
        .ok("suggest g.txt -o s.csv");
    let found = folder.text("s.csv");
    let counts = counts_by_source(&found);
    assert_eq!(counts.len(), 5000);
    assert!(counts.values().all(|&count| count == 10));
}

#[test]
fn only_twins_share_a_vector_even_in_small_components() {
    let paths = (0..300).flat_map(|path| {
        let steps = 0..2 + path % 4;
        steps.map(move |step| format!("p{path}.{step} p{path}.{}", step + 1))
    });
    let cora = std::fs::read_to_string(public_data("cora/edges.txt")).unwrap();
    let folder = Folder::new();
    folder
        .write("g.txt", cora + &lines(paths))
        .ok("embed g.txt -o v.npy");
    let graph = forcevec::read_graph(folder.path("g.txt"), &Default::default(), &mut ()).unwrap();
    let mut neighbors = vec![BTreeSet::new(); graph.node_count()];
    for (source, target, _) in graph.edges() {
        neighbors[source].insert(target);
        neighbors[target].insert(source);
    }
    let embedding = folder.embedding("v.npy");
    let mut first_with = BTreeMap::new();
    for node in 0..graph.node_count() {
        let bits: Vec<u32> = embedding
            .vector(node)
            .iter()
            .map(|value| value.to_bits())
            .collect();
        let first = *first_with.entry(bits).or_insert(node);
        let mut not_shared = neighbors[node].symmetric_difference(&neighbors[first]);
        assert!(
            not_shared.all(|other| [node, first].contains(other)),
            "{node} and {first}"
        );
    }
}

#[test]
fn one_huge_weight_does_no_harm_to_the_rest() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 3000 --edges 9000 --mixing 0.4 -o plain.txt --labels labels.txt");
    let plain = folder.text("plain.txt");
    let edges: BTreeSet<_> = plain.lines().map(|line| format!("{line} 1")).collect();
    let f1_with = |weight: &str| {
        folder.write("g.txt", lines(edges.clone()) + &format!("x y {weight}\n"));
        folder.ok("embed g.txt -o v.npy");
        folder.score("eval classify v.npy labels.txt --train 0.1", "micro_f1")
    };
    let unharmed = f1_with("1");
    for weight in ["1e6", "1e9"] {
        let f1 = f1_with(weight);
        assert!(
            f1 > unharmed - 0.01,
            "{f1} with {weight}, and else {unharmed}"
        );
    }
}

#[test]
fn isolated_nodes_do_not_take_the_repulsion_of_the_others() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 400 --edges 2000 --communities 4 --mixing 0.3 -o g.txt --labels labels.txt");
    folder.write(
        "all.csv",
        "id\n".to_owned() + &lines((0..8400).map(|id| id.to_string())),
    );
    let f1_with = |options: &str| {
        folder.ok(&format!(
            "layout g.txt --method force2vec {options} -o p.csv"
        ));
        let positions = folder.text("p.csv");
        folder.write(
            "own.csv",
            lines(positions.lines().take(401).map(String::from)),
        );
        folder.score("eval classify own.csv labels.txt --train 0.1", "micro_f1")
    };
    let [alone, among_isolated] = ["", "--nodes all.csv"].map(f1_with);
    assert!(
        alone > 0.8 && among_isolated > alone - 0.1,
        "{alone} {among_isolated}"
    );
}

#[test]
fn the_energy_layout_converges_with_all_pairs_and_with_the_tree() {
    let folder = Folder::new();
    for nodes in [200, 1100] {
        folder.ok(&format!(
            "generate communities --nodes {nodes} --edges {} -o g.txt",
            5 * nodes
        ));
        says(
            &folder.ok("layout g.txt --method energy --restarts 1 -o p.csv"),
            &["converged after"],
        );
    }
}

#[test]
fn a_report_has_the_wall_and_processor_seconds_of_each_phase() {
    let folder = Folder::with_communities();
    for (command, own_phase) in [
        ("embed", "coarse levels"),
        ("layout", "layout"),
        ("communities", "communities"),
    ] {
        folder.ok(&format!(
            "{command} g.txt -o out.csv --report r.json --threads 1"
        ));
        let report = folder.report("r.json");
        let phases = report["phases"].as_array().unwrap();
        for name in ["reading", "ordering", own_phase, "writing"] {
            let phase = phases
                .iter()
                .find(|phase| phase["name"] == name)
                .expect(name);
            assert!(phase["wall_seconds"].as_f64().unwrap() > 0.0, "{phase}");
            assert!(
                phase["processor_seconds"].as_f64().unwrap() >= 0.0,
                "{phase}"
            );
        }
    }
}

#[test]
fn names_give_the_same_bytes_on_any_threads_and_by_the_quick_parser_or_the_general() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 40000 --edges 150000 -o numbers.txt");
    let numbers = folder.text("numbers.txt");
    let name = |number: &str| match number.parse::<u32>().unwrap() % 3 {
        0 => number.to_owned(),
        1 => format!("n{number}"),
        _ => format!("https://example.org/people/{number}"),
    };
    let edges = |separator: &str| {
        let pairs = numbers.lines().filter_map(|line| line.split_once(' '));
        lines(pairs.map(|(source, target)| [name(source), name(target)].join(separator)))
    };
    folder
        .write("quick.txt", edges(" "))
        .write("general.txt", edges("  "));
    for job in ["embed --dim 16", "communities", "layout --iterations 2"] {
        let result = |graph: &str, threads: u32| {
            folder.ok(&format!("{job} {graph} --threads {threads} -o out.csv"));
            folder.bytes("out.csv")
        };
        assert!(result("quick.txt", 1) == result("general.txt", 11), "{job}");
    }
}
