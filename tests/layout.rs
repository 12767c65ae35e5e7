//! Layouts and pictures.

mod common;

use common::*;
use forcevec::{Device, Embedding, Fa2Settings, ForceAtlas2, GraphBuilder, LayoutOptions};

/// Two iterations of a case that was worked out in 64 bits from Gephi's rules.
#[test]
fn gpu_and_cpu_follow_the_worked_example_in_every_mode() {
    type Change = fn(&mut Fa2Settings);
    let modes: [(Change, &[f32]); 5] = [
        (
            |_| {},
            &[
                1.704024, 4.066083, -6.209579, 0.239634, 2.293378, -5.190337, 8.133288, 6.435394,
            ],
        ),
        (|settings| settings.linlog = true, &[1.371867, 4.875685]),
        (
            |settings| settings.dissuade_hubs = true,
            &[1.65049, 4.077527],
        ),
        (
            |settings| settings.strong_gravity = true,
            &[1.208142, 3.129085],
        ),
        (
            |settings| settings.prevent_overlap = true,
            &[5.773124, 10.786871],
        ),
    ];
    let mut builder = GraphBuilder::new().directed(true);
    for (source, target, weight) in [
        ("A", "B", 1.0),
        ("B", "C", 1.0),
        ("C", "A", 1.0),
        ("A", "D", 2.0),
    ] {
        builder.add_weighted_edge(source, target, weight).unwrap();
        builder.set_node_attribute(target, "size", "2.1");
    }
    let (graph, mut options) = (builder.build(&mut ()).unwrap(), LayoutOptions::default());
    options.init = Some(
        Embedding::new(
            ["A", "B", "C", "D"],
            &[1.0, 2.0, -3.0, 1.0, 2.0, -2.0, 5.0, 4.0],
        )
        .unwrap()
        .into(),
    );
    for (device, (change, expected)) in [Device::Cpu, Device::Gpu(0)]
        .into_iter()
        .flat_map(|device| modes.map(|mode| (device, mode)))
    {
        (options.compute.device, options.compute.no_fallback) = (device, device != Device::Cpu);
        let mut simulation = ForceAtlas2::new(&graph, &options, &mut ()).unwrap();
        let mut settings = simulation.settings().clone();
        change(&mut settings);
        simulation.set_settings(&settings).unwrap();
        simulation.step(2, &mut ()).unwrap();
        let found = simulation.positions().unwrap().to_vec();
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-4),
            "{device:?}: {found:?}, not {expected:?}"
        );
    }
}

#[test]
fn the_karate_club_has_its_published_edge_length() {
    let (Some(karate), folder) = (public_data("formats/karate.adjlist"), Folder::new()) else {
        return;
    };
    folder.ok(&format!(
        "layout {karate} -o p.csv --method fa2 --scaling 2 --gravity 0"
    ));
    assert!(
        (folder.score(&format!("eval layout p.csv {karate}"), "edge_length") - 0.76).abs() < 0.02
    );
}

#[test]
fn a_grid_unfolds_and_scores_nearly_as_its_true_shape_does() {
    let folder = Folder::new();
    folder.ok("generate grid --width 15 -o g.txt");
    folder.write(
        "true.csv",
        (0..225).fold("id,x,y\n".into(), |text: String, node| {
            format!("{text}{node},{},{}\n", node % 15, node / 15)
        }),
    );
    let ideal = folder.json("eval layout true.csv g.txt");
    assert!(
        ideal["preservation"] == 1.0
            && ideal["stress"].as_f64() < Some(0.02)
            && ideal["q_local"].as_f64() > Some(0.75),
        "{ideal}"
    );
    for job in [
        "layout g.txt",
        "layout g.txt --dim 3",
        "layout g.txt --method energy",
        "embed g.txt --preset gforce --dim 16",
    ] {
        folder.ok(&format!("{job} -o p.csv"));
        let scores = folder.json("eval layout p.csv g.txt");
        assert!(
            scores["preservation"].as_f64() > Some(0.75) && scores["stress"].as_f64() < Some(0.05),
            "{job}: {scores}"
        );
    }
}

fn nearest_pair(positions: &Embedding) -> f32 {
    (0..positions.node_count())
        .map(|node| positions.most_similar(node, 1, forcevec::Metric::Distance)[0].1)
        .fold(f32::MAX, f32::min)
}

#[test]
fn coincident_nodes_part_and_discs_do_not_overlap() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 49 --edges 200 -o g.txt");
    folder.write(
        "nodes.csv",
        (0..50).fold("id,size\n".into(), |text: String, node| {
            format!("{text}{node},25\n")
        }),
    );
    folder.write(
        "zero.csv",
        (0..50).fold("id,x,y\n".into(), |text: String, node| {
            format!("{text}{node},0,0\n")
        }),
    );
    for (method, least) in [
        ("auto", 0.01),
        ("fa2", 0.01),
        ("energy", 0.3),
        ("fa2 --prevent-overlap", 50.0),
    ] {
        folder.ok(&format!(
            "layout g.txt --nodes nodes.csv --init zero.csv -o p.csv --method {method}"
        ));
        assert!(
            nearest_pair(&folder.embedding("p.csv")) >= least,
            "{method}"
        );
    }
}

#[test]
fn a_complete_graph_does_not_collapse_under_the_energy() {
    let folder = Folder::new();
    folder
        .write(
            "g",
            (0..12)
                .flat_map(|u| (0..u).map(move |v| format!("{u} {v}\n")))
                .collect::<String>(),
        )
        .ok("layout g -o p.csv --method energy");
    assert!(nearest_pair(&folder.embedding("p.csv")) >= 0.3);
}

#[test]
fn gpu_and_cpu_keep_pinned_positions_exactly_and_say_why_they_stopped() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 40 --edges 90 -o g.txt");
    says(
        &folder.ok("layout g.txt -o old.csv --method fa2"),
        &["converged after"],
    );
    for options in [
        "--method auto",
        "--method fa2",
        "--method energy",
        "--method fa2 --device gpu --iterations 30",
    ] {
        folder.ok(&format!(
            "layout g.txt -o new.csv --init old.csv --pin 3 --pin 7 {options}"
        ));
        let (old, new) = (folder.embedding("old.csv"), folder.embedding("new.csv"));
        assert_eq!(
            [3, 7, 8].map(|node| old.vector(node) == new.vector(node)),
            [true, true, false],
            "{options}"
        );
    }
}

#[test]
fn every_method_places_every_node_of_any_graph_with_the_same_bytes_on_any_threads() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 1200 --edges 1500 -o large.txt");
    folder
        .write("one", "source,target\na,\n")
        .write("apart", "source,target\na,\nb,\nc,d\n");
    for (graph, nodes) in [("one", 1), ("apart", 4), ("large.txt", 1200)] {
        for method in ["auto", "fa2", "energy", "force2vec"] {
            [1, 3].iter().for_each(|threads| {
                _ = folder.ok(&format!(
                    "layout {graph} --method {method} --iterations 20 --threads {threads} -o {threads}.csv"
                ))
            });
            assert_eq!(
                (folder.embedding("1.csv").node_count(), folder.text("1.csv")),
                (nodes, folder.text("3.csv"))
            );
        }
    }
}

#[test]
fn components_are_packed_side_by_side() {
    let folder = Folder::with_communities();
    folder.ok("layout g.txt -o alone.csv");
    folder
        .write(
            "more.txt",
            folder.text("g.txt")
                + &(0..30)
                    .map(|pair| format!("a{pair} b{pair}\nb{pair} c{pair}\n"))
                    .collect::<String>(),
        )
        .ok("layout more.txt -o all.csv");
    let extent = |name: &str| {
        folder
            .embedding(name)
            .to_vec()
            .iter()
            .fold(0.0f32, |most, x| most.max(x.abs()))
    };
    assert!(extent("all.csv") < 2.5 * extent("alone.csv"));
    assert!(folder.score("eval classify all.csv labels.txt --train 0.5", "micro_f1") > 0.9);
}

#[test]
fn gpu_verify_covers_every_method() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 150 --edges 500 -o g.txt");
    for job in [
        "--method auto",
        "--method fa2 --theta 1",
        "--method energy",
        "--method force2vec --iterations 20",
        "--preset gforce --dim 5 --epochs 40",
    ] {
        folder.ok(&format!("verify g.txt {job}"));
    }
    folder.fails(
        "verify g.txt --method fa2 --lr 1",
        2,
        &["cannot be used with"],
    );
}

#[test]
fn pictures_and_graph_files_hold_the_layout_and_keep_text_as_text() {
    let folder = Folder::new();
    folder
        .write("g.csv", "source,target\n<script>,=1+1\n=1+1,c\n")
        .write("n.csv", "id,team\nc,<b>\n");
    folder.ok("layout g.csv --nodes n.csv --color team --size 200 -o p.csv -o p.svg -o p.png -o p.gif -o p.gexf -o p.graphml -o p.json -o p.dot --report r.json");
    says(&folder.text("p.svg"), &["&lt;script&gt;", "&lt;b&gt;"]);
    assert!(
        folder.bytes("p.png").starts_with(b"\x89PNG")
            && folder.bytes("p.gif").starts_with(b"GIF89a")
    );
    for name in ["p.gexf", "p.graphml", "p.json", "p.dot"] {
        let graph = forcevec::read_graph(folder.path(name), &Default::default(), &mut ()).unwrap();
        assert_eq!(
            graph.attribute(2, "y").unwrap().parse::<f32>().unwrap(),
            folder.embedding("p.csv").vector(2)[1],
            "{name}"
        );
        assert_eq!(
            (graph.attribute(2, "team"), graph.edge_count()),
            (Some("<b>"), 2)
        );
    }
    folder.ok("embed g.csv -o v.npz");
    for (what, discs) in [
        ("p.gexf", 3),
        ("p.csv", 3),
        ("v.npz", 3),
        ("v.npz --reduce pca", 3),
        ("r.json", 0),
    ] {
        folder.ok(&format!("plot {what} -o q.svg"));
        assert_eq!(
            folder.text("q.svg").matches("<circle").count(),
            discs,
            "{what}"
        );
    }
}

#[test]
fn all_pairs_methods_refuse_large_graphs_and_stray_options_are_errors() {
    let folder = Folder::new();
    folder.ok("generate grid --width 150 -o g.txt");
    folder.fails(
        "embed g.txt -o v.emb --preset gforce",
        2,
        &["20000", "samples"],
    );
    folder.fails(
        "layout g.txt -o p.csv --method energy",
        2,
        &["20000", "sampled"],
    );
    [
        "--linlog",
        "--restarts 2",
        "--model t",
        "--pin 1",
        "--dim 4",
        "--size 100",
    ]
    .iter()
    .for_each(|stray| folder.fails(&format!("layout g.txt -o p.csv {stray}"), 2, &["error"]));
}

#[test]
fn the_default_keeps_planted_communities_apart_and_nodes_distinct() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 3000 --edges 12000 --mixing 0.06 -o g.txt --labels labels.txt");
    folder.ok("layout g.txt -o p.csv -o p.gexf");
    let (positions, labels) = (folder.embedding("p.csv"), folder.text("labels.txt"));
    let label: std::collections::HashMap<_, _> = labels
        .lines()
        .filter_map(|line| line.split_once(' '))
        .collect();
    let ids: Vec<_> = positions.ids().collect();
    let mut strays = 0;
    for node in 0..ids.len() {
        let nearest = positions.most_similar(node, 10, forcevec::Metric::Distance);
        assert!(nearest[0].1 > 0.0);
        strays += nearest
            .iter()
            .filter(|(other, _)| label[ids[*other]] != label[ids[node]])
            .count();
    }
    assert!(strays < ids.len() / 2, "{strays}");
    assert_eq!(
        folder.json("eval layout p.gexf g.txt"),
        folder.json("eval layout p.csv g.txt")
    );
}
