//! A program written against release 0.1.0, which uses every public item. It must always compile and pass.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use forcevec::eval::{self, Classification, Clustering, LayoutScores, LinkScore};
use forcevec::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

fn two_rings() -> Graph {
    let mut builder: GraphBuilder = GraphBuilder::new().directed(false).matrix(false);
    for node in 0..40 {
        let ring = node / 20 * 20;
        let id = node.to_string();
        builder.add_edge(&id, &(ring + (node + 1) % 20).to_string());
        builder
            .add_weighted_edge(&id, &(ring + (node + 2) % 20).to_string(), 2.0f64)
            .unwrap();
        builder.set_edge_attribute("stiffness", "5");
        builder.set_node_attribute(&id, "ring", &ring.to_string());
    }
    builder.add_node("0");
    let attributes: [(String, Vec<String>); 0] = [];
    builder
        .add_indexed_edges(&["0", "20"], &[0u32], &[1u32], Some(&[1.0f64]), &attributes)
        .unwrap();
    builder.build(&mut ()).unwrap()
}

fn assert_names<T>(all: &[T], named: &[(T, &str)])
where
    T: Copy
        + Eq
        + Debug
        + Display
        + FromStr<Err = Error>
        + Serialize
        + DeserializeOwned
        + Send
        + Sync,
{
    for &(choice, name) in named {
        assert!(all.contains(&choice));
        assert_eq!(choice.to_string(), name);
        assert_eq!(name.parse::<T>().unwrap(), choice);
        assert_eq!(serde_json::to_value(choice).unwrap(), name);
    }
}

#[test]
fn choices_keep_their_names() {
    use Format::*;
    use InstructionSet::{Avx2, Avx512, Neon, Scalar};
    use Method::{Energy, Fa2, Force2Vec};
    use Model::{Fa, Fr, LinLog, Sigmoid, T};
    use Preset::{Fast, GForce, Paper, Walk};
    use Sharing::{Batch, Group, Node};
    assert_names(
        Preset::ALL,
        &[
            (Fast, "fast"),
            (Paper, "paper"),
            (Walk, "walk"),
            (GForce, "gforce"),
        ],
    );
    assert_names(
        Model::ALL,
        &[
            (T, "t"),
            (Sigmoid, "sigmoid"),
            (Fr, "fr"),
            (Fa, "fa"),
            (LinLog, "linlog"),
        ],
    );
    assert_names(
        Method::ALL,
        &[
            (Method::Auto, "auto"),
            (Fa2, "fa2"),
            (Force2Vec, "force2vec"),
            (Energy, "energy"),
        ],
    );
    assert_names(
        Sharing::ALL,
        &[(Node, "node"), (Group, "group"), (Batch, "batch")],
    );
    assert_names(
        Sampling::ALL,
        &[(Sampling::Uniform, "uniform"), (Sampling::Degree, "degree")],
    );
    assert_names(
        Precision::ALL,
        &[
            (Precision::default(), "f32"),
            (Precision::F32, "f32"),
            (Precision::F16, "f16"),
        ],
    );
    assert_names(
        Metric::ALL,
        &[
            (Metric::default(), "cosine"),
            (Metric::Cosine, "cosine"),
            (Metric::Distance, "distance"),
        ],
    );
    assert_names(
        Solver::ALL,
        &[
            (Solver::default(), "newton"),
            (Solver::Newton, "newton"),
            (Solver::Dynamics, "dynamics"),
        ],
    );
    assert_names(
        InstructionSet::ALL,
        &[
            (InstructionSet::default(), "auto"),
            (InstructionSet::Auto, "auto"),
        ],
    );
    assert_names(
        InstructionSet::ALL,
        &[
            (Avx512, "avx512"),
            (Avx2, "avx2"),
            (Neon, "neon"),
            (Scalar, "scalar"),
        ],
    );
    assert_names(
        Format::ALL,
        &[
            (Edges, "edges"),
            (Adjacency, "adjlist"),
            (Matrix, "matrix"),
            (Metis, "metis"),
        ],
    );
    assert_names(
        Format::ALL,
        &[
            (MatrixMarket, "mtx"),
            (Gexf, "gexf"),
            (GraphMl, "graphml"),
            (Gml, "gml"),
        ],
    );
    assert_names(
        Format::ALL,
        &[(Pajek, "pajek"), (Dot, "dot"), (Json, "json"), (Npz, "npz")],
    );
    assert_names(
        Format::ALL,
        &[(Bcsr, "bcsr"), (Parquet, "parquet"), (Fvg, "fvg")],
    );
    assert!(Preset::ALL.contains(&Preset::default()) && Method::ALL.contains(&Method::default()));

    let device: Device = "gpu:1".parse().unwrap();
    let copies = [device, device];
    assert_eq!(copies, [Device::Gpu(1usize); 2]);
    assert_eq!(Device::try_from(String::from("cpu")).unwrap(), Device::Cpu);
    assert_eq!(Device::default(), Device::Auto);
}

#[test]
fn types_keep_their_traits() {
    fn options<T: Clone + Debug + Default + DeserializeOwned + Send + Sync>() {
        serde_json::from_str::<T>("{}").unwrap();
    }
    fn comparable<T: PartialEq>() {}
    fn result<T: Clone + Debug + Serialize + Send + Sync>() {}
    fn shared<T: Debug + Send + Sync>() {}
    fn plain<T: Copy + Default>() {}
    options::<EmbedOptions>();
    options::<LayoutOptions>();
    options::<Fa2Settings>();
    options::<EnergySettings>();
    options::<SetseOptions>();
    options::<ReadOptions>();
    options::<Compute>();
    comparable::<(Fa2Settings, EnergySettings, ReadOptions)>();
    result::<(
        Fa2Settings,
        EnergySettings,
        SetseOptions,
        Report,
        Seconds,
        Verification,
        Adapter,
    )>();
    result::<(Classification, Clustering, LayoutScores, LinkScore)>();
    shared::<(Graph, Embedding, Run, Error, Progress)>();
    plain::<Seconds>();
    assert!(GraphBuilder::default().build(&mut ()).is_err());
}

#[test]
fn graphs_are_read_and_inspected() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edges.csv");
    std::fs::write(&path, "from,to,size\na,b,2\n").unwrap();
    let mut options = ReadOptions::default();
    options.format = Some(Format::Edges);
    options.source = Some(String::from("from"));
    options.target = Some(String::from("to"));
    options.weight = Some(String::from("size"));
    options.unweighted = false;
    options.header = Some(true);
    options.directed = true;
    options.bipartite = false;
    options.nodes = None::<PathBuf>;
    options.edge_columns = Vec::<String>::new();
    let graph: Graph = read_graph(&path, &options, &mut Vec::<String>::new())
        .unwrap()
        .clone();
    assert_eq!((graph.node_count(), graph.edge_count()), (2usize, 1usize));
    assert!(graph.is_directed());
    assert_eq!(graph.ids().len(), 2);
    assert_eq!(graph.node("b"), Some(1usize));
    assert_eq!(
        graph.edges().collect::<Vec<(usize, usize, f32)>>(),
        [(0, 1, 2.0)]
    );
    assert_eq!(two_rings().attribute(0, "ring"), Some("0"));
}

#[test]
fn an_embedding_is_made_with_every_option() {
    let graph = two_rings();
    let mut options = EmbedOptions::default();
    options.preset = None::<Preset>;
    options.model = Some(Model::T);
    options.dim = Some(4usize);
    options.epochs = Some(3u32);
    options.batch = Some(8usize);
    options.negatives = Some(2u32);
    options.lr = Some(0.1f32);
    options.precision = Some(Precision::F32);
    options.seed = 1u64;
    options.walk_length = Some(2u32);
    options.p = Some(1f32);
    options.q = Some(2f32);
    options.sharing = Some(Sharing::Node);
    options.sampling = Some(Sampling::Uniform);
    options.exclude_neighbors = true;
    options.init = None::<Arc<Embedding>>;
    options.freeze = false;
    options.checkpoint = None::<PathBuf>;
    options.checkpoint_every = None::<f64>;
    options.resume = false;
    options.compute.device = Device::Cpu;
    options.compute.simd = InstructionSet::Scalar;
    options.compute.gpu_memory = None::<u64>;
    options.compute.no_fallback = false;
    let Run {
        embedding, report, ..
    } = embed(&graph, &options, &mut ()).unwrap();
    assert_eq!((embedding.node_count(), embedding.dim()), (40usize, 4usize));

    let device: &'static str = report.device;
    assert_eq!((device, report.adapter), ("cpu", None::<String>));
    assert_eq!(report.simd, InstructionSet::Scalar);
    assert!(report.threads > 0usize);
    assert_eq!((report.nodes, report.edges), (40usize, 81usize));
    assert_eq!(report.converged, None::<bool>);
    let losses: Vec<f64> = report.loss;
    assert_eq!(losses.len(), 3);
    let Seconds {
        load,
        prepare,
        train,
        write,
        ..
    } = report.seconds;
    assert!(load + prepare + train + write > 0f64);

    options.compute.device = Device::Auto;
    let check: Verification = verify(&graph, &options, &mut ()).unwrap();
    assert!(check.passed() && check.checks > 0usize);
    let figures: [f64; 5] = [
        check.error,
        check.tolerance,
        check.cpu_loss,
        check.gpu_loss,
        check.loss_tolerance,
    ];
    assert!(figures.iter().all(|figure| figure.is_finite()));
    let words: [String; 2] = [check.adapter, check.place];
    let adapter: Adapter = adapters().remove(0);
    assert_eq!(words[0], adapter.to_string());
    assert!(words[0].contains(&adapter.name) && words[0].contains(&adapter.backend));
    assert_eq!(
        (adapter.index, adapter.software),
        (0usize, words[0].contains("software"))
    );
}

#[test]
fn vectors_are_inspected_saved_and_read() {
    let embedding = Embedding::new(["a", "b"], &[1f32, 0.0, 0.0, 2.0]).unwrap();
    assert_eq!(embedding.ids().len(), 2);
    let vector: Cow<[f32]> = embedding.vector(embedding.node("b").unwrap());
    assert_eq!(*vector, [0.0, 2.0]);
    assert_eq!(
        embedding.most_similar(0, 1, Metric::Cosine),
        vec![(1usize, 0f32)]
    );
    let folder = tempfile::tempdir().unwrap();
    embedding.save(folder.path().join("v.npz")).unwrap();
    assert_eq!(
        read_embedding(folder.path().join("v.npz"))
            .unwrap()
            .to_vec(),
        embedding.to_vec()
    );
    let mut matrix = embedding.into_matrix(&[1usize, 0]).unwrap();
    matrix[0] = 3.0;
    assert_eq!(*matrix, [3.0, 2.0, 1.0, 0.0]);
}

#[test]
fn layouts_are_made_with_every_option_and_stepped() {
    let graph = two_rings();
    let mut options = LayoutOptions::default();
    options.method = Some(Method::Energy);
    options.dim = Some(2usize);
    options.iterations = Some(5u32);
    options.seed = 1u64;
    options.model = None::<Model>;
    options.compute = Compute::default();
    options.energy.attraction = Some(1f32);
    options.energy.repulsion = Some(1f32);
    options.energy.centering = Some(0.1f32);
    options.energy.min_distance = Some(0f32);
    options.energy.restarts = Some(1u32);
    let positions: Embedding = layout(&graph, &options, &mut ()).unwrap().embedding;
    assert!(verify_layout(&graph, &options, &mut ()).unwrap().passed());
    #[cfg(feature = "draw")]
    {
        let png: Vec<u8> = draw_png(&graph, &positions, Some("ring"), 64u32).unwrap();
        let page: String = draw_html(&graph, &positions).unwrap();
        assert!(png.starts_with(b"\x89PNG") && page.contains("<html"));
    }

    let mut options = LayoutOptions::default();
    options.init = Some(Arc::new(positions));
    options.pin = vec![String::from("1")];
    options.freeze = false;
    options.method = Some(Method::Fa2);
    options.fa2.scaling = Some(2f32);
    options.fa2.gravity = Some(1f32);
    options.fa2.strong_gravity = true;
    options.fa2.linlog = true;
    options.fa2.dissuade_hubs = true;
    options.fa2.prevent_overlap = false;
    options.fa2.edge_weight_influence = Some(1f32);
    options.fa2.normalize_weights = false;
    options.fa2.invert_weights = true;
    options.fa2.tolerance = Some(1f32);
    options.fa2.theta = Some(0f32);
    let mut simulation = ForceAtlas2::new(&graph, &options, &mut ()).unwrap();
    let settings: Fa2Settings = simulation.settings().clone();
    simulation.set_settings(&settings).unwrap();
    simulation.set_position(0usize, &[5f32, 6.0]).unwrap();
    simulation.set_pinned(0usize, true).unwrap();
    let losses: Vec<f64> = simulation.step(2usize, &mut ()).unwrap();
    assert_eq!(losses.len(), 2);
    assert!(simulation.approximation_error() < 1e-3f64);
    assert_eq!(*simulation.positions().unwrap().vector(0), [5.0, 6.0]);
}

#[test]
fn springs_are_solved_with_every_option() {
    let mut options = SetseOptions::default();
    options.attribute = Vec::<String>::new();
    options.categorical = vec![String::from("ring")];
    options.stiffness = Some(String::from("10"));
    options.rest_length = Some(String::from("1"));
    options.unscaled = false;
    options.solver = Some(Solver::Newton);
    options.tolerance = Some(1e-6f64);
    options.no_decomposition = true;
    assert_eq!(options.edge_columns(), Vec::<String>::new());
    let springs: Setse = setse(&two_rings(), &options, &mut ()).unwrap();
    let nodes: &[(String, Vec<f64>)] = &springs.node_columns;
    let edges: &[(String, Vec<f64>)] = &springs.edge_columns;
    assert_eq!((nodes[0].1.len(), edges[0].1.len()), (40, 81));
    assert!(springs.converged && serde_json::to_value(springs.clone()).unwrap().is_object());
    let losses: &[f64] = &springs.loss;
    let figures: [f64; 4] = [
        springs.mean_abs_elevation,
        springs.mean_tension,
        springs.residual,
        springs.passes,
    ];
    assert!(
        losses
            .iter()
            .chain(&figures)
            .all(|figure| figure.is_finite())
    );
}

#[test]
fn results_are_scored() {
    let graph = two_rings();
    let mut options = EmbedOptions::default();
    options.dim = Some(2);
    let embedding = embed(&graph, &options, &mut ()).unwrap().embedding;
    let labels: Vec<(String, String)> = (0..40)
        .map(|node| (node.to_string(), (node / 20).to_string()))
        .collect();
    let classes: Vec<Classification> =
        eval::classify(&embedding, &labels, &[0.5f64], &mut ()).unwrap();
    let clusters: Vec<Clustering> = eval::cluster(&embedding, &graph, &mut ()).unwrap();
    let links: Vec<LinkScore> = eval::link(&graph, &options, 0.2f64, &mut ()).unwrap();
    let picture: LayoutScores = eval::layout(&embedding, &graph).unwrap();
    let features: &'static str = links[0].features;
    assert!(clusters[0].k >= 2usize && !features.is_empty());
    let scores: [f64; 11] = [
        classes[0].train,
        classes[0].micro_f1,
        classes[0].macro_f1,
        clusters[0].modularity,
        links[0].auc,
        links[0].accuracy,
        picture.edge_length,
        picture.preservation,
        picture.stress,
        picture.q_local,
        picture.q_global,
    ];
    assert!(scores.iter().all(|score| score.abs() <= 1.0), "{scores:?}");
}

#[test]
fn an_observer_stops_a_job_and_errors_keep_their_shape() {
    struct Impatient(Vec<String>);

    impl Observer for Impatient {
        fn note(&mut self, line: &str) {
            self.0.push(line.into());
        }

        fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
            let Progress { done, loss, .. } = progress;
            assert!((0f64..=1.0).contains(&done) && loss.is_none_or(f64::is_finite));
            ControlFlow::Break(())
        }
    }
    let mut observer = Impatient(Vec::new());
    let stopped: Result<Run> = embed(&two_rings(), &EmbedOptions::default(), &mut observer);
    assert!(matches!(stopped, Err(Error::Cancelled)) && !observer.0.is_empty());

    let mut options = EmbedOptions::default();
    options.dim = Some(0);
    let refused: Result<Run, Error> = embed(&two_rings(), &options, &mut ());
    assert!(matches!(refused, Err(Error::Setting(message)) if message.contains("dim")));
    let Err(Error::Io {
        action,
        file,
        cause,
        ..
    }) = read_embedding("missing.emb")
    else {
        panic!()
    };
    assert_eq!(
        (action, file, cause.kind()),
        ("read", "missing.emb".into(), std::io::ErrorKind::NotFound)
    );
    let Err(Error::Input {
        file,
        line,
        message,
        ..
    }) = Embedding::new(["a"], &[f32::NAN])
    else {
        panic!()
    };
    assert_eq!((file, line), (None::<PathBuf>, None::<u64>));
    for error in [Error::Memory, Error::Device, Error::Diverged].map(|kind| kind(message.clone())) {
        let error: Box<dyn std::error::Error + Send + Sync> = error.into();
        assert_eq!(error.to_string(), message);
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_can_be_called() {
    let code: u8 = cli::main(["forcevec", "--no-such-flag"].map(std::ffi::OsString::from));
    assert_eq!(code, 2);
}

#[cfg(feature = "cli")]
#[test]
fn options_can_be_flattened_into_a_clap_parser() {
    fn flattens<T: clap::Args>() {}
    flattens::<LayoutOptions>();
    flattens::<Fa2Settings>();
    flattens::<EnergySettings>();
    flattens::<SetseOptions>();
    flattens::<ReadOptions>();
    flattens::<Compute>();

    #[derive(clap::Parser)]
    struct Program {
        #[command(flatten)]
        options: EmbedOptions,
        #[arg(long, value_enum)]
        metric: Metric,
    }
    let program: Program =
        clap::Parser::parse_from(["program", "--dim", "3", "--metric", "distance"]);
    assert_eq!(
        (program.options.dim, program.metric),
        (Some(3), Metric::Distance)
    );
}
