//! SETSe.

mod common;

use common::*;
use forcevec::{GraphBuilder, SetseOptions, Solver, setse};
use rand::{RngExt, SeedableRng};

fn column(folder: &Folder, file: &str, name: &str) -> Vec<f64> {
    let mut table = csv::Reader::from_path(folder.path(file)).unwrap();
    let at = table
        .headers()
        .unwrap()
        .iter()
        .position(|known| known == name)
        .expect(name);
    table
        .records()
        .map(|row| row.unwrap()[at].parse().unwrap())
        .collect()
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        found.len() == expected.len()
            && found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < tolerance),
        "{found:?}, not {expected:?}"
    );
}

fn example() -> Folder {
    let folder = Folder::new();
    folder
        .write("g.csv", "from,to,k\nA,B,1000\nB,C,1000\nB,D,1000\n")
        .write(
            "n.csv",
            "id,a,b,same,kind\nA,2,0,7,x\nB,0,0,7,\nC,-1,1,7,y\nD,-1,-1,7,z\n",
        );
    folder
}

#[test]
fn the_worked_example_matches_in_one_and_two_dimensions() {
    let folder = example();
    for options in [
        "",
        "--no-decomposition",
        "--no-decomposition --solver dynamics",
        "--stiffness k",
    ] {
        folder.ok(&format!("setse g.csv --nodes n.csv --attribute a -o out.csv -o out.png --edges-out e.csv --convergence c.svg {options}"));
        assert_near(
            &column(&folder, "out.csv", "elevation"),
            &[0.144995, 0.018502, -0.081749, -0.081749],
            1e-5,
        );
        assert_near(
            &column(&folder, "e.csv", "tension"),
            &[7.968545, 5.01251, 5.01251],
            1e-3,
        );
        folder.ok(&format!(
            "setse g.csv --nodes n.csv --attribute a b -o out.csv {options}"
        ));
        assert_near(
            &column(&folder, "out.csv", "elevation_a"),
            &[0.124236, -0.002258, -0.060989, -0.060989],
            1e-5,
        );
        assert_near(
            &column(&folder, "out.csv", "elevation_b"),
            &[0.0, 0.0, 0.117462, -0.117462],
            1e-5,
        );
    }
}

#[test]
fn odd_attributes_are_reported() {
    let folder = example();
    folder.fails(
        "setse g.csv --nodes n.csv --attribute c -o out.csv",
        1,
        &["`c`", "`a`, `b`, `same`, `kind`"],
    );
    says(
        &folder.ok("setse g.csv --nodes n.csv --attribute same -o out.csv"),
        &["constant"],
    );
    says(
        &folder.ok("setse g.csv --nodes n.csv --attribute kind -o out.csv"),
        &["3 levels", "missing for 1 node"],
    );
    assert_near(
        &column(&folder, "out.csv", "force_kind_x"),
        &[1.0, 0.0, -0.5, -0.5],
        1e-12,
    );
    says(
        &folder
            .write("few.csv", "id,a\nA,1\nB,2\n")
            .ok("setse g.csv --nodes few.csv --attribute a -o out.csv"),
        &["2 nodes absent"],
    );
    folder.fails("setse g.csv --nodes n.csv --attribute a -o out.csv --no-decomposition --solver dynamics --stiffness 1e-9", 1, &["did not converge"]);
}

#[test]
fn the_solvers_agree_on_trees_random_graphs_and_several_components() {
    let random = &mut rand::rngs::Xoshiro256PlusPlus::seed_from_u64(0);
    for (components, extra_edges) in [(1, 0), (1, 6), (1, 60), (3, 15)] {
        let mut builder = GraphBuilder::new();
        for node in (components..30)
            .chain((0..extra_edges).map(|edge| components + edge % (30 - components)))
        {
            builder.add_edge(
                &node.to_string(),
                &(node - components * random.random_range(1..=node / components)).to_string(),
            );
            builder.set_node_attribute(&node.to_string(), "x", &random.random::<f64>().to_string());
        }
        let (graph, mut options) = (builder.build(&mut ()).unwrap(), SetseOptions::default());
        options.attribute.push("x".into());
        let expected = setse(&graph, &options, &mut ()).unwrap();
        assert!(expected.residual < 1e-6);
        for (solver, whole) in [
            (Solver::Newton, true),
            (Solver::Dynamics, true),
            (Solver::Dynamics, false),
        ] {
            (options.solver, options.no_decomposition) = (Some(solver), whole);
            assert_near(
                &setse(&graph, &options, &mut ()).unwrap().node_columns[0].1,
                &expected.node_columns[0].1,
                2e-3,
            );
        }
    }
}

#[test]
fn a_path_of_a_million_nodes_converges() {
    let (mut builder, mut options) = (GraphBuilder::new(), SetseOptions::default());
    (1..1_000_000).for_each(|node| builder.add_edge(&(node - 1).to_string(), &node.to_string()));
    [("0", "1"), ("999999", "0")]
        .iter()
        .for_each(|(end, value)| builder.set_node_attribute(end, "x", value));
    options.attribute.push("x".into());
    let result = setse(&builder.build(&mut ()).unwrap(), &options, &mut ()).unwrap();
    // Every spring carries the whole load, as A–B does in the worked example.
    assert!(result.converged && (result.mean_tension - 7.968545).abs() < 1e-4);
}

#[test]
fn all_ten_pairs_of_peels_types_are_linearly_separable() {
    let folder = Folder::new();
    let summary = |kind: &str, seed: u32| {
        folder.ok(&format!(
            "generate peel --type {kind} --seed {seed} -o g.fvg"
        ));
        let mut options = SetseOptions::default();
        options.attribute.push("class".into());
        let result = setse(
            &forcevec::read_graph(folder.path("g.fvg"), &Default::default(), &mut ()).unwrap(),
            &options,
            &mut (),
        )
        .unwrap();
        [10.0 * result.mean_abs_elevation, result.mean_tension]
    };
    let types = ["A", "B", "C", "D", "E"]
        .map(|kind| (0..100).map(|seed| summary(kind, seed)).collect::<Vec<_>>());
    for (a, b) in (0..5).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let separates = |degrees: u32| {
            let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
            let along = |kind: usize| types[kind].iter().map(move |[x, y]| cosine * x + sine * y);
            along(a).fold(f64::MIN, f64::max) < along(b).fold(f64::MAX, f64::min)
        };
        assert!((0..360).any(separates), "types {a} and {b}");
    }
}
