//! The shapes that layouts give: meshes, weights, pins and warm starts.

use crate::common::*;
use forcevec::{Graph, GraphBuilder, LayoutOptions, layout};

const METHODS: [&str; 4] = ["auto", "fa2", "energy", "force2vec"];

/// Whether a mesh has the node in this column and row.
type Shape = fn(i32, i32) -> bool;
const SQUARES: &[[i32; 2]] = &[[1, 0], [0, 1]];
const TRIANGLES: &[[i32; 2]] = &[[1, 0], [0, 1], [1, 1]];

fn mesh(shape: Shape, steps: &[[i32; 2]]) -> Graph {
    let mut builder = GraphBuilder::new();
    for x in 0..200 {
        for y in (0..200).filter(|&y| shape(x, y)) {
            for [right, up] in steps.iter().filter(|[right, up]| shape(x + right, y + up)) {
                builder.add_edge(&format!("{x} {y}"), &format!("{} {}", x + right, y + up));
            }
        }
    }
    builder.build(&mut ()).unwrap()
}

fn crossings(graph: &Graph, positions: &[f32]) -> usize {
    let (points, _) = positions.as_chunks::<2>();
    let segments: Vec<_> = graph
        .edges()
        .map(|(a, b, _)| [points[a], points[b]])
        .collect();
    let side = |[a, b]: [[f32; 2]; 2], c: [f32; 2]| {
        (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    };
    let parts = |line, [c, d]: [[f32; 2]; 2]| side(line, c) * side(line, d) < 0.0;
    let mut count = 0;
    for (index, &one) in segments.iter().enumerate() {
        count += segments[..index]
            .iter()
            .filter(|&&other| parts(one, other) && parts(other, one))
            .count();
    }
    count
}

#[test]
fn meshes_of_many_shapes_have_no_crossing() {
    let shapes: [(&str, Shape); 5] = [
        ("long", |x, y| x < 150 && y < 6),
        ("L", |x, y| x.max(y) < 60 && x.min(y) < 8),
        ("holes", |x, y| {
            x < 54 && y < 20 && (x % 18 < 6 || x % 18 > 11 || !(7..13).contains(&y))
        }),
        ("comb", |x, y| x < 55 && y < 30 && (y < 7 || x % 16 < 7)),
        ("frame", |x, y| {
            x.max(y) < 40 && (x.min(y) < 6 || x.max(y) > 33)
        }),
    ];
    for (name, shape) in shapes {
        for (seed, steps) in (0..).zip([SQUARES, TRIANGLES, SQUARES]) {
            let graph = mesh(shape, steps);
            let mut options = LayoutOptions::default();
            options.seed = seed;
            let positions = layout(&graph, &options, &mut ()).unwrap().embedding;
            assert_eq!(
                crossings(&graph, &positions.to_vec()),
                0,
                "{name}, seed {seed}"
            );
        }
    }
}

#[test]
fn the_balance_trades_distances_for_neighbourhoods() {
    let folder = Folder::with_communities();
    let scores = ["0", "0.5", "1"].map(|balance| {
        folder.ok(&format!("layout g.txt -o p.csv --balance {balance}"));
        folder.json("eval layout p.csv g.txt")
    });
    for measure in ["stress", "preservation"] {
        assert!(
            scores.is_sorted_by_key(|scores| scores[measure].as_f64()),
            "{scores:?}"
        );
    }
    folder.fails("layout g.txt -o p.csv --balance 2", 2, &["--balance"]);
    folder.fails(
        "layout g.txt -o p.csv --balance 0 --method fa2",
        2,
        &["--method auto"],
    );
}

#[test]
fn the_default_takes_its_scale_and_frame_from_pinned_nodes() {
    let folder = Folder::new();
    folder
        .write("path", "a m\nm b\n")
        .write("ends.csv", "id,x,y\na,0,0\nb,1,0\n");
    folder.ok("layout path --init ends.csv --freeze -o p.csv");
    let path = folder.embedding("p.csv");
    for end in ["a", "b"] {
        assert!((distance(&path, end, "m") - 0.5).abs() < 0.05);
    }

    folder.ok("generate grid --width 11 -o grid.txt");
    folder.write(
        "corners.csv",
        "id,x,y\n0,5000,70\n10,5001,70\n120,5001,71\n",
    );
    folder.ok("layout grid.txt --init corners.csv --freeze -o p.csv");
    let grid = folder.embedding("p.csv");
    assert!((distance(&grid, "0", "60") - 0.5f32.sqrt()).abs() < 0.1);
    assert!(folder.score("eval layout p.csv grid.txt", "preservation") > 0.85);
}

#[test]
fn one_very_heavy_edge_is_short_and_leaves_a_grid_a_grid() {
    let mut edges = String::from("source,target,weight\n");
    for node in 0..36 {
        if node % 6 < 5 {
            edges += &format!(
                "{node},{},{}\n",
                node + 1,
                if node == 14 { 1000 } else { 1 }
            );
        }
        if node < 30 {
            edges += &format!("{node},{},1\n", node + 6);
        }
    }
    let folder = Folder::new();
    folder.write("g.csv", edges);
    for method in METHODS {
        folder.ok(&format!("layout g.csv --method {method} -o p.csv"));
        let grid = folder.embedding("p.csv");
        assert!(
            distance(&grid, "14", "15") < 0.6 * distance(&grid, "26", "27"),
            "{method}"
        );
        folder.ok(&format!(
            "layout g.csv --method {method} -o even.csv --unweighted"
        ));
        let [kept, even] = ["p.csv", "even.csv"]
            .map(|name| folder.score(&format!("eval layout {name} g.csv"), "preservation"));
        assert!(kept >= 0.85 * even, "{method}: {kept}, {even}");
    }
}

#[test]
fn a_square_of_very_heavy_edges_is_a_square() {
    let folder = Folder::new();
    folder.write(
        "g.csv",
        "source,target,weight\na,b,1e5\nb,c,1e5\nc,d,1e5\nd,a,1e5\n",
    );
    // These two give no exact square with any weights, but the unit of the weights must not matter.
    for method in ["energy", "force2vec"] {
        folder.ok(&format!("layout g.csv --method {method} -o p.csv"));
        folder.ok(&format!(
            "layout g.csv --method {method} -o even.csv --unweighted"
        ));
        assert_eq!(folder.text("p.csv"), folder.text("even.csv"), "{method}");
    }
    for method in ["auto", "fa2"] {
        folder.ok(&format!("layout g.csv --method {method} -o p.csv"));
        let square = folder.embedding("p.csv");
        let side = distance(&square, "a", "b");
        for (a, b, sides) in [
            ("b", "c", 1.0),
            ("c", "d", 1.0),
            ("a", "c", 1.414),
            ("b", "d", 1.414),
        ] {
            assert!(
                (distance(&square, a, b) / side - sides).abs() < 0.15,
                "{method}: {a} {b}"
            );
        }
    }
}

#[test]
fn a_layout_that_continues_from_its_own_result_stays_as_it_is() {
    let folder = Folder::new();
    folder.write("g", "a b\nb c\nc a\nd e\ne f\nf d\ng h\n");
    for method in METHODS {
        folder.ok(&format!("layout g --method {method} -o old.csv"));
        folder.ok(&format!(
            "layout g --method {method} -o new.csv --init old.csv"
        ));
        let [old, new] = ["old.csv", "new.csv"].map(|name| folder.embedding(name).to_vec());
        let extent = old.iter().fold(0.0, |extent, x| x.abs().max(extent));
        for (old, new) in old.iter().zip(new) {
            assert!((old - new).abs() < 0.05 * extent, "{method}: {old}, {new}");
        }
    }
}

#[test]
fn a_new_component_is_set_beside_the_old_picture() {
    let folder = Folder::new();
    folder
        .write("old", "a b\nb c\nc a\n")
        .write("new", "a b\nb c\nc a\nx y\ny z\nz x\n");
    folder.write("old.csv", "id,x,y\na,100,100\nb,102,100\nc,101,101.7\n");
    folder.ok("layout new --init old.csv -o p.csv");
    let both = folder.embedding("p.csv");
    assert!((distance(&both, "x", "y") - 2.0).abs() < 1.0);
    assert!((1.0..10.0).contains(&distance(&both, "a", "x")));
}

const COMPLETE_GRAPH_OF_FOUR: &str = "a b\na c\na d\nb c\nb d\nc d\n";

#[test]
fn a_flat_start_unfolds_in_three_dimensions() {
    let folder = Folder::new();
    folder.write("g", COMPLETE_GRAPH_OF_FOUR);
    folder.write("xy.csv", "id,x,y\na,0,0\nb,1,0\nc,1,1\nd,0,1\n");
    folder.write("xyz.csv", "id,x,y,z\na,0,0,0\nb,1,0,0\nc,1,1,0\nd,0,1,0\n");
    for method in METHODS {
        for start in ["xy.csv", "xyz.csv"] {
            folder.ok(&format!(
                "layout g --dim 3 --method {method} --init {start} -o p.csv"
            ));
            let tetrahedron = folder.embedding("p.csv");
            let side = distance(&tetrahedron, "a", "b");
            for (a, b) in [("a", "c"), ("b", "d"), ("a", "d")] {
                let ratio = distance(&tetrahedron, a, b) / side;
                assert!((ratio - 1.0).abs() < 0.15, "{method} from {start}: {ratio}");
            }
        }
    }
}

#[test]
fn the_leaves_of_a_directed_tree_are_near_their_parents() {
    let folder = Folder::new();
    folder.write("g", "r a\nr b\na a1\na a2\nb b1\nb b2\n");
    for method in METHODS {
        folder.ok(&format!("layout g --directed --method {method} -o p.csv"));
        let tree = folder.embedding("p.csv");
        assert!(
            distance(&tree, "a1", "a") < distance(&tree, "a1", "b"),
            "{method}"
        );
        assert!(
            distance(&tree, "b2", "b") < distance(&tree, "b2", "a"),
            "{method}"
        );
    }
    folder.ok("embed g --directed -o v.csv");
    let tree = folder.embedding("v.csv");
    assert!(distance(&tree, "a1", "a") < distance(&tree, "a1", "b"));
}

#[test]
fn the_energy_layout_reaches_its_closed_form_in_any_dimension() {
    let folder = Folder::new();
    // With no centring, each edge of the path has d² + 1 / (2 d)² / 2, which is least at d⁴ = 1 / 8.
    folder.write("path", "a m\nm b\n");
    for dim in [1, 2, 7] {
        folder.ok(&format!(
            "layout path --method energy --centering 0 --dim {dim} -o p.csv"
        ));
        let path = folder.embedding("p.csv");
        assert_eq!(path.dim(), dim);
        assert!(
            (distance(&path, "a", "b") - 2.0 * 0.125f32.powf(0.25)).abs() < 0.01,
            "{dim}"
        );
    }
    folder.write("complete", COMPLETE_GRAPH_OF_FOUR);
    folder.ok("layout complete --method energy --dim 5 -o p.csv");
    assert!((0.3..0.32).contains(&distance(&folder.embedding("p.csv"), "a", "c")));
    folder.fails(
        "layout path --method energy --dim 5 -o p.png",
        2,
        &["--dim 2 or 3"],
    );
}
