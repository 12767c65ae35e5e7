//! `embed`, `verify` and `eval`, as a user runs them.

use crate::common::*;

#[test]
fn every_model_and_preset_finds_planted_communities() {
    let folder = Folder::with_communities();
    for options in [
        "",
        "--model sigmoid",
        "--model fr",
        "--model fa",
        "--model linlog",
        "--preset walk --p 2 --q 0.5",
        "--preset paper --epochs 400",
        "--precision f16",
    ] {
        folder.ok(&format!("embed g.txt -o v.npz --dim 32 {options}"));
        let score = folder.score("eval classify v.npz labels.txt --train 0.2", "micro_f1");
        assert!(score > 0.9, "{options}: {score}");
    }
}

#[test]
fn eval_tells_structure_from_noise() {
    let folder = Folder::with_communities();
    folder.ok("embed g.txt -o good.emb --dim 16");
    folder.ok("embed g.txt -o noise.emb --dim 16 --preset paper --epochs 1");
    assert!(folder.score("eval classify noise.emb labels.txt", "micro_f1") < 0.35);
    // The planted partition has 0.8 + 0.2 / 4 − 1 / 4.
    assert!((folder.score("eval cluster good.emb g.txt", "modularity") - 0.6).abs() < 0.03);
    assert!(folder.score("eval link g.txt --dim 16", "auc") > 0.7);
    assert!(
        (folder.score("eval link g.txt --dim 16 --preset paper --epochs 1", "auc") - 0.5).abs()
            < 0.06
    );
}

#[test]
fn the_bytes_depend_on_the_seed_and_on_nothing_else() {
    let folder = Folder::with_communities();
    let mut forward = Vec::new();
    let mut backward = Vec::new();
    for (index, line) in folder.text("g.txt").lines().enumerate() {
        let (u, v) = line.split_once(' ').unwrap();
        let weight = 0.1 * (1 + index % 7) as f64;
        forward.push(format!("n{u} n{v} {weight}\n"));
        backward.push(format!("n{v} n{u} {weight}\n"));
    }
    backward.reverse();
    folder
        .write("a.txt", forward.concat())
        .write("b.txt", backward.concat());
    let bytes = |arguments: &str| {
        folder.ok(&format!(
            "embed {arguments} -o v.emb --epochs 8 --batch 300"
        ));
        folder.bytes("v.emb")
    };
    let expected = bytes("a.txt --threads 1");
    folder.ok("convert a.txt -o a.fvg");
    for arguments in ["a.txt --threads 2", "a.txt --threads 7", "b.txt", "a.fvg"] {
        assert!(bytes(arguments) == expected, "{arguments}");
    }
    for name in folder.json("devices")["cpu"]["simd"].as_array().unwrap() {
        assert!(
            bytes(&format!("a.txt --simd {}", name.as_str().unwrap())) == expected,
            "{name}"
        );
    }
    assert!(bytes("a.txt --seed 1") != expected);
}

#[test]
fn every_node_comes_out_under_its_own_id() {
    let banner = "%%MatrixMarket matrix coordinate pattern symmetric\n";
    let cases: [(String, &[&str]); 5] = [
        (
            format!("{banner}4 4 3\n2 1\n3 1\n3 2\n"),
            &["1", "2", "3", "4"],
        ),
        (format!("{banner}1 1 0\n"), &["1"]),
        (format!("{banner}4 4 0\n"), &["1", "2", "3", "4"]),
        ("10 2\n".into(), &["2", "10"]),
        (
            "007,7\nNew York,é\n9223372036854775808,=1+1\n<script>,7\n".into(),
            &[
                "7",
                "9223372036854775808",
                "007",
                "<script>",
                "=1+1",
                "New York",
                "é",
            ],
        ),
    ];
    let folder = Folder::new();
    for (graph, ids) in cases {
        folder.write("g", graph).ok("embed g -o v.csv");
        assert_eq!(folder.embedding("v.csv").ids().collect::<Vec<_>>(), ids);
    }
    says(&folder.text("v.csv"), &["\n'=1+1,"]);
    folder.fails("embed g -o v.emb", 2, &["`New York`", ".csv"]);
    folder
        .write("empty", "")
        .fails("embed empty -o v.emb", 1, &["empty", "the graph is empty"]);
}

#[test]
fn every_output_format_reads_back_to_the_same_numbers() {
    let folder = Folder::new();
    let names = [
        "v.emb",
        "v.embd",
        "v.txt.gz",
        "v.bin",
        "v.csv",
        "v.tsv",
        "v.npy",
        "v.npz",
        "v.parquet",
        "v.tensor.tsv",
    ];
    for dim in [1, 3, 16] {
        folder
            .write("g", "a b\nb =c\n=c é\n")
            .ok(&format!("embed g --dim {dim} -o {}", names.join(" -o ")));
        let expected = folder.embedding("v.npy");
        for read in names.map(|name| folder.embedding(name)) {
            assert_eq!(read.ids().collect::<Vec<_>>(), ["=c", "a", "b", "é"]);
            assert_eq!(read.to_vec(), expected.to_vec());
        }
    }
}

#[test]
fn similar_ranks_by_cosine_or_by_distance() {
    let folder = Folder::new();
    folder.write("v.embd", "3 2\n1 1 0 \n2 9 0 \n3 1 1 \n");
    assert_eq!(folder.json("similar v.embd 1")["1"][0]["id"], "2");
    assert_eq!(
        folder.json("similar v.embd 1 --metric distance")["1"][0],
        serde_json::json!({ "id": "3", "distance": 1.0 })
    );
    folder.fails("similar v.embd 4", 1, &["`4`"]);
}

#[test]
fn gpu_and_cpu_both_put_the_heavier_neighbour_nearer() {
    let folder = Folder::new();
    for device in ["cpu", "gpu"] {
        folder.write("g", "a b 10\na c 0.1\n").ok(&format!(
            "embed g -o v.emb --device {device} --report r.json"
        ));
        let embedding = folder.embedding("v.emb");
        let report = folder.report("r.json");
        assert!(distance(&embedding, "a", "b") < distance(&embedding, "a", "c"));
        assert_eq!(report["device"], device);
        assert_eq!(report["nodes"], 3);
        assert_eq!(report["edges"], 2);
        assert_eq!(
            report["loss"].as_array().unwrap().len(),
            report["settings"]["epochs"]
        );
    }
}

#[test]
fn gpu_verify_and_bench_pass_and_say_what_they_ran_on() {
    let folder = Folder::with_communities();
    says(
        &folder.ok("verify g.txt --dim 8 --epochs 20 --precision f16"),
        &["comparing"],
    );
    let result = folder.json("bench g.txt --device gpu");
    let gpu = &result["devices"][0];
    assert!(
        gpu["matches"] == true && gpu["dispatches_per_epoch"].as_u64() <= Some(100),
        "{gpu}"
    );
}

#[test]
fn gpu_verify_passes_at_every_level_and_in_the_last_steps_of_each_kind_of_graph() {
    let folder = Folder::new();
    // Sparse with two levels, middling, and dense.
    for (nodes, edges, levels) in [(6000, 9000, 2), (800, 4000, 1), (600, 9000, 1)] {
        folder.ok(&format!(
            "generate communities --nodes {nodes} --edges {edges} --communities 4 -o g.txt"
        ));
        for precision in ["f32", "f16"] {
            let job = format!("g.txt --dim 36 --epochs 3 --precision {precision}");
            let checks = verified(&folder, &job);
            // A stage is compared at its start, in its first sixteen batches, and now and then after those.
            assert!(checks > 17 * (levels + 1), "{checks}");
            let without = |option: &str| verified(&folder, &format!("{job} {option}"));
            if precision == "f32" && levels == 1 {
                assert!(checks > without("--whiten=false"));
                assert!(checks > without("--smoothing 0"));
            }
        }
    }
}

#[test]
fn gpu_verify_does_not_take_the_rounding_of_a_tiny_graphs_vectors_for_a_fault() {
    let folder = Folder::new();
    folder.write(
        "g.txt",
        "London Paris\nLondon Brussels\nParis Brussels\nBrussels Cologne\n",
    );
    for seed in [4, 5] {
        folder.ok(&format!("verify g.txt --seed {seed}"));
    }
}

#[test]
fn gpu_runs_gforce_to_a_stable_energy_with_few_readbacks() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 60 --edges 200 --communities 2 -o g.txt");
    let notes = folder.ok(
        "embed g.txt --preset gforce --dim 8 --device gpu --no-fallback -o v.npy --report r.json",
    );
    says(&notes, &["the energy was stable"]);
    assert_eq!(
        folder.report("r.json")["loss"].as_array().unwrap().len() % 16,
        0
    );
    folder.ok("verify g.txt --preset gforce --dim 8");
}

#[test]
fn the_levels_arrange_a_long_graph_that_as_many_plain_epochs_cannot() {
    const SIDE: usize = 150;
    let folder = Folder::new();
    let quadrant = |node: usize| 2 * (2 * (node / SIDE) / SIDE) + 2 * (node % SIDE) / SIDE;
    let labels: String = (0..SIDE * SIDE)
        .map(|node| format!("{node} {}\n", quadrant(node)))
        .collect();
    folder
        .write("labels.txt", labels)
        .ok(&format!("generate grid --width {SIDE} -o g.txt"));
    let score = |preset: &str| {
        folder.ok(&format!("embed g.txt -o v.npy --dim 64 --preset {preset}"));
        folder.score("eval classify v.npy labels.txt --train 0.1", "micro_f1")
    };
    let [auto, fast] = ["auto", "fast"].map(score);
    assert!(auto > 0.97 && auto > fast + 0.05, "{auto} against {fast}");
}

#[test]
fn progress_covers_all_levels_and_only_rises() {
    struct Shares(Vec<f64>);
    impl forcevec::Observer for Shares {
        fn progress(&mut self, progress: forcevec::Progress) -> std::ops::ControlFlow<()> {
            self.0.push(progress.done);
            std::ops::ControlFlow::Continue(())
        }
    }
    let folder = Folder::with_communities();
    let graph = forcevec::read_graph(folder.path("g.txt"), &Default::default(), &mut ()).unwrap();
    let mut shares = Shares(Vec::new());
    forcevec::embed(&graph, &Default::default(), &mut shares).unwrap();
    assert!(
        shares.0.is_sorted() && shares.0.last() == Some(&1.0),
        "{:?}",
        shares.0
    );
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_driver_it_runs_on_the_cpu_and_says_so_in_one_line() {
    let folder = Folder::with_communities();
    let run = |arguments: &str| {
        folder
            .command(arguments)
            .envs([("VK_ICD_FILENAMES", "none"), ("VK_DRIVER_FILES", "none")])
            .finish()
    };
    assert_eq!(
        expect(run("embed g.txt -o v.emb"), 0)
            .lines()
            .filter(|line| line.contains("CPU"))
            .count(),
        1
    );
    says(
        &expect(run("embed g.txt -o v.emb --device gpu"), 1),
        &["no GPU was found"],
    );
}

#[test]
fn an_option_that_does_not_apply_is_a_usage_error() {
    let folder = Folder::with_communities();
    for options in [
        "--p 2",
        "--dim 0",
        "--dim 1025",
        "--lr -1",
        "--freeze",
        "--resume",
        "--device cpu --no-fallback",
        "-o v.xyz",
        "-o g.txt",
        "--weight 3 --unweighted",
    ] {
        folder.fails(&format!("embed g.txt -o v.emb {options}"), 2, &["error"]);
    }
}

/// Every twentieth node is new.
fn is_old(id: &str) -> bool {
    !id.parse::<u32>().unwrap().is_multiple_of(20)
}

/// The share of the new nodes' nearest old nodes that have their label.
fn agreement_of_new_nodes(embedding: &forcevec::Embedding, labels: &str) -> f64 {
    const NEAREST: usize = 9;
    let label: std::collections::HashMap<_, _> = labels
        .lines()
        .filter_map(|line| line.split_once(char::is_whitespace))
        .collect();
    let ids: Vec<_> = embedding.ids().collect();
    let agreement = |node: usize| {
        let similar = embedding.most_similar(node, 30, forcevec::Metric::Cosine);
        let old = similar
            .into_iter()
            .map(|(other, _)| ids[other])
            .filter(|id| is_old(id));
        old.take(NEAREST)
            .filter(|id| label[id] == label[ids[node]])
            .count() as f64
            / NEAREST as f64
    };
    let agreements: Vec<_> = (0..ids.len())
        .filter(|&node| !is_old(ids[node]))
        .map(agreement)
        .collect();
    agreements.iter().sum::<f64>() / agreements.len() as f64
}

#[test]
fn frozen_rows_stay_exact_and_new_nodes_land_among_their_kind() {
    for (graph, labels) in [
        ("g.txt".into(), "labels.txt".into()),
        (
            public_data("cora/edges.txt"),
            public_data("cora/labels.txt"),
        ),
    ] {
        let folder = Folder::with_communities();
        folder.ok(&format!("convert {graph} -o all.txt"));
        let all = folder.text("all.txt");
        let old_edges: Vec<_> = all
            .lines()
            .filter(|line| line.split(' ').all(is_old))
            .collect();
        folder
            .write("old.txt", old_edges.join("\n"))
            .ok("embed old.txt -o old.emb");
        folder.ok("embed all.txt -o grown.emb --init old.emb --freeze");
        folder.ok("embed all.txt -o full.emb");

        let old = folder.embedding("old.emb");
        let grown = folder.embedding("grown.emb");
        for (node, id) in old.ids().enumerate() {
            assert_eq!(old.vector(node), grown.vector(grown.node(id).unwrap()));
        }
        let labels = folder.text(&labels);
        let when_grown = agreement_of_new_nodes(&grown, &labels);
        let when_full = agreement_of_new_nodes(&folder.embedding("full.emb"), &labels);
        assert!(
            when_grown > when_full - 0.03,
            "{graph}: {when_grown} against {when_full}"
        );
    }
}

#[test]
fn gravity_repulsion_and_the_last_steps_do_what_they_say() {
    let folder = Folder::with_communities();
    let run = |options: &str| {
        folder.ok(&format!("embed g.txt -o v.npy --dim 16 {options}"));
        folder.embedding("v.npy")
    };
    let size = |options: &str| {
        run(&format!("--whiten=false {options}"))
            .to_vec()
            .iter()
            .map(|value| value * value)
            .sum::<f32>()
    };
    assert!(size("--gravity 0.8") < size("") && size("") < size("--repulsion 0.3"));
    assert!(size("--smoothing 0.9") < size("--smoothing 0"));
    assert!(run("--whiten").to_vec() == run("").to_vec());
    assert!(run("--whiten=false").to_vec() != run("").to_vec());
}

#[test]
fn one_more_edge_moves_the_vectors_little() {
    let folder = Folder::with_communities();
    folder.ok("embed g.txt -o old.emb");
    folder
        .write("more.txt", folder.text("g.txt") + "1 2\n")
        .ok("embed more.txt -o new.emb --init old.emb --seed 1");
    let old = folder.embedding("old.emb").to_vec();
    let new = folder.embedding("new.emb").to_vec();
    let drift = old
        .iter()
        .zip(new)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f32>()
        / old.iter().map(|a| a * a).sum::<f32>();
    assert!(drift.sqrt() < 0.2, "{}", drift.sqrt());
}

#[test]
fn the_default_classifies_cora_better_than_deepwalk() {
    let cora = public_data("cora");
    let folder = Folder::new();
    folder.ok(&format!("embed {cora}/edges.txt -o v.npz"));
    assert!(
        folder.score(
            &format!("eval classify v.npz {cora}/labels.txt --train 0.1"),
            "micro_f1"
        ) > 0.768
    );
}
