//! `forcevec layout`

use std::path::{Path, PathBuf};

use super::Console;
use super::flags::Flags;
use super::picture::{DEFAULT_ANIMATION_SIZE, DEFAULT_SIZE, PictureOptions, Shown};
use super::shared::{Files, GraphInput, Init, ReportFile, check_each, timed_read, write_outputs};
use crate::base::error::require;
use crate::base::option::{METHOD, SHOW};
use crate::base::{Error, Observer, Result};
use crate::draw::{
    Animation, Colors, Mode, PictureFile, SIZES, Style, Xy, draw_network, extent_of, page, radii,
    shown_names,
};
use crate::graph::{Graph, Keep};
use crate::io::export::{GraphFile, Looks, Omissions};
use crate::io::vectors::VectorFile;
use crate::io::{Output, extension, numbered_names};
use crate::layout::{DEFAULT_RADIUS, LayoutOptions, Method, layout_with_frames};
use crate::report::Outcome;
use crate::vectors::Embedding;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The output: .png, .svg, .html, .csv and more; may be repeated
    ///
    /// Pictures: .png, .svg, .gif (an animation) or .html (an interactive page). Positions: .csv,
    /// or any format of `embed`. The graph with its positions: .gexf, .graphml, .json or .dot.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    options: Flags<LayoutOptions>,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    shown: Shown,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

/// An output that is known to be writable, by what its extension asks for.
enum Target {
    Positions(VectorFile),
    Graph(GraphFile),
    Picture(PictureFile),
    Animation(PathBuf),
    Page(PathBuf),
}

impl Target {
    fn check(path: &Path) -> Result<Self> {
        match &*extension(path) {
            "png" | "svg" => PictureFile::check(path).map(Self::Picture),
            "gif" => Output::check(path).map(|()| Self::Animation(path.into())),
            "html" => Output::check(path).map(|()| Self::Page(path.into())),
            other if GraphFile::DRAWINGS.contains(&other) => {
                GraphFile::check(path).map(Self::Graph)
            }
            _ => VectorFile::check_table(path)
                .map(Self::Positions)
                .map_err(list_other_formats),
        }
    }

    fn check_graph(&self, graph: &Graph, observer: &mut dyn Observer) -> Result<()> {
        match self {
            Self::Positions(file) => {
                if let Some(note) = file.note_on(graph.ids.iter()) {
                    observer.note(&note);
                }
                file.check_ids(graph.ids.iter())
            }
            Self::Graph(file) => file.check_graph(graph, Omissions::Refused),
            Self::Picture(_) | Self::Animation(_) | Self::Page(_) => Ok(()),
        }
    }

    fn is_page(&self) -> bool {
        matches!(self, Self::Page(_))
    }

    fn is_graph(&self) -> bool {
        matches!(self, Self::Graph(_))
    }

    fn is_animation(&self) -> bool {
        matches!(self, Self::Animation(_))
    }

    /// Whether the options of pictures change what is written.
    fn is_styled(&self) -> bool {
        !matches!(self, Self::Positions(_))
    }
}

/// Extends the error about an unknown extension, which ends in the formats of vectors.
fn list_other_formats(error: Error) -> Error {
    match error {
        Error::Setting(message) => Error::Setting(format!(
            "{message}, .gexf, .graphml, .json, .dot, .png, .svg, .gif, .html"
        )),
        other => other,
    }
}

pub(super) fn run(mut arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    Files::of(&arguments.graph)
        .reads(&arguments.picture.coloring.labels)
        .updates(&arguments.init.init, &arguments.output)
        .writes(&arguments.report.report)
        .protect()?;
    let targets = check_each(&arguments.output, Target::check)?;
    arguments.report.check()?;
    arguments.options.init = arguments.init.read(&arguments.graph)?;
    check_options(&arguments, &targets)?;

    crate::layout::prepare_gpu(&mut arguments.options, arguments.graph.bytes());
    let keep = if targets.iter().any(Target::is_graph) {
        Keep::All
    } else if targets.iter().any(Target::is_styled) {
        Keep::Ends
    } else {
        Keep::Structure
    };
    let (mut graph, load_seconds) = timed_read(&arguments.graph, keep, console)?;
    for target in &targets {
        target.check_graph(&graph, console)?;
    }
    // Colours may need the communities, which positions alone should not wait for.
    let style = if targets.iter().any(Target::is_styled) {
        Some(
            arguments
                .picture
                .style(&mut graph, &arguments.graph.options, console)?,
        )
    } else {
        None
    };
    for name in &arguments.shown.show {
        graph.node_attributes.require(name, "node")?;
    }

    console.defer_signals();
    let mut animation = Animation::new();
    let mut record = |positions: &[[f32; 3]]| animation.record(&graph, positions);
    let outcome = if targets.iter().any(Target::is_animation) {
        layout_with_frames(&graph, &arguments.options, console, Some(&mut record))?
    } else {
        layout_with_frames(&graph, &arguments.options, console, None)?
    };
    if let Outcome::Interrupted(Some(positions)) = &outcome {
        save_unfinished(positions, &arguments.output[0], console)?;
    }
    let mut run = outcome.finished()?;

    let drawing = Drawing {
        options: &arguments.options,
        animation_size: arguments.picture.animation_size(),
        graph: &graph,
        positions: &run.embedding,
        flat_positions: flattened(&run.embedding),
        style,
        shown: &arguments.shown.show,
        animation,
    };
    let write = |index: usize| drawing.write(&targets[index]);
    write_outputs(
        &mut run.report,
        load_seconds,
        &arguments.output,
        console,
        write,
    )?;
    Ok(arguments.report.write(&run.report, console)?)
}

/// The options of pictures, as the Python package gives them.
#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Appearance {
    color: Option<String>,
    names: Option<usize>,
    size: Option<u32>,
    show: Vec<String>,
}

/// The page of a finished layout, for the Python package. `positions` are in the order of the graph's nodes.
pub fn page_of(graph: &Graph, positions: &Embedding, appearance: &Appearance) -> Result<String> {
    let colors = Colors::of(graph, appearance.color.as_deref())?;
    page(
        graph,
        &flattened(positions),
        &colors,
        &appearance.show,
        Mode::Still,
    )
}

/// Writes a finished layout as the command would, for the Python package. `positions` are in the
/// order of the graph's nodes. An animation runs the layout again, with the same `options`.
pub fn save_drawing(
    path: &Path,
    graph: &Graph,
    positions: &Embedding,
    options: &LayoutOptions,
    appearance: &Appearance,
    observer: &mut dyn Observer,
) -> Result<()> {
    let target = Target::check(path)?;
    target.check_graph(graph, observer)?;
    require!(
        appearance.size.is_none_or(|size| SIZES.contains(&size)),
        "a picture is from {} to {} pixels wide",
        SIZES.start(),
        SIZES.end()
    );
    require!(
        appearance.show.is_empty() || target.is_page(),
        "{SHOW} applies only to a page: .html"
    );
    let style = Style {
        colors: Colors::of(graph, appearance.color.as_deref())?,
        size: appearance.size.unwrap_or(DEFAULT_SIZE),
        named_nodes: appearance.names,
        shows_edges: true,
    };
    let mut animation = Animation::new();
    if target.is_animation() {
        require!(
            options.method != Some(Method::Force2Vec),
            "{} cannot be animated",
            METHOD.set_to(Method::Force2Vec)
        );
        let mut record = |positions: &[[f32; 3]]| animation.record(graph, positions);
        layout_with_frames(graph, options, observer, Some(&mut record))?.finished()?;
    }
    let drawing = Drawing {
        options,
        animation_size: appearance.size.unwrap_or(DEFAULT_ANIMATION_SIZE),
        graph,
        positions,
        flat_positions: flattened(positions),
        style: Some(style),
        shown: &appearance.show,
        animation,
    };
    drawing.write(&target)
}

/// Refuses options that do not suit each other, or the outputs.
fn check_options(arguments: &Arguments, targets: &[Target]) -> Result<()> {
    let options = &arguments.options;
    if targets.iter().any(Target::is_animation) {
        options.check()?;
        require!(
            options.method != Some(Method::Force2Vec),
            "--method force2vec cannot be animated"
        );
    }
    require!(
        targets.iter().any(Target::is_styled) || arguments.picture == PictureOptions::default(),
        "the options of pictures need one as an output, such as -o graph.png"
    );
    require!(
        arguments.shown.show.is_empty() || targets.iter().any(Target::is_page),
        "{SHOW} applies only to a page, such as -o graph.html"
    );
    let (_, dim) = options.check()?;
    require!(
        matches!(dim, 2 | 3) || !targets.iter().any(Target::is_styled),
        "pictures and graph files need --dim 2 or 3; write the positions to a .csv"
    );
    Ok(())
}

/// Saves the positions of an interrupted layout beside the output that was asked for, and replaces no file.
fn save_unfinished(positions: &Embedding, output: &Path, console: &mut Console) -> Result<()> {
    let usual = output.with_extension("unfinished.csv");
    let path = numbered_names(&usual)
        .find(|path| !path.exists())
        .expect("some name is free");
    VectorFile::check(&path)?.write(positions)?;
    console.note(&format!(
        "saved the positions so far; go on with --init {}",
        path.display()
    ));
    Ok(())
}

/// Each node's x and y.
fn flattened(positions: &Embedding) -> Vec<Xy> {
    (0..positions.node_count())
        .map(|node| positions.vector(node))
        .map(|position| [position[0], position.get(1).copied().unwrap_or(0.0)])
        .collect()
}

/// A finished layout, with all that any target needs.
struct Drawing<'a> {
    options: &'a LayoutOptions,
    animation_size: u32,
    graph: &'a Graph,
    positions: &'a Embedding,
    flat_positions: Vec<Xy>,
    /// None if only positions are written.
    style: Option<Style>,
    /// The attributes that a page lists.
    shown: &'a [String],
    animation: Animation,
}

impl Drawing<'_> {
    fn write(&self, target: &Target) -> Result<()> {
        let Self {
            graph,
            flat_positions,
            ..
        } = self;
        let style = || self.style.as_ref().expect("a styled target has a style");
        match target {
            Target::Positions(file) => file.write(self.positions),
            Target::Graph(file) => {
                let looks = Looks {
                    positions: self.positions,
                    extent: extent_of(flat_positions),
                    names: &shown_names(graph, flat_positions, style()),
                    radii: &self.exported_radii(),
                    colors: &style().colors.of_node,
                };
                file.write(graph, Some(&looks))
            }
            Target::Picture(file) => {
                let graph = graph.with_given_direction()?;
                file.write(&draw_network(&graph, flat_positions, style()))
            }
            Target::Animation(path) => {
                let style = Style {
                    size: self.animation_size,
                    ..style().clone()
                };
                let graph = graph.with_given_direction()?;
                self.animation
                    .write_gif(path, &graph, flat_positions, &style)
            }
            Target::Page(path) => {
                let html = page(
                    graph,
                    flat_positions,
                    &style().colors,
                    self.shown,
                    Mode::Still,
                )?;
                Output::write(path, |out| out.write_all(html.as_bytes()))
            }
        }
    }

    /// Each node's attribute `size`; else the radius that the layout kept clear; else that of a picture.
    fn exported_radii(&self) -> Vec<f32> {
        let mut radii = if self.options.fa2.prevent_overlap {
            vec![DEFAULT_RADIUS; self.graph.node_count()]
        } else {
            radii(self.graph, &self.flat_positions)
        };
        if let Some(sizes) = self.graph.node_attributes.get("size") {
            for (node, radius) in radii.iter_mut().enumerate() {
                if let Some(size) = sizes.number(node) {
                    *radius = size as f32;
                }
            }
        }
        radii
    }
}
