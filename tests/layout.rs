//! Layouts and pictures.

use std::collections::HashMap;
use std::ops::ControlFlow;

use crate::common::*;
use forcevec::{
    Device, Embedding, Error, Fa2Settings, ForceAtlas2, Graph, GraphBuilder, LayoutOptions, Metric,
    Observer, Progress, ReadOptions, read_graph,
};

/// The exit code for options that are wrong.
const USAGE_ERROR: i32 = 2;

/// A CSV file with a line for each node, which holds its number and then its cells.
fn node_table(header: &str, nodes: usize, cells: impl Fn(usize) -> String) -> String {
    let mut text = format!("{header}\n");
    for node in 0..nodes {
        text += &format!("{node},{}\n", cells(node));
    }
    text
}

/// The distance between the two nodes that are nearest to each other.
fn least_distance(positions: &Embedding) -> f32 {
    let to_nearest = |node| {
        let (_, distance) = positions.most_similar(node, 1, Metric::Distance)[0];
        distance
    };
    (0..positions.node_count())
        .map(to_nearest)
        .fold(f32::MAX, f32::min)
}

/// The largest size of a coordinate.
fn extent(positions: &Embedding) -> f32 {
    let sizes = positions.to_vec().into_iter().map(f32::abs);
    sizes.fold(0.0, f32::max)
}

/// A directed triangle with one heavier edge hanging from it.
fn worked_example() -> Graph {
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
    builder.build(&mut ()).unwrap()
}

/// A mode of ForceAtlas2, and where it leads in the worked example.
struct Mode {
    turn_on: fn(&mut Fa2Settings),
    /// The first coordinates after two iterations, worked out in 64 bits from Gephi's rules.
    expected: &'static [f32],
}

const MODES: [Mode; 5] = [
    Mode {
        turn_on: |_| {},
        expected: &[
            1.704024, 4.066083, -6.209579, 0.239634, 2.293378, -5.190337, 8.133288, 6.435394,
        ],
    },
    Mode {
        turn_on: |settings| settings.linlog = true,
        expected: &[1.371867, 4.875685],
    },
    Mode {
        turn_on: |settings| settings.dissuade_hubs = true,
        expected: &[1.65049, 4.077527],
    },
    Mode {
        turn_on: |settings| settings.strong_gravity = true,
        expected: &[1.208142, 3.129085],
    },
    Mode {
        turn_on: |settings| settings.prevent_overlap = true,
        expected: &[5.773124, 10.786871],
    },
];

#[test]
fn gpu_and_cpu_follow_the_worked_example_in_every_mode() {
    let graph = worked_example();
    let start = [1.0, 2.0, -3.0, 1.0, 2.0, -2.0, 5.0, 4.0];
    let mut options = LayoutOptions::default();
    options.init = Some(Embedding::new(["A", "B", "C", "D"], &start).unwrap().into());
    for device in [Device::Cpu, Device::Gpu(0)] {
        options.compute.device = device;
        options.compute.no_fallback = device != Device::Cpu;
        for Mode { turn_on, expected } in MODES {
            let mut simulation = ForceAtlas2::new(&graph, &options, &mut ()).unwrap();
            let mut settings = simulation.settings().clone();
            turn_on(&mut settings);
            simulation.set_settings(&settings).unwrap();
            simulation.step(2, &mut ()).unwrap();
            let found = simulation.positions().unwrap().to_vec();
            for (a, b) in found.iter().zip(expected) {
                assert!(
                    (a - b).abs() < 1e-4,
                    "{device:?}: {found:?}, not {expected:?}"
                );
            }
        }
    }
}

#[test]
fn the_karate_club_has_its_published_edge_length() {
    let karate = public_data("formats/karate.bcsr");
    let folder = Folder::new();
    folder.ok(&format!(
        "layout {karate} -o p.csv --method fa2 --scaling 2 --gravity 0"
    ));
    let edge_length = folder.score(&format!("eval layout p.csv {karate}"), "edge_length");
    assert!((edge_length - 0.76).abs() < 0.02, "{edge_length}");
}

#[test]
fn a_grid_unfolds_and_scores_nearly_as_its_true_shape_does() {
    const WIDTH: usize = 15;
    let folder = Folder::new();
    folder.ok(&format!("generate grid --width {WIDTH} -o g.txt"));
    let true_position = |node| format!("{},{}", node % WIDTH, node / WIDTH);
    folder.write(
        "true.csv",
        node_table("id,x,y", WIDTH * WIDTH, true_position),
    );
    let ideal = folder.json("eval layout true.csv g.txt");
    assert_eq!(ideal["preservation"], 1.0);
    assert!(ideal["stress"].as_f64().unwrap() < 0.02, "{ideal}");
    assert!(ideal["q_local"].as_f64().unwrap() > 0.75, "{ideal}");

    for job in [
        "layout g.txt",
        "layout g.txt --dim 3",
        "layout g.txt --method energy",
        "embed g.txt --preset gforce --dim 16",
    ] {
        folder.ok(&format!("{job} -o p.csv"));
        let scores = folder.json("eval layout p.csv g.txt");
        let score = |name: &str| scores[name].as_f64().unwrap();
        assert!(score("preservation") > 0.75, "{job}: {scores}");
        assert!(score("stress") < 0.05, "{job}: {scores}");
    }
}

#[test]
fn coincident_nodes_part_and_discs_do_not_overlap() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 49 --edges 200 -o g.txt");
    folder.write("nodes.csv", node_table("id,size", 50, |_| "25".into()));
    folder.write("zero.csv", node_table("id,x,y", 50, |_| "0,0".into()));
    for (method, least) in [
        ("auto", 0.01),
        ("fa2", 0.01),
        ("energy", 0.3),
        ("fa2 --prevent-overlap", 50.0),
    ] {
        folder.ok(&format!(
            "layout g.txt --nodes nodes.csv --init zero.csv -o p.csv --method {method}"
        ));
        let found = least_distance(&folder.embedding("p.csv"));
        assert!(found >= least, "{method}: {found}");
    }
}

#[test]
fn a_complete_graph_does_not_collapse_under_the_energy() {
    let mut edges = String::new();
    for u in 0..12 {
        for v in 0..u {
            edges += &format!("{u} {v}\n");
        }
    }
    let folder = Folder::new();
    folder.write("g", edges);
    folder.ok("layout g -o p.csv --method energy");
    assert!(least_distance(&folder.embedding("p.csv")) >= 0.3);
}

#[test]
fn gpu_and_cpu_keep_pinned_positions_exactly_and_say_why_they_stopped() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 40 --edges 90 -o g.txt");
    let messages = folder.ok("layout g.txt -o old.csv --method fa2");
    says(&messages, &["converged after"]);
    let old = folder.embedding("old.csv");
    for options in [
        "--method auto",
        "--method fa2",
        "--method energy",
        "--method fa2 --device gpu --iterations 30",
    ] {
        folder.ok(&format!(
            "layout g.txt -o new.csv --init old.csv --pin 3 --pin 7 {options}"
        ));
        let new = folder.embedding("new.csv");
        assert_eq!(old.vector(3), new.vector(3), "{options}");
        assert_eq!(old.vector(7), new.vector(7), "{options}");
        assert_ne!(old.vector(8), new.vector(8), "{options}");
    }
}

#[test]
fn every_method_places_every_node_of_any_graph_with_the_same_bytes_on_any_threads() {
    let folder = Folder::new();
    folder.ok("generate rmat --nodes 1200 --edges 1500 -o large.txt");
    folder.write("one", "source,target\na,\n");
    folder.write("apart", "source,target\na,\nb,\nc,d\n");
    for (graph, nodes) in [("one", 1), ("apart", 4), ("large.txt", 1200)] {
        for method in ["auto", "fa2", "energy", "force2vec"] {
            let job = format!("layout {graph} --method {method} --iterations 20");
            folder.ok(&format!("{job} --threads 1 -o 1.csv"));
            folder.ok(&format!("{job} --threads 3 -o 3.csv"));
            assert_eq!(folder.embedding("1.csv").node_count(), nodes, "{job}");
            assert_eq!(folder.text("1.csv"), folder.text("3.csv"), "{job}");
        }
    }
}

#[test]
fn components_are_packed_side_by_side() {
    let folder = Folder::with_communities();
    folder.ok("layout g.txt -o alone.csv");
    let mut with_paths = folder.text("g.txt");
    for path in 0..30 {
        with_paths += &format!("a{path} b{path}\nb{path} c{path}\n");
    }
    folder.write("more.txt", with_paths);
    folder.ok("layout more.txt -o all.csv");
    assert!(extent(&folder.embedding("all.csv")) < 2.5 * extent(&folder.embedding("alone.csv")));
    assert!(folder.score("eval classify all.csv labels.txt --train 0.5", "micro_f1") > 0.9);
}

/// Keeps each share of progress, and asks once to stop, at the first that is above a limit.
struct Shares {
    seen: Vec<f64>,
    stop_above: f64,
}

impl Observer for Shares {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.seen.push(progress.done);
        if progress.done <= self.stop_above {
            return ControlFlow::Continue(());
        }
        self.stop_above = f64::INFINITY;
        ControlFlow::Break(())
    }
}

#[test]
fn progress_covers_all_components_and_only_rises_and_any_of_them_can_be_stopped() {
    let mut builder = GraphBuilder::new();
    for (path, edges) in [("a", 1100), ("b", 1050), ("c", 300), ("d", 1)] {
        for node in 0..edges {
            builder.add_edge(&format!("{path}{node}"), &format!("{path}{}", node + 1));
        }
    }
    let graph = builder.build(&mut ()).unwrap();
    let ends_of_longest = Embedding::new(["a0", "a1100"], &[0.0, 0.0, 900.0, 0.0]).unwrap();
    let mut options = LayoutOptions::default();
    options.iterations = Some(10);
    options.compute.device = Device::Cpu;
    for init in [None, Some(ends_of_longest.into())] {
        options.init = init;
        let mut shares = Shares {
            seen: Vec::new(),
            stop_above: f64::INFINITY,
        };
        forcevec::layout(&graph, &options, &mut shares).unwrap();
        let (&last, earlier) = shares.seen.split_last().unwrap();
        assert_eq!(last, 1.0);
        // The third path has an eighth of the edges, and comes after all of these.
        assert!(earlier.iter().all(|&share| share < 0.9), "{earlier:?}");
        let rises_but_for_rounding = |before: &f64, after: &f64| after - before > -1e-9;
        assert!(earlier.is_sorted_by(rises_but_for_rounding), "{earlier:?}");
    }

    let mut in_second_path = Shares {
        seen: Vec::new(),
        stop_above: 0.5,
    };
    let stopped = forcevec::layout(&graph, &options, &mut in_second_path);
    assert!(matches!(stopped, Err(Error::Cancelled)));
}

#[test]
fn every_method_says_once_what_it_continues_from_and_the_energy_reports_its_one_start() {
    let folder = Folder::new();
    folder.write("g", "a b\nb c\nc a\n");
    folder.write("old.csv", "id,x,y\na,0,0\nb,1,0\ngone,5,5\n");
    for method in ["auto", "fa2", "force2vec", "energy"] {
        let said = folder.ok(&format!(
            "layout g --init old.csv --method {method} --iterations 5 -o p.csv --report {method}.json"
        ));
        assert_eq!(said.matches("continuing from").count(), 1, "{said}");
        says(&said, &["2 earlier nodes; 1 new, 1 no longer in the graph"]);
    }
    assert_eq!(folder.report("energy.json")["settings"]["restarts"], 1);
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
    let mixed = "verify g.txt --method fa2 --lr 1";
    folder.fails(mixed, USAGE_ERROR, &["cannot be used with"]);
}

#[test]
fn pictures_and_graph_files_hold_the_layout_and_keep_text_as_text() {
    let folder = Folder::new();
    folder.write("g.csv", "source,target\n<script>,=1+1\n=1+1,c\n");
    folder.write("n.csv", "id,team\nc,<b>\n");
    folder.ok(
        "layout g.csv --nodes n.csv --color team --size 200 --report r.json \
         -o p.csv -o p.svg -o p.png -o p.gif -o p.gexf -o p.graphml -o p.json -o p.dot",
    );
    says(&folder.text("p.svg"), &["&lt;script&gt;", "&lt;b&gt;"]);
    assert!(folder.bytes("p.png").starts_with(b"\x89PNG"));
    assert!(folder.bytes("p.gif").starts_with(b"GIF89a"));

    let positions = folder.embedding("p.csv");
    let node = positions.node("c").unwrap();
    for name in ["p.gexf", "p.graphml", "p.json", "p.dot"] {
        let graph = read_graph(folder.path(name), &ReadOptions::default(), &mut ()).unwrap();
        let y: f32 = graph.attribute(node, "y").unwrap().parse().unwrap();
        assert_eq!(y, positions.vector(node)[1], "{name}");
        assert_eq!(graph.attribute(node, "team"), Some("<b>"), "{name}");
        assert_eq!(graph.edge_count(), 2, "{name}");
    }

    folder.ok("embed g.csv -o v.npz");
    for (input, circles) in [
        ("p.gexf", 3),
        ("p.csv", 3),
        ("v.npz", 3),
        ("v.npz --reduce pca", 3),
        ("r.json", 0),
    ] {
        folder.ok(&format!("plot {input} -o q.svg"));
        let found = folder.text("q.svg").matches("<circle").count();
        assert_eq!(found, circles, "{input}");
    }
}

#[test]
fn all_pairs_methods_refuse_large_graphs_and_stray_options_are_errors() {
    let folder = Folder::new();
    folder.ok("generate grid --width 150 -o g.txt");
    let gforce = "embed g.txt -o v.emb --preset gforce";
    folder.fails(gforce, USAGE_ERROR, &["20000", "samples"]);
    let energy = "layout g.txt -o p.csv --method energy";
    folder.fails(energy, USAGE_ERROR, &["20000", "sampled"]);
    for stray in [
        "--linlog",
        "--restarts 2",
        "--model t",
        "--pin 1",
        "--dim 4",
        "--size 100",
    ] {
        let job = format!("layout g.txt -o p.csv {stray}");
        folder.fails(&job, USAGE_ERROR, &["error"]);
    }
}

#[test]
fn the_default_keeps_planted_communities_apart_and_nodes_distinct() {
    let folder = Folder::new();
    folder.ok(
        "generate communities --nodes 3000 --edges 12000 --mixing 0.06 -o g.txt --labels labels.txt",
    );
    folder.ok("layout g.txt -o p.csv -o p.gexf");
    let positions = folder.embedding("p.csv");
    let labels = folder.text("labels.txt");
    let label_of_id: HashMap<&str, &str> = labels
        .lines()
        .filter_map(|line| line.split_once(' '))
        .collect();
    let label_of_node: Vec<&str> = positions.ids().map(|id| label_of_id[id]).collect();

    // Of each node's ten nearest, those from another community.
    let mut strays = 0;
    for (node, &label) in label_of_node.iter().enumerate() {
        for (other, distance) in positions.most_similar(node, 10, Metric::Distance) {
            assert!(distance > 0.0);
            if label_of_node[other] != label {
                strays += 1;
            }
        }
    }
    assert!(strays < positions.node_count() / 2, "{strays}");
    assert_eq!(
        folder.json("eval layout p.gexf g.txt"),
        folder.json("eval layout p.csv g.txt")
    );
}
