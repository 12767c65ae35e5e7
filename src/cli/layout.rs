//! `forcevec layout`

use std::path::{Path, PathBuf};

use super::Console;
use super::picture::PictureOptions;
use super::shared::{GraphInput, Init, ReportFile, timed_read, write_outputs};
use crate::base::error::require;
use crate::base::{Error, Observer, Result};
use crate::draw::{Mode, PictureFile, Style, draw_network, page, radii, write_gif};
use crate::graph::Graph;
use crate::io::export::{GraphFile, Looks};
use crate::io::vectors::{Columns, VectorFile};
use crate::io::{Output, extension};
use crate::layout::filmed_layout;
use crate::layout::{LayoutOptions, Method};
use crate::report::Run;

const MOST_FRAMES: usize = 120;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Where to write; may be repeated. Positions: .csv, or any format of `embed`. With the graph: .gexf, .graphml,
    /// .json, .dot. Pictures: .png, .svg, .gif (an animation), .html (a page to explore)
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    options: LayoutOptions,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

enum Target {
    Positions(VectorFile),
    Graph(GraphFile),
    Picture(PictureFile),
    Animation,
    Page,
}

impl Target {
    fn check(path: &Path) -> Result<Self> {
        match &*extension(path) {
            "png" | "svg" => PictureFile::check(path).map(Self::Picture),
            "gif" => Output::check(path).map(|()| Self::Animation),
            "html" => Output::check(path).map(|()| Self::Page),
            other if GraphFile::DRAWINGS.contains(&other) => {
                GraphFile::check(path).map(Self::Graph)
            }
            _ => VectorFile::check_table(path)
                .map(Self::Positions)
                .map_err(|error| match error {
                    Error::Setting(known) => Error::Setting(format!(
                        "{known}, .gexf, .graphml, .json, .dot, .png, .svg, .gif, .html"
                    )),
                    other => other,
                }),
        }
    }

    fn check_ids(&self, graph: &Graph) -> Result<()> {
        match self {
            Self::Positions(file) => file.check_ids(&graph.ids),
            Self::Graph(file) => file.check_ids(graph),
            Self::Picture(_) | Self::Animation | Self::Page => Ok(()),
        }
    }
}

fn check(options: &LayoutOptions, picture: &PictureOptions, targets: &[Target]) -> Result<bool> {
    let is_filmed = targets
        .iter()
        .any(|target| matches!(target, Target::Animation));
    require!(
        !(is_filmed && options.check()?.0 == Method::Force2Vec),
        "--method force2vec cannot be animated"
    );
    let is_drawn = targets
        .iter()
        .any(|target| !matches!(target, Target::Positions(_)));
    require!(
        is_drawn || *picture == PictureOptions::default(),
        "the options of pictures need one as an output, such as -o graph.png"
    );
    options.check().map(|_| is_filmed)
}

pub(super) fn run(
    Arguments {
        output,
        mut options,
        picture,
        init,
        report: report_file,
        graph,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    graph.protect(output.iter().chain(&report_file.report))?;
    let targets = output
        .iter()
        .map(|path| Target::check(path))
        .collect::<Result<Vec<_>>>()?;
    report_file.check()?;
    options.init = init.read()?;
    let is_filmed = check(&options, &picture, &targets)?;
    let (mut graph, load) = timed_read(&graph, console)?;
    targets
        .iter()
        .try_for_each(|target| target.check_ids(&graph))?;
    let style = picture.style(&mut graph, console)?;

    // Whenever the film is full, every other frame goes, and half as many are taken from then on.
    let (mut frames, mut seen, mut spacing) = (Vec::<Vec<[f32; 2]>>::new(), 0usize, 1);
    let mut film = |positions: &[[f32; 3]]| {
        if frames.len() == MOST_FRAMES {
            (frames, spacing) = (frames.drain(..).step_by(2).collect(), 2 * spacing);
        }
        frames.extend(seen.is_multiple_of(spacing).then(|| {
            graph
                .row_of_node
                .iter()
                .map(|&row| positions[row as usize])
                .map(|[x, y, _]| [x, y])
                .collect()
        }));
        seen += 1;
    };
    console.defer_signals();
    let (
        Run {
            embedding,
            mut report,
        },
        interrupted,
    ) = filmed_layout(
        &graph,
        &options,
        console,
        if is_filmed { Some(&mut film) } else { None },
    )?;
    if interrupted {
        let rescue = VectorFile::check(&output[0].with_extension("unfinished.csv"))?;
        rescue.write(&embedding, Columns::Axes)?;
        console.note(&format!(
            "saved the positions so far; go on with --init {}",
            output[0].with_extension("unfinished.csv").display()
        ));
        return Err(Error::Cancelled.into());
    }

    let flat: Vec<_> = (0..graph.node_count())
        .map(|node| embedding.vector(node))
        .map(|position| [position[0], position[1]])
        .collect();
    write_outputs(&mut report, load, &output, console, |at| {
        match &targets[at] {
            Target::Positions(file) => file.write(&embedding, Columns::Axes),
            Target::Graph(file) => {
                let (sizes, fitted) = (graph.node_attributes.get("size"), radii(&graph, &flat));
                let default = |node: usize| {
                    if options.fa2.prevent_overlap {
                        crate::layout::DEFAULT_RADIUS
                    } else {
                        fitted[node]
                    }
                };
                let radii: Vec<_> = (0..flat.len())
                    .map(|node| {
                        sizes
                            .and_then(|sizes| sizes.number(node))
                            .map_or(default(node), |size| size as f32)
                    })
                    .collect();
                file.write(
                    &graph,
                    Some(&Looks {
                        positions: &embedding,
                        radii: &radii,
                        colors: &style.colors.of_node,
                    }),
                )
            }
            Target::Picture(file) => file.write(&draw_network(&graph, &flat, &style)),
            Target::Page => Output::write(&output[at], |out| {
                out.write_all(page(&graph, &flat, &style.colors, Mode::Still).as_bytes())
            }),
            Target::Animation => {
                let style = Style {
                    size: picture.size.unwrap_or(640),
                    colors: style.colors.clone(),
                    ..style
                };
                write_gif(&output[at], frames.len() + 1, |frame| {
                    draw_network(&graph, frames.get(frame).unwrap_or(&flat), &style)
                })
            }
        }
    })?;
    Ok(report_file.write(&report)?)
}
