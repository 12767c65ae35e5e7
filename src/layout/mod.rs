//! Layouts: ForceAtlas2, the multilevel default and the energy model, on the engine for points.

mod align;
pub(crate) mod bench;
mod driver;
mod energy;
mod force2vec;
mod forceatlas2;
mod multilevel;
mod options;
pub(crate) mod reduce;
mod separate;
pub(crate) mod start;
mod stepped;
mod verify;

use std::time::Instant;

use serde_json::{Value, json};

pub(crate) use forceatlas2::DEFAULT_RADIUS;
pub use options::{EnergySettings, Fa2Settings, LayoutOptions, Method};
pub use stepped::ForceAtlas2;
pub use verify::verify_layout;

use crate::base::{Observer, Result};
use crate::force::points::PointsOnGpu;
use crate::force::points::vector::Vector;
use crate::graph::Graph;
use crate::report::{Outcome, Report, Run};
use crate::vectors::table::{RowFormat, Table};
use crate::vectors::{Embedding, Points};
use driver::Driver;

/// One position for each row.
type Positions = Vec<Vector>;

/// Receives the positions from time to time, for an animation.
pub(crate) type OnFrame<'a> = &'a mut dyn FnMut(&[Vector]);

/// What a method hands back.
struct Placed {
    points: Points,
    /// The method's own settings, as an object for the report.
    settings: Value,
}

/// Computes a position for each node.
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// builder.add_edge("a", "b");
/// let graph = builder.build(&mut ())?;
/// let positions = forcevec::layout(&graph, &forcevec::LayoutOptions::default(), &mut ())?.embedding;
/// assert_ne!(positions.vector(0), positions.vector(1));
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn layout(graph: &Graph, options: &LayoutOptions, observer: &mut dyn Observer) -> Result<Run> {
    layout_with_frames(graph, options, observer, None)?.finished()
}

/// As [`layout`], but a run that the observer stops also gives the positions that it had reached.
pub(crate) fn layout_with_frames<'a>(
    graph: &Graph,
    options: &LayoutOptions,
    observer: &'a mut dyn Observer,
    on_frame: Option<OnFrame<'a>>,
) -> Result<Outcome> {
    let start = Instant::now();
    let (method, dim) = options.check()?;
    let run_method = match method {
        Method::Auto => multilevel::run,
        Method::Fa2 => forceatlas2::run,
        Method::Energy => energy::run,
        Method::Force2Vec => return force2vec::run(graph, options, dim, observer),
    };
    observer.phase("layout");
    let mut driver = Driver::new(&options.compute, observer, on_frame)?;
    let placed = run_method(graph, options, dim, &mut driver)?;
    let embedding = to_embedding(graph, &placed.points)?;
    if driver.interrupted {
        return Ok(Outcome::Interrupted(Some(embedding)));
    }
    if options.iterations.is_none() {
        driver.note_why_it_stopped();
    }

    let mut settings = json!({
        "method": method,
        "dim": dim,
        "seed": options.seed,
        "iterations": driver.losses.len(),
    });
    if let Value::Object(own_settings) = placed.settings {
        for (name, value) in own_settings {
            settings[name] = value;
        }
    }
    let prepare_seconds = 0.0;
    let mut report = Report::new(
        graph,
        &driver.placement,
        &settings,
        driver.losses,
        prepare_seconds,
        start.elapsed().as_secs_f64(),
    );
    report.converged = driver.converged;
    Ok(Outcome::Finished(Box::new(Run { embedding, report })))
}

/// Starts to open a GPU and to compile the shaders that a graph in a file of this size is likely to need.
pub(crate) fn prepare_gpu(options: &mut LayoutOptions, file_bytes: u64) {
    let many_nodes = 1 << 20;
    let kinds_of_forces = match (options.check(), options.fa2.resolved(many_nodes)) {
        (Ok((Method::Auto, dim)), _) => multilevel::kinds_of_forces(dim),
        (Ok((Method::Fa2, dim)), Ok(settings)) => vec![settings.forces(dim)],
        // The other methods are for small graphs, which are read at once.
        _ => return,
    };
    options.compute.open_early(file_bytes, move |gpu| {
        let compile = |forces| PointsOnGpu::compile_ahead(gpu, forces);
        kinds_of_forces.iter().try_for_each(compile)
    });
}

/// The first `dim` coordinates of each position.
fn flattened(positions: &[Vector], dim: usize) -> Points {
    Points {
        values: positions
            .iter()
            .flat_map(|position| &position[..dim])
            .copied()
            .collect(),
        dim,
    }
}

/// The embedding of a graph whose rows lie at these points.
fn to_embedding(graph: &Graph, points: &Points) -> Result<Embedding> {
    let table = Table::from_fn(
        points.len(),
        RowFormat::packed(points.dim),
        |row, values| values.copy_from_slice(points.row(row)),
    )?;
    let row_of_node = graph.row_of_node.clone();
    Ok(Embedding::from_table(graph, table, row_of_node).into_layout())
}
