//! Layouts: ForceAtlas2, the multilevel default and the energy model, on the engine for points.

mod coarsen;
mod driver;
mod energy;
mod forceatlas2;
pub(crate) mod multilevel;
mod options;
mod pack;
pub(crate) mod reduce;
mod separate;
pub(crate) mod start;
mod verify;

use std::time::Instant;

pub(crate) use forceatlas2::DEFAULT_RADIUS;
pub use forceatlas2::ForceAtlas2;
pub use options::{EnergySettings, Fa2Settings, LayoutOptions, Method};
pub use verify::verify_layout;

use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, Preset, embed};
use crate::force::Model;
use crate::graph::Graph;
use crate::report::{Report, Run};
use crate::vectors::Embedding;
use crate::vectors::table::{RowFormat, Table};
use driver::Driver;

/// One position for each row. The third coordinate is 0 in two dimensions.
pub(crate) type Positions = Vec<[f32; 3]>;

/// Receives the positions from time to time, for an animation.
pub(crate) type Film<'a> = &'a mut dyn FnMut(&[[f32; 3]]);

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
    match filmed_layout(graph, options, observer, None)? {
        (run, false) => Ok(run),
        (_, true) => Err(crate::base::Error::Cancelled),
    }
}

/// Also returns whether the observer stopped it: the positions are then those reached so far.
pub(crate) fn filmed_layout<'a>(
    graph: &Graph,
    options: &LayoutOptions,
    observer: &'a mut dyn Observer,
    film: Option<Film<'a>>,
) -> Result<(Run, bool)> {
    let (start, (method, dim)) = (Instant::now(), options.check()?);
    if method == Method::Force2Vec {
        return Ok((
            embed(graph, &as_embedding(graph, options, dim), observer)?,
            false,
        ));
    }
    let mut driver = Driver::new(&options.compute, observer, film)?;
    let (positions, own_settings) = match method {
        Method::Fa2 => forceatlas2::run(graph, options, dim, &mut driver)?,
        Method::Energy => energy::run(graph, options, dim, &mut driver)?,
        _ => multilevel::run(graph, options, dim, &mut driver)?,
    };
    if method == Method::Auto {
        // Its last stage is a polish, which need not come to rest.
        driver.converged.take_if(|converged| !*converged);
    }
    driver.announce(options.iterations.is_none());
    let mut settings = serde_json::json!({ "method": method, "dim": dim, "seed": options.seed, "iterations": driver.losses.len() });
    own_settings
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(name, value)| settings[name] = value.clone());
    let mut report = Report::new(
        graph,
        &driver.placement,
        &settings,
        driver.losses,
        0.0,
        start.elapsed().as_secs_f64(),
    );
    report.converged = driver.converged;
    Ok((
        Run {
            embedding: to_embedding(graph, &positions, dim)?,
            report,
        },
        driver.interrupted,
    ))
}

fn as_embedding(graph: &Graph, options: &LayoutOptions, dim: usize) -> EmbedOptions {
    EmbedOptions {
        preset: Some(Preset::Paper),
        model: options.model.or(Some(Model::LinLog)),
        dim: Some(dim),
        epochs: options.iterations,
        batch: Some(graph.node_count().div_ceil(16)),
        seed: options.seed,
        init: options.init.clone(),
        freeze: options.freeze,
        compute: options.compute.clone(),
        ..EmbedOptions::default()
    }
}

pub(crate) fn to_embedding(graph: &Graph, positions: &[[f32; 3]], dim: usize) -> Result<Embedding> {
    let table = Table::from_fn(positions.len(), RowFormat::packed(dim), |row, values| {
        values.copy_from_slice(&positions[row][..dim])
    })?;
    Ok(Embedding::from_table(
        graph,
        table,
        graph.row_of_node.clone(),
    ))
}
