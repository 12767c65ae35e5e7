//! What pictures show: colours, legends, widths, arrows and density.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use crate::common::*;
use quick_xml::events::Event;
use tiny_skia::Pixmap;

/// The colour of a node with no class.
const GREY: &str = "#a9aeb6";

/// The attributes of an element of an SVG file, and its content under the name `text`.
struct Shape(HashMap<String, String>);

impl Shape {
    fn get(&self, name: &str) -> &str {
        &self.0[name]
    }

    fn number(&self, name: &str) -> f32 {
        self.get(name).parse().unwrap()
    }
}

/// The elements of one kind in `p.svg`.
fn shapes(folder: &Folder, tag: &str) -> Vec<Shape> {
    let svg = folder.text("p.svg");
    let mut reader = quick_xml::Reader::from_str(&svg);
    let mut found = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Eof => return found,
            Event::Start(_) | Event::Empty(_) => {}
            _ => continue,
        }
        let end = reader.buffer_position() as usize;
        let element = &svg[svg[..end].rfind('<').unwrap() + 1..end];
        let Some(attributes) = element.strip_prefix(&format!("{tag} ")) else {
            continue;
        };
        let pieces: Vec<_> = attributes.split('"').collect();
        let mut values = HashMap::new();
        for pair in pieces.chunks_exact(2) {
            values.insert(pair[0].trim_matches([' ', '=']).into(), pair[1].into());
        }
        values.insert("text".into(), svg[end..].split('<').next().unwrap().into());
        found.push(Shape(values));
    }
}

/// The title and the entries of the legend of `p.svg`.
fn legend(folder: &Folder) -> Vec<String> {
    shapes(folder, "text")
        .iter()
        .filter(|text| text.get("text-anchor") == "start")
        .map(|text| text.get("text").into())
        .collect()
}

/// The discs of the nodes in `p.svg`, from left to right.
fn discs(folder: &Folder, nodes: usize) -> Vec<Shape> {
    let mut discs = shapes(folder, "circle");
    discs.truncate(nodes);
    discs.sort_by(|a, b| a.number("cx").total_cmp(&b.number("cx")));
    discs
}

fn pixels(folder: &Folder) -> Pixmap {
    Pixmap::decode_png(&folder.bytes("p.png")).unwrap()
}

/// How far a pixel is from white, from 0 to 1.
fn darkness(pixels: &Pixmap, x: u32, y: u32) -> f32 {
    let pixel = pixels.pixel(x, y).unwrap();
    let channels = [pixel.red(), pixel.green(), pixel.blue()].map(f32::from);
    1.0 - channels.iter().sum::<f32>() / (3.0 * 255.0)
}

/// A folder with a graph in `g.txt`, and its nodes' positions in `p.csv`.
fn drawing(edges: &str, positions: impl IntoIterator<Item = [f32; 2]>) -> Folder {
    let mut table = String::from("id,x,y\n");
    for (node, [x, y]) in positions.into_iter().enumerate() {
        writeln!(table, "{node},{x},{y}").unwrap();
    }
    let folder = Folder::new();
    folder.write("g.txt", edges).write("p.csv", table);
    folder
}

fn plot(folder: &Folder, options: &str) {
    folder.ok(&format!(
        "plot p.csv --graph g.txt -o p.svg -o p.png {options}"
    ));
}

const CLIQUE: usize = 8;

/// Cliques in a row, each joined to the next by one edge.
fn chain_of_cliques(cliques: usize) -> Folder {
    let nodes = cliques * CLIQUE;
    let mut edges = String::new();
    for node in 1..nodes {
        let first_of_clique = node - node % CLIQUE;
        for other in first_of_clique.min(node - 1)..node {
            writeln!(edges, "{other} {node}").unwrap();
        }
    }
    drawing(
        &edges,
        (0..nodes).map(|node| [node as f32, (node % 3) as f32]),
    )
}

#[test]
fn each_community_has_a_color_that_differs_from_its_neighbors() {
    let cliques = 40;
    let folder = chain_of_cliques(cliques);
    plot(&folder, "--size 400");
    let discs = discs(&folder, cliques * CLIQUE);
    let mut colors = Vec::new();
    for clique in discs.chunks(CLIQUE) {
        let color = clique[0].get("fill");
        assert!(clique.iter().all(|disc| disc.get("fill") == color));
        colors.push(color);
    }
    assert!(!colors.contains(&GREY));
    assert!(colors.windows(2).all(|pair| pair[0] != pair[1]));

    let legend = legend(&folder);
    assert_eq!(legend.join(","), "community,0,1,2,3,4,5,6,7,8,9,30 more");
    for swatch in &shapes(&folder, "circle")[discs.len()..] {
        let owners = colors.iter().filter(|&&color| color == swatch.get("fill"));
        assert_eq!(
            owners.count(),
            1,
            "a colour in the legend means one community"
        );
    }
}

#[test]
fn the_degree_and_a_files_own_colors_and_communities_overrule_the_detected_ones() {
    let folder = chain_of_cliques(2);
    plot(&folder, "--size 100 --color degree");
    assert_eq!(legend(&folder), ["degree", "8", "7"]);

    folder.write("n.csv", "id,Community\n0,north\n9,south\n");
    plot(&folder, "--size 100 --nodes n.csv");
    assert_eq!(legend(&folder), ["Community", "north", "south", "none"]);

    let rows: Vec<_> = (0..16).map(|node| format!("{node},#123456")).collect();
    folder.write("n.csv", format!("id,color\n{}", rows.join("\n")));
    plot(&folder, "--size 100 --nodes n.csv");
    assert!(
        discs(&folder, 16)
            .iter()
            .all(|disc| disc.get("fill") == "#123456")
    );
    plot(&folder, "--size 100 --nodes n.csv --color community");
    assert_eq!(legend(&folder), ["community", "0", "1"]);
}

#[test]
fn a_legend_sorts_numbers_by_value_even_within_words() {
    let folder = chain_of_cliques(1);
    for sorted in [
        ["-10", "-2", "0.25", "0.5", "2", "10", "1e3", "n/a"],
        [
            "9", "a", "B", "week 2", "Week 9", "week 10", "week 10b", "é",
        ],
    ] {
        let mut table = String::from("id,kind\n");
        for node in 0..CLIQUE {
            writeln!(table, "{node},{}", sorted[node * 3 % CLIQUE]).unwrap();
        }
        folder.write("n.csv", table);
        plot(&folder, "--size 100 --nodes n.csv --color kind");
        assert_eq!(legend(&folder)[1..], sorted);
    }
}

/// Level edges of these weights, one above the other, in one colour.
fn rungs(weights: &[f32]) -> Folder {
    let mut edges = String::new();
    let mut positions = Vec::new();
    for (rung, weight) in weights.iter().enumerate() {
        writeln!(edges, "{} {} {weight:e}", 2 * rung, 2 * rung + 1).unwrap();
        let y = rung as f32 / (weights.len() - 1) as f32;
        positions.extend([[0.0, y], [1.0, y]]);
    }
    drawing(&edges, positions)
}

#[test]
fn an_edges_width_follows_its_weight() {
    let folder = rungs(&[1.0, 2.0, 8.0]);
    plot(&folder, "--color degree");
    let edges = shapes(&folder, "path");
    let widths: Vec<_> = edges
        .iter()
        .map(|edge| edge.number("stroke-width"))
        .collect();
    assert!((widths[1] / widths[0] - 2.0).abs() < 0.05, "{widths:?}");
    assert!((widths[2] / widths[0] - 8.0).abs() < 0.1, "{widths:?}");

    let pixels = pixels(&folder);
    let ink_across = |y: u32| {
        (y - 20..y + 20)
            .map(|y| darkness(&pixels, 800, y))
            .sum::<f32>()
    };
    let ratio = ink_across(80) / ink_across(800);
    assert!((3.5..4.5).contains(&ratio), "{ratio}");
}

#[test]
fn extreme_weights_keep_their_order_and_stay_drawable() {
    let folder = rungs(&[0.0, 1e-30, 1e-20, 1.0, 1e30]);
    plot(&folder, "--size 800");
    let edges = shapes(&folder, "path");
    let widths: Vec<_> = edges
        .iter()
        .map(|edge| edge.number("stroke-width"))
        .collect();
    assert!(
        widths.is_sorted() && widths[0] > 0.3 && widths[4] < 6.0,
        "{widths:?}"
    );
    assert!(edges.iter().all(|edge| edge.number("stroke-opacity") > 0.3));
}

#[test]
fn a_directed_edge_has_an_arrowhead_that_touches_its_target() {
    let folder = drawing("0 1\n2 1\n", [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]);
    plot(&folder, "--names 0");
    assert!(shapes(&folder, "polygon").is_empty());
    let undirected = pixels(&folder);

    plot(&folder, "--names 0 --directed");
    let [source, target, _] = &discs(&folder, 3)[..] else {
        panic!("there are three nodes");
    };
    assert!(
        target.number("r") > source.number("r"),
        "edges that come in count too"
    );
    let arrowheads = shapes(&folder, "polygon");
    assert_eq!(arrowheads.len(), 2);
    for arrowhead in arrowheads {
        let (tip_x, _) = arrowhead.get("points").split_once(',').unwrap();
        let gap = (tip_x.parse::<f32>().unwrap() - target.number("cx")).abs();
        assert!((gap - target.number("r")).abs() < 0.2);
    }
    let beside_line = (target.number("cx") - target.number("r") - 15.0) as u32;
    assert_eq!(darkness(&undirected, beside_line, 803), 0.0);
    assert!(darkness(&pixels(&folder), beside_line, 803) > 0.2);
}

#[test]
fn an_edge_has_the_same_ink_at_any_slope() {
    let inks = [0.0, 0.01, 0.4, 0.785, 1.2, std::f32::consts::FRAC_PI_2, 2.5].map(|angle| {
        // Two nodes with no edge hold the frame still.
        let end = [angle.cos(), angle.sin()];
        let folder = drawing(
            "0 1\n2 2\n3 3\n",
            [[0.0, 0.0], end, [-2.0, -2.0], [2.0, 2.0]],
        );
        plot(&folder, "--size 1000 --names 0 --color degree");
        let pixels = pixels(&folder);
        let mut ink = 0.0;
        for x in 300..700 {
            for y in 300..700 {
                let from_centre = (x as f32 - 500.0).hypot(y as f32 - 500.0);
                if (50.0..180.0).contains(&from_centre) {
                    ink += darkness(&pixels, x, y);
                }
            }
        }
        ink
    });
    // The logarithm favours a line that is spread over more pixels.
    assert!(
        inks.iter().all(|ink| (ink / inks[0] - 1.0).abs() < 0.15),
        "{inks:?}"
    );
}

#[test]
fn crowds_of_nodes_are_the_darker_the_denser_they_are() {
    // Three squares of the same size. Even the sparsest has a node on every pixel.
    let mut positions = Vec::new();
    for (square, across) in [30, 60, 120].into_iter().enumerate() {
        for node in 0..across * across {
            let x = (node % across) as f32 / across as f32;
            let y = (node / across) as f32 / across as f32;
            positions.push([square as f32 + x, y]);
        }
    }
    let folder = drawing("", positions);
    folder.ok("plot p.csv -o p.png --size 80");
    let pixels = pixels(&folder);
    let [sparse, middling, dense] = [16, 40, 64].map(|x| darkness(&pixels, x, 40));
    assert!(
        0.05 < sparse && 1.2 * sparse < middling && 1.2 * middling < dense,
        "{sparse} {middling} {dense}"
    );
}

#[test]
fn in_svg_an_edge_in_a_bundle_is_fainter_than_one_alone() {
    let mut edges = String::new();
    let mut positions = vec![[0.0, 1.0], [1.0, 1.0]];
    for edge in 0..30 {
        writeln!(edges, "{} {}", 2 * edge, 2 * edge + 1).unwrap();
        positions.extend([[0.0, 0.0], [1.0, 0.0]]);
    }
    let folder = drawing(&edges, positions);
    plot(&folder, "--size 1600");
    let edges = shapes(&folder, "path");
    let alone = edges[0].number("stroke-opacity");
    let bundled = edges[1].number("stroke-opacity");
    assert!(bundled < alone);
    let whole_bundle = 1.0 - (1.0 - bundled).powi(29);
    assert!(
        whole_bundle > 2.0 * alone && whole_bundle < 0.9,
        "{alone} {whole_bundle}"
    );
}

#[test]
fn among_many_edges_the_long_ones_fade_and_those_between_communities_most() {
    // A path along a line, and two edges of the same great length above it.
    let nodes = 6000;
    let mut edges = String::from("0 1\n2 3\n");
    let mut positions = vec![[0.0, 0.4], [1.0, 0.4], [0.0, 0.2], [1.0, 0.2]];
    let mut table = String::from("id,community\n0,a\n1,a\n2,a\n3,b\n");
    for node in 4..nodes {
        if node > 4 {
            writeln!(edges, "{} {node}", node - 1).unwrap();
        }
        writeln!(table, "{node},a").unwrap();
        positions.push([node as f32 / nodes as f32, 0.0]);
    }
    let folder = drawing(&edges, positions);
    folder.write("n.csv", table);
    plot(&folder, "--size 400 --nodes n.csv");
    let edges = shapes(&folder, "path");
    let [within, between, short] = [0, 1, 2].map(|edge| edges[edge].number("stroke-opacity"));
    assert!(
        0.0 < between && 2.0 * between < within && 2.0 * within < short,
        "{between} {within} {short}"
    );
}

#[test]
fn a_large_graph_is_one_image_in_svg_and_the_same_on_any_thread_count() {
    let side = 260;
    let positions = (0..side * side).map(|node| [(node % side) as f32, (node / side) as f32]);
    let folder = drawing("", positions);
    folder.ok(&format!("generate grid --width {side} -o g.txt"));
    let mut pictures = HashSet::new();
    for threads in [1, 3] {
        plot(
            &folder,
            &format!("--size 300 --color degree --threads {threads}"),
        );
        pictures.insert(folder.bytes("p.svg"));
    }
    assert_eq!(pictures.len(), 1);
    assert_eq!(shapes(&folder, "image").len(), 1);
    assert!(shapes(&folder, "path").is_empty());
    assert_eq!(legend(&folder)[0], "degree");
}

#[test]
fn nodes_on_one_spot_are_drawn_with_finite_numbers() {
    let folder = drawing("0 1 2\n1 2 3\n", [[5.0, 5.0]; 3]);
    plot(&folder, "--directed --size 64");
    assert_eq!(discs(&folder, 3).len(), 3);
    let svg = folder.text("p.svg");
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
}

#[test]
fn every_frame_of_an_animation_has_the_exact_colors_of_the_legend() {
    let folder = chain_of_cliques(12);
    folder.ok("layout g.txt --method fa2 --iterations 5 --size 400 -o p.gif -o p.svg");
    let circles = shapes(&folder, "circle");
    let swatches = &circles[12 * CLIQUE..];
    assert_eq!(swatches.len(), 10);

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let bytes = folder.bytes("p.gif");
    let frames = options.read_info(&bytes[..]).unwrap().into_iter();
    let frames: Vec<_> = frames.map(Result::unwrap).collect();
    assert!(frames.len() > 1);
    for frame in frames {
        let color_at = |x: usize, y: usize| {
            let pixel = &frame.buffer[4 * (y * usize::from(frame.width) + x)..];
            format!("#{:02x}{:02x}{:02x}", pixel[0], pixel[1], pixel[2])
        };
        assert_eq!(color_at(0, 0), "#ffffff");
        for swatch in swatches {
            let (x, y) = (swatch.number("cx"), swatch.number("cy"));
            assert_eq!(color_at(x as usize, y as usize), swatch.get("fill"));
        }
    }
}
