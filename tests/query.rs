//! Communities, nearest vectors and suggested edges.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use crate::common::*;
use forcevec::{
    CommunityOptions, Error, Graph, GraphBuilder, Observer, Progress, ReadOptions, communities,
    read_graph,
};

/// The rows of a CSV file after its header.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let lines = text.lines().skip(1);
    lines.map(|line| line.split(',').collect()).collect()
}

fn graph_in(folder: &Folder, name: &str) -> Graph {
    read_graph(folder.path(name), &ReadOptions::default(), &mut ()).unwrap()
}

/// Cliques of five in a ring. The edges between them have this weight.
fn ring_of_cliques(cliques: usize, between: f64) -> Graph {
    let mut builder = GraphBuilder::new();
    let mut join = |a: usize, b: usize, weight| {
        builder
            .add_weighted_edge(&a.to_string(), &b.to_string(), weight)
            .unwrap();
    };
    for first in (0..5 * cliques).step_by(5) {
        for a in first..first + 5 {
            for b in first..a {
                join(a, b, 1.0);
            }
        }
        join(first + 4, (first + 5) % (5 * cliques), between);
    }
    builder.build(&mut ()).unwrap()
}

#[test]
fn a_ring_of_cliques_has_its_known_modularity_and_follows_weights_and_resolution() {
    let found = communities(&ring_of_cliques(8, 1.0), &Default::default(), &mut ()).unwrap();
    assert_eq!(
        found.of_node(),
        Vec::from_iter((0..40).map(|node| node / 5))
    );
    assert!((found.modularity() - (10.0 / 11.0 - 1.0 / 8.0)).abs() < 1e-6);

    let heavy = communities(&ring_of_cliques(8, 100.0), &Default::default(), &mut ()).unwrap();
    assert_eq!(heavy.of_node()[4], heavy.of_node()[5]);

    for (resolution, count) in [(0.0, 1), (1000.0, 40)] {
        let mut options = CommunityOptions::default();
        options.resolution = Some(resolution);
        let found = communities(&ring_of_cliques(8, 1.0), &options, &mut ()).unwrap();
        assert_eq!(found.count(), count);
    }
}

#[test]
fn communities_are_connected_sorted_by_size_and_the_same_on_any_threads() {
    let folder = Folder::new();
    for seed in 0..3 {
        folder.ok(&format!(
            "generate rmat --nodes 3000 --edges 9000 --seed {seed} -o g.txt"
        ));
        folder.ok("communities g.txt -o 1.csv --threads 1");
        folder.ok("communities g.txt -o 3.csv --threads 3");
        let text = folder.text("1.csv");
        assert_eq!(text, folder.text("3.csv"));

        let of_node: Vec<usize> = rows(&text)
            .iter()
            .map(|row| row[1].parse().unwrap())
            .collect();
        let mut sizes = vec![0; 1 + of_node.iter().max().unwrap()];
        for &community in &of_node {
            sizes[community] += 1;
        }
        assert!(sizes.is_sorted_by(|a, b| a >= b));

        // Each node takes the least label of a neighbour in its community, until none changes.
        let edges: Vec<_> = graph_in(&folder, "g.txt").edges().collect();
        let mut labels: Vec<usize> = (0..of_node.len()).collect();
        let mut before = Vec::new();
        while before != labels {
            before = labels.clone();
            for &(a, b, _) in edges.iter().filter(|&&(a, b, _)| of_node[a] == of_node[b]) {
                labels[a] = labels[a].min(labels[b]);
                labels[b] = labels[a];
            }
        }
        assert_eq!(HashSet::<usize>::from_iter(labels).len(), sizes.len());
    }
}

#[test]
fn communities_of_cora_are_as_good_as_igraphs() {
    let cora = public_data("cora/edges.txt");
    let graph = read_graph(cora, &ReadOptions::default(), &mut ()).unwrap();
    let found = communities(&graph, &Default::default(), &mut ()).unwrap();
    assert!(found.modularity() > 0.817, "{}", found.modularity());
}

#[test]
fn gpu_and_cpu_list_for_all_nodes_what_similar_lists_for_one() {
    let folder = Folder::with_communities();
    folder.ok("embed g.txt -o v.npy --dim 20");
    for metric in ["cosine", "distance"] {
        let one = folder.json(&format!("similar v.npy 7 -k 3 --metric {metric}"));
        for device in ["cpu", "gpu --no-fallback"] {
            folder.ok(&format!(
                "similar v.npy --all -k 3 --metric {metric} --device {device} -o all.csv"
            ));
            let text = folder.text("all.csv");
            assert!(text.starts_with("source,target,score\n"));
            let all = rows(&text);
            assert_eq!(all.len(), 3 * 600);
            for (row, expected) in all[3 * 7..].iter().zip(one["7"].as_array().unwrap()) {
                assert_eq!(row[..2], ["7", expected["id"].as_str().unwrap()]);
                let score: f64 = row[2].parse().unwrap();
                assert!((score - expected[metric].as_f64().unwrap()).abs() < 1e-5);
            }
        }
    }
    folder.fails("similar v.npy 7 --exact", 2, &["cannot be used"]);
    folder.fails("similar v.npy --all -k 0", 2, &["--top"]);
    folder.fails("similar v.npy --all -o v.npy", 2, &["overwritten"]);
}

/// Teams of six that overlap, as the authors of papers do. Returns the edges, and some that are left out.
fn teams_with_missing_edges() -> (String, Vec<[usize; 2]>) {
    let mut pairs = std::collections::BTreeSet::new();
    for team in 0..150 {
        let member = |slot: usize| (4 * team + slot * slot * (1 + team % 3)) % 600;
        for a in 0..6 {
            for b in 0..a {
                pairs.insert([member(a).min(member(b)), member(a).max(member(b))]);
            }
        }
    }
    let mut edges = String::new();
    let mut missing = Vec::new();
    for (index, [a, b]) in pairs.into_iter().enumerate() {
        if index % 17 == 0 {
            missing.push([a, b]);
        } else {
            edges += &format!("{a} {b}\n");
        }
    }
    (edges, missing)
}

#[test]
fn suggest_finds_missing_edges_offers_no_existing_one_and_is_the_same_on_any_threads() {
    let (edges, missing) = teams_with_missing_edges();
    let folder = Folder::new();
    folder.write("g.txt", &edges);
    let said = folder.ok("suggest g.txt -o 1.csv --threads 1");
    says(&said, &["hits@10 is", "counting paths"]);
    folder.ok("suggest g.txt -o 3.csv --threads 3");
    let text = folder.text("1.csv");
    assert_eq!(text, folder.text("3.csv"));

    let existing: HashSet<&str> = edges.lines().collect();
    let mut lists: HashMap<&str, Vec<(&str, f32)>> = HashMap::new();
    for row in rows(&text) {
        let [source, target, score] = row[..] else {
            panic!("{row:?}")
        };
        assert_ne!(source, target);
        assert!(!existing.contains(&*format!("{source} {target}")));
        assert!(!existing.contains(&*format!("{target} {source}")));
        lists
            .entry(source)
            .or_default()
            .push((target, score.parse().unwrap()));
    }
    for list in lists.values() {
        assert_eq!(list.len(), 10);
        assert!(list.is_sorted_by(|a, b| a.1 >= b.1));
    }
    let is_found = |[a, b]: &&[usize; 2]| {
        lists[&*a.to_string()]
            .iter()
            .any(|pair| pair.0 == b.to_string())
    };
    let found = missing.iter().filter(is_found).count();
    assert!(
        10 * found > 9 * missing.len(),
        "{found} of {}",
        missing.len()
    );

    folder.ok("suggest g.txt 8 -k 2 -o one.csv");
    let one = folder.text("one.csv");
    let targets: Vec<&str> = rows(&one).iter().map(|row| row[1]).collect();
    assert_eq!(targets, [lists["8"][0].0, lists["8"][1].0]);
}

#[test]
fn on_a_bipartite_graph_suggest_offers_only_the_other_side() {
    let mut edges = String::new();
    for user in 0..200 {
        for slot in 0..6 {
            edges += &format!(
                "user{user} film{}\n",
                (user / 4 + slot * (1 + user % 3)) % 60
            );
        }
    }
    let folder = Folder::new();
    folder.write("g.txt", edges);
    says(
        &folder.ok("suggest g.txt -o s.csv"),
        &["bipartite", "hits@10"],
    );
    let text = folder.text("s.csv");
    assert_eq!(rows(&text).len(), 10 * 260);
    assert!(rows(&text).iter().all(|row| row[0][..4] != row[1][..4]));
}

#[test]
fn a_small_graph_gets_its_paths_counted_and_bad_questions_get_errors() {
    let folder = Folder::new();
    folder.write(
        "g.csv",
        "source,target\na,b\na,c\nb,c\nb,d\nc,d\nd,e\nalone,\n",
    );
    let said = folder.ok("suggest g.csv a alone -o s.csv");
    says(&said, &["paths are counted", "no suggestion for 1 node"]);
    // To d: two paths of two steps, each 1/3 and counted twice, and two of three, each 1/9. To e: two of 1/9.
    let text = folder.text("s.csv");
    for (row, (target, share)) in rows(&text).iter().zip([("d", 0.875), ("e", 0.125)]) {
        assert_eq!(row[1], target);
        assert!(
            (row[2].parse::<f32>().unwrap() - share).abs() < 1e-6,
            "{text}"
        );
    }
    assert_eq!(rows(&text).len(), 2);
    folder.fails("suggest g.csv z", 1, &["no node", "z"]);
    folder.fails("suggest g.csv --directed", 2, &["--directed"]);
}

#[test]
fn eval_link_ranks_the_hidden_edges_of_cliques_first() {
    let scores = forcevec::eval::link(
        &ring_of_cliques(60, 1.0),
        &Default::default(),
        0.05,
        &mut (),
    )
    .unwrap();
    for score in scores {
        assert!(score.ranks.hits_at_10 > 0.9, "{score:?}");
        assert!(score.paths.mrr > 0.8 && score.paths.mrr <= 1.0, "{score:?}");
    }
}

#[test]
fn every_question_can_be_cancelled() {
    struct Impatient;
    impl Observer for Impatient {
        fn progress(&mut self, _: Progress) -> ControlFlow<()> {
            ControlFlow::Break(())
        }
    }
    let graph = ring_of_cliques(80, 1.0);
    let vectors = forcevec::embed(&graph, &Default::default(), &mut ())
        .unwrap()
        .embedding;
    for error in [
        communities(&graph, &Default::default(), &mut Impatient).err(),
        forcevec::suggest(&graph, &Default::default(), &mut Impatient).err(),
        forcevec::nearest(&vectors, &Default::default(), &mut Impatient).err(),
    ] {
        assert!(matches!(error, Some(Error::Cancelled)), "{error:?}");
    }
}

#[test]
fn a_map_of_many_vectors_that_fill_a_square_is_one_sheet() {
    const WIDTH: usize = 72;
    let mut points = String::from("id,a,b,c\n");
    for node in 0..WIDTH * WIDTH {
        points += &format!("{node},{},{},1\n", node % WIDTH, node / WIDTH);
    }
    let folder = Folder::new();
    folder.write("v.csv", points);
    folder.ok("plot v.csv -o map.svg");
    let svg = folder.text("map.svg");
    let attribute = |tag: &str, name: &str| -> f32 {
        let (_, rest) = tag.split_once(&format!("{name}=\"")).unwrap();
        rest.split('"').next().unwrap().parse().unwrap()
    };
    let circles = svg.split("<circle").skip(1);
    let centres: Vec<f32> = circles
        .flat_map(|tag| [attribute(tag, "cx"), attribute(tag, "cy")])
        .collect();
    // One even sheet has no gaps, so twenty times the points lie within about √20 times the distance.
    let map = forcevec::Embedding::new((0..WIDTH * WIDTH).map(|node| node.to_string()), &centres)
        .unwrap();
    let mut options = forcevec::NearestOptions::default();
    options.metric = Some(forcevec::Metric::Distance);
    options.top = Some(200);
    let scores = forcevec::nearest(&map, &options, &mut ())
        .unwrap()
        .pairs
        .scores;
    let mean_of_rank = |rank: usize| scores.iter().skip(rank - 1).step_by(200).sum::<f32>();
    assert!(mean_of_rank(200) < 6.0 * mean_of_rank(10));
}
