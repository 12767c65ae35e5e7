//! SETSe.

use std::sync::LazyLock;

use crate::common::*;
use forcevec::{Graph, GraphBuilder, ReadOptions, Setse, SetseOptions, Solver, read_graph, setse};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The tension of a default spring that carries a load of 1.
const UNIT_LOAD_TENSION: f64 = 7.968545;

/// The numbers under a heading of a CSV file.
fn column(folder: &Folder, file: &str, heading: &str) -> Vec<f64> {
    let mut table = csv::Reader::from_path(folder.path(file)).unwrap();
    let headings = table.headers().unwrap();
    let index = headings.iter().position(|known| known == heading);
    let index = index.expect(heading);
    table
        .records()
        .map(|row| row.unwrap()[index].parse().unwrap())
        .collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() < tolerance, "{found:?}, not {expected:?}");
    }
}

/// A folder with a star of four nodes in `g.csv`, and their attributes in `n.csv`.
fn worked_example() -> Folder {
    let folder = Folder::new();
    folder.write("g.csv", "from,to,k\nA,B,1000\nB,C,1000\nB,D,1000\n");
    folder.write(
        "n.csv",
        "id,a,b,same,kind\nA,2,0,7,x\nB,0,0,7,\nC,-1,1,7,y\nD,-1,-1,7,z\n",
    );
    folder
}

fn options_for(attribute: &str) -> SetseOptions {
    let mut options = SetseOptions::default();
    options.attribute.push(attribute.into());
    options
}

fn elevations(result: &Setse) -> &[f64] {
    let (heading, values) = &result.node_columns[0];
    assert_eq!(heading, "elevation");
    values
}

#[test]
fn the_worked_example_matches_in_one_and_two_dimensions() {
    let folder = worked_example();
    for options in [
        "",
        "--no-decomposition",
        "--no-decomposition --solver dynamics",
        "--stiffness k",
    ] {
        let job = format!("setse g.csv --nodes n.csv -o out.csv {options}");
        folder.ok(&format!(
            "{job} --attribute a -o out.png --edges-out e.csv --convergence c.svg"
        ));
        let elevation = column(&folder, "out.csv", "elevation");
        assert_near(
            &elevation,
            &[0.144995, 0.018502, -0.081749, -0.081749],
            1e-5,
        );
        let tension = column(&folder, "e.csv", "tension");
        assert_near(&tension, &[UNIT_LOAD_TENSION, 5.01251, 5.01251], 1e-3);

        folder.ok(&format!("{job} --attribute a b"));
        let a = column(&folder, "out.csv", "elevation_a");
        assert_near(&a, &[0.124236, -0.002258, -0.060989, -0.060989], 1e-5);
        let b = column(&folder, "out.csv", "elevation_b");
        assert_near(&b, &[0.0, 0.0, 0.117462, -0.117462], 1e-5);
    }
}

#[test]
fn odd_attributes_are_reported() {
    let folder = worked_example();
    let job = |attribute| format!("setse g.csv --nodes n.csv --attribute {attribute} -o out.csv");
    folder.fails(&job("c"), 1, &["`c`", "`a`, `b`, `same`, `kind`"]);
    says(&folder.ok(&job("same")), &["constant"]);

    says(
        &folder.ok(&job("kind")),
        &["3 levels", "missing for 1 node"],
    );
    let forces = column(&folder, "out.csv", "force_kind_x");
    assert_near(&forces, &[1.0, 0.0, -0.5, -0.5], 1e-12);

    folder.write("few.csv", "id,a\nA,1\nB,2\n");
    let messages = folder.ok("setse g.csv --nodes few.csv --attribute a -o out.csv");
    says(&messages, &["2 nodes absent"]);
}

#[test]
fn a_solver_that_does_not_converge_fails_the_command() {
    worked_example().fails(
        "setse g.csv --nodes n.csv --attribute a -o out.csv \
         --no-decomposition --solver dynamics --stiffness 1e-9",
        1,
        &["did not converge"],
    );
}

/// A forest of 30 nodes with some more edges within its trees, and a random attribute `x`.
fn random_graph(components: usize, extra_edges: usize, random: &mut Xoshiro256PlusPlus) -> Graph {
    const NODES: usize = 30;
    // The first nodes are the roots. Each other links to an earlier one that has the same remainder.
    let others = components..NODES;
    let linking_again = others.clone().cycle().take(extra_edges);
    let mut builder = GraphBuilder::new();
    for node in others.chain(linking_again) {
        let earlier = node - components * random.random_range(1..=node / components);
        builder.add_edge(&node.to_string(), &earlier.to_string());
        builder.set_node_attribute(&node.to_string(), "x", &random.random::<f64>().to_string());
    }
    builder.build(&mut ()).unwrap()
}

#[test]
fn the_solvers_agree_on_trees_random_graphs_and_several_components() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for (components, extra_edges) in [(1, 0), (1, 6), (1, 60), (3, 15)] {
        let graph = random_graph(components, extra_edges, &mut random);
        let mut options = options_for("x");
        let expected = setse(&graph, &options, &mut ()).unwrap();
        assert!(expected.residual < 1e-6);
        for solver in [Solver::Newton, Solver::Dynamics] {
            for no_decomposition in [false, true] {
                options.solver = Some(solver);
                options.no_decomposition = no_decomposition;
                let found = setse(&graph, &options, &mut ()).unwrap();
                assert_near(elevations(&found), elevations(&expected), 2e-3);
            }
        }
    }
}

#[test]
fn a_path_of_a_million_nodes_converges() {
    let mut builder = GraphBuilder::new();
    for node in 1..1_000_000 {
        builder.add_edge(&(node - 1).to_string(), &node.to_string());
    }
    builder.set_node_attribute("0", "x", "1");
    builder.set_node_attribute("999999", "x", "0");
    let graph = builder.build(&mut ()).unwrap();
    let result = setse(&graph, &options_for("x"), &mut ()).unwrap();
    assert!(result.converged);
    // Every spring carries the whole load.
    assert_near(&[result.mean_tension], &[UNIT_LOAD_TENSION], 1e-4);
}

/// A grid, with the attributes `x`, which rises from left to right, and `noise`.
fn grid(width: usize, height: usize) -> Graph {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut builder = GraphBuilder::new();
    for node in 0..width * height {
        let id = node.to_string();
        if node % width > 0 {
            builder.add_edge(&id, &(node - 1).to_string());
        }
        if node >= width {
            builder.add_edge(&id, &(node - width).to_string());
        }
        builder.set_node_attribute(&id, "x", &(node % width).to_string());
        builder.set_node_attribute(&id, "noise", &random.random::<f64>().to_string());
    }
    builder.build(&mut ()).unwrap()
}

#[test]
fn each_row_of_a_grid_takes_the_shape_of_a_path_which_has_a_closed_form() {
    const WIDTH: usize = 150;
    let mut options = options_for("x");
    options.unscaled = true;
    options.tolerance = Some(1e-9);
    let path = setse(&grid(WIDTH, 1), &options, &mut ()).unwrap();
    let rows = setse(&grid(WIDTH, 20), &options, &mut ()).unwrap();
    assert!(rows.converged);
    for row in elevations(&rows).chunks(WIDTH) {
        // The springs between rows are flat, so a tiny residual lets a whole row shift.
        let mean = row.iter().sum::<f64>() / WIDTH as f64;
        let shape: Vec<f64> = row.iter().map(|elevation| elevation - mean).collect();
        assert_near(&shape, elevations(&path), 1e-4);
    }
}

#[test]
fn a_large_grid_takes_few_passes_over_its_edges_in_one_dimension_and_in_two() {
    let graph = grid(160, 160);
    for attributes in [&["x"][..], &["x", "noise"]] {
        let mut options = SetseOptions::default();
        options.attribute = attributes.iter().map(|&name| name.into()).collect();
        let result = setse(&graph, &options, &mut ()).unwrap();
        // With the diagonal as the only preconditioner, two dimensions take thousands.
        assert!(
            result.converged && result.passes < 600.0,
            "{}",
            result.passes
        );
    }
}

#[test]
fn a_larger_grid_takes_few_more_passes_over_its_edges() {
    for attributes in [&["x"][..], &["x", "noise"]] {
        let mut options = SetseOptions::default();
        options.attribute = attributes.iter().map(|&name| name.into()).collect();
        // A smaller grid is nearly solved before multigrid starts, and would make the growth look steeper.
        let [small, large] = [100, 320].map(|width| {
            let result = setse(&grid(width, width), &options, &mut ()).unwrap();
            assert!(result.converged);
            result.passes
        });
        // With the diagonal as the only preconditioner, the passes would more than treble.
        assert!(large < 1.8 * small, "{small} passes, then {large}");
    }
}

#[test]
fn long_graphs_with_uneven_springs_and_several_components_converge() {
    let folder = Folder::new();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..5 {
        // Three bands, in which each node is tied to a few of those just before it.
        let mut edges = String::from("from,to,k\n");
        let mut nodes = String::from("id,x\nalone,1\n");
        for node in 0..1500 {
            nodes += &format!("{node},{}\n", node + random.random_range(0..100));
            for back in 1..=random.random_range(1..4).min(node % 500) {
                let stiffness = 10f64.powf(random.random_range(0.0..6.0));
                edges += &format!("{node},{},{stiffness}\n", node - back);
            }
        }
        folder.write("g.csv", edges);
        folder.write("n.csv", nodes);
        let job = "setse g.csv --nodes n.csv --attribute x --stiffness k --tolerance 1e-8";
        folder.ok(&format!("{job} -o blocks.csv"));
        folder.ok(&format!("{job} -o whole.csv --no-decomposition"));
        let [blocks, whole] =
            ["blocks.csv", "whole.csv"].map(|file| column(&folder, file, "elevation"));
        assert_near(&whole, &blocks, 1e-3);
    }
}

/// An elevation and a tension, brought to a like scale.
type Point = [f64; 2];

fn point(elevation: f64, tension: f64) -> Point {
    [10.0 * elevation, tension]
}

const PEEL_TYPES: [&str; 5] = ["A", "B", "C", "D", "E"];

/// For each of Peel's types, the equilibria of 100 graphs with the class as the force.
static PEEL_RESULTS: LazyLock<[Vec<Setse>; 5]> = LazyLock::new(|| {
    let folder = Folder::new();
    let solve = |kind: &str, seed: u32| {
        folder.ok(&format!(
            "generate peel --type {kind} --seed {seed} -o g.fvg"
        ));
        let graph = read_graph(folder.path("g.fvg"), &ReadOptions::default(), &mut ()).unwrap();
        setse(&graph, &options_for("class"), &mut ()).unwrap()
    };
    PEEL_TYPES.map(|kind| (0..100).map(|seed| solve(kind, seed)).collect())
});

/// Whether, in some direction, all of one set lie before all of the other.
fn are_separable(a: &[Point], b: &[Point]) -> bool {
    (0..360).any(|degrees| {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let along = |[x, y]: &Point| cosine * x + sine * y;
        let end_of_a = a.iter().map(along).fold(f64::MIN, f64::max);
        let start_of_b = b.iter().map(along).fold(f64::MAX, f64::min);
        end_of_a < start_of_b
    })
}

/// Whether a line parts each two of the sets, which are runs of this many points.
fn are_all_separable(points: &[Point], set_size: usize) -> bool {
    let sets: Vec<_> = points.chunks(set_size).collect();
    (0..sets.len()).all(|a| (0..a).all(|b| are_separable(sets[a], sets[b])))
}

#[test]
fn all_ten_pairs_of_peels_types_are_linearly_separable() {
    let summary = |result: &Setse| point(result.mean_abs_elevation, result.mean_tension);
    let points: Vec<Point> = PEEL_RESULTS.iter().flatten().map(summary).collect();
    assert!(are_all_separable(&points, 100));
}

#[test]
fn the_nodes_of_peels_graphs_separate_as_the_paper_reports() {
    const GROUP: usize = 10;
    const CLASS: usize = 2 * GROUP;
    /// The paper's "at least 67%", less two standard errors of a count of 100.
    const MOST: usize = 58;
    for (kind, results) in PEEL_TYPES.into_iter().zip(&*PEEL_RESULTS) {
        let mut classes = 0;
        let mut groups = 0;
        let mut groups_by_elevation = 0;
        for result in results {
            let tension = result
                .node_columns
                .iter()
                .find(|(name, _)| name == "tension_mean");
            let pairs = elevations(result).iter().zip(&tension.unwrap().1);
            let points: Vec<Point> = pairs.map(|(&z, &tension)| point(z, tension)).collect();
            let heights: Vec<Point> = elevations(result).iter().map(|&z| point(z, 0.0)).collect();
            classes += usize::from(are_all_separable(&points, CLASS));
            groups += usize::from(are_all_separable(&points, GROUP));
            groups_by_elevation += usize::from(are_all_separable(&heights, GROUP));
        }
        println!(
            "type {kind}: classes {classes}, groups {groups}, by elevation {groups_by_elevation}"
        );
        assert!(classes >= MOST);
        match kind {
            "A" => assert_eq!(groups, 0),
            "B" => assert!(groups >= MOST && groups_by_elevation == 0),
            _ => assert!(groups_by_elevation >= MOST),
        }
    }
}
