//! The default layout. Each component is coarsened to a few nodes, which are laid out; each finer
//! level then starts from the one above. Long-range repulsion unfolds the coarse levels. The finest
//! ends under the t model, whose forces are short in range and leave neighbours nearest to each other.

use super::coarsen::coarsen;
use super::driver::{Driver, Stop};
use super::pack::pack;
use super::start::{relative_springs, scattered, start};
use super::{LayoutOptions, Positions};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Bodies, Forces, Simulation, Step, length, plus};
use crate::graph::Graph;
use crate::graph::{Components, Csr, inverse};
use crate::simd::Level;

/// Positions are worked out with edges about 1 long, and handed over this many times larger, where
/// Gephi's nodes fit between them. A power of two, so that a pinned position comes back exactly.
const UNIT: f32 = 32.0;
/// Up to here, summing all pairs is as quick as a tree.
const MOST_EXACT: usize = 400;

fn forces(dim: usize, rows: usize, model: Model, scaling: f32) -> Forces {
    // Below a quarter of the scaling, or two leaves would settle on one point.
    let law = Law {
        model,
        softening: 0.1 * scaling,
        variant: Variant::Plain,
    };
    let (theta, step) = (
        if rows > MOST_EXACT { 1.2 } else { 0.0 },
        Step::Adaptive { tolerance: 1.0 },
    );
    Forces {
        dim,
        attraction: law,
        repulsion: law,
        scaling,
        theta,
        gravity: 0.0,
        strong_gravity: false,
        barrier: None,
        step,
    }
}

fn unfolding(dim: usize, rows: usize) -> Forces {
    forces(dim, rows, Model::Fa, 1.0)
}

/// How many times larger than a small graph this is.
fn crowding(rows: usize) -> f32 {
    (rows as f32 / 333.0).max(1.0)
}

/// The more nodes push, the less each does. Else the push would outgrow the edges, and scatter communities.
fn refining(dim: usize, rows: usize) -> Forces {
    forces(dim, rows, Model::T, 0.3 / crowding(rows))
}

/// Under those forces, distances shrink as the fourth root of the crowding. This power of two undoes that.
fn magnification(rows: usize) -> f32 {
    (1u32 << (((crowding(rows) as u32).ilog2() + 2) / 4)) as f32
}

/// A hub pushes harder, which makes room for its neighbours.
fn bodies(csr: Csr) -> Bodies {
    let masses = (0..csr.rows() as u32)
        .map(|row| (csr.degree(row).max(1) as f32).sqrt() / 2.0)
        .collect();
    Bodies::new(csr, masses)
}

/// The last stage alone, on the whole graph: what continues from `--init`, and what `verify` checks.
pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let spread = UNIT * (graph.node_count() as f32).sqrt();
    let (positions, pinned) = start(
        graph,
        options,
        options.init.as_deref(),
        (dim, spread),
        observer,
    )?;
    let (bodies, level) = (
        Bodies {
            pinned,
            ..bodies(relative_springs(graph)?)
        },
        Level::new(options.compute.simd)?,
    );
    let positions = scaled(positions, 1.0 / (UNIT * magnification(graph.node_count())));
    Ok(Simulation::new(
        bodies,
        refining(dim, graph.node_count()),
        positions,
        level,
    ))
}

fn scaled(mut positions: Positions, factor: f32) -> Positions {
    positions
        .as_flattened_mut()
        .iter_mut()
        .for_each(|x| *x *= factor);
    positions
}

fn last_stop(options: &LayoutOptions) -> Stop {
    Stop {
        cap: 300,
        stillness: Some(0.004),
    }
    .unless_given(options.iterations)
}

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<(Positions, serde_json::Value)> {
    let settings = crate::report::to_json(&refining(dim, graph.node_count()));
    if options.init.is_some() {
        let mut simulation = simulation(graph, options, dim, driver.observer)?;
        driver.place(&mut simulation, last_stop(options).cap)?;
        driver.settle(
            &mut simulation,
            last_stop(options),
            0.0..1.0,
            &Simulation::positions,
        )?;
        return Ok((
            scaled(
                simulation.positions(),
                UNIT * magnification(graph.node_count()),
            ),
            settings,
        ));
    }
    // The largest component comes first, and is the one that is reported, filmed and given to a GPU.
    let csr = relative_springs(graph)?;
    let Components { of_row, sizes } = Components::new(&csr);
    let mut order: Vec<u32> = (0..csr.rows() as u32).collect();
    order.sort_by_key(|&row| {
        (
            std::cmp::Reverse(sizes[of_row[row as usize] as usize]),
            of_row[row as usize],
        )
    });
    let (csr, place_of_row) = (
        if order.is_sorted() {
            csr
        } else {
            csr.reordered(&order)?
        },
        inverse(&order),
    );
    let by_row = |positions: &[[f32; 3]]| -> Positions {
        place_of_row
            .iter()
            .map(|&place| {
                positions
                    .get(place as usize)
                    .copied()
                    .unwrap_or([f32::NAN; 3])
            })
            .collect()
    };

    let (mut positions, mut components) = (Positions::new(), Vec::new());
    for members in order.chunk_by(|&a, &b| of_row[a as usize] == of_row[b as usize]) {
        let rows = positions.len()..positions.len() + members.len();
        let key = Key::new(options.seed, Purpose::Start).at(rows.start as u32);
        let component = Component {
            dim,
            key,
            last_stop: last_stop(options),
            is_main: rows.start == 0,
            by_row: &by_row,
        };
        let (film, losses, converged) = (
            driver.film.take_if(|_| !component.is_main),
            driver.losses.len(),
            driver.converged,
        );
        positions.extend(component.lay_out(bodies(csr.slice(rows.clone())), driver)?);
        if !component.is_main {
            driver.losses.truncate(losses);
            (driver.film, driver.converged) = (film, converged);
        }
        components.push(rows);
    }
    let gap = mean_edge(&csr, &positions).min(1.5);
    pack(&mut positions, &components, gap);
    Ok((scaled(by_row(&positions), UNIT), settings))
}

/// Long-range repulsion flings loosely tied parts far out, and the picture would be mostly empty.
/// Past twice the median distance from the centre, which no mesh exceeds, distances become logarithmic.
fn draw_in(positions: &mut [[f32; 3]]) {
    let median = |mut values: Vec<f32>| {
        *values
            .select_nth_unstable_by(positions.len() / 2, f32::total_cmp)
            .1
    };
    let centre =
        [0, 1, 2].map(|axis| median(positions.iter().map(|position| position[axis]).collect()));
    let rim = 2.0
        * median(
            positions
                .iter()
                .map(|position| length(plus(position, -1.0, &centre)))
                .collect(),
        );
    for position in positions {
        let offset = plus(position, -1.0, &centre);
        let ratio = length(offset) / rim.max(f32::MIN_POSITIVE);
        *position = offset.map(|x| {
            if ratio > 1.0 {
                x * (1.0 + 0.5 * libm::logf(ratio)) / ratio
            } else {
                x
            }
        });
    }
}

fn mean_edge(csr: &Csr, positions: &[[f32; 3]]) -> f32 {
    let lengths = (0..csr.rows()).flat_map(|row| {
        csr.neighbors(row as u32)
            .iter()
            .map(move |&other| length(plus(&positions[row], -1.0, &positions[other as usize])))
    });
    Some((lengths.map(f64::from).sum::<f64>() / csr.arc_count() as f64) as f32)
        .filter(|&mean| mean > 0.0)
        .unwrap_or(1.0)
}

struct Component<'a> {
    dim: usize,
    key: Key,
    last_stop: Stop,
    is_main: bool,
    by_row: &'a dyn Fn(&[[f32; 3]]) -> Positions,
}

impl Component<'_> {
    fn lay_out(&self, finest: Bodies, driver: &mut Driver) -> Result<Positions> {
        let (rows, level) = (finest.masses.len(), driver.placement.level);
        if rows <= 2 && !self.is_main {
            return Ok((0..rows as u8)
                .map(|row| [f32::from(row), 0.0, 0.0])
                .collect());
        }
        let (mut levels, mut parents) = (vec![finest.clone()], Vec::new());
        while let Some(fine) = levels.last().filter(|bodies| bodies.masses.len() > 3) {
            let (coarse, parent_of_row) = coarsen(fine, self.key.at(levels.len() as u32))?;
            levels.push(coarse);
            parents.push(parent_of_row);
        }
        let (mut positions, mut jitter) =
            (vec![[0.0; 3]; levels[levels.len() - 1].masses.len()], 1.0);
        let mut done = 0.0;
        while let Some(bodies) = levels.pop() {
            let (count, key) = (bodies.masses.len(), self.key.at(!levels.len() as u32));
            positions.iter_mut().zip(0..).for_each(|(position, row)| {
                *position = plus(position, 1.0, &scattered(key.at(row), self.dim, jitter))
            });
            let csr = bodies.csr.clone();
            let mut simulation =
                Simulation::new(bodies, unfolding(self.dim, count), positions, level);
            let stop = Stop {
                cap: (30.0 * (rows as f32 / count as f32).sqrt()).min(200.0) as u32,
                stillness: Some(0.002),
            };
            let expand = |positions: Positions, parents: &Vec<u32>| {
                parents
                    .iter()
                    .map(|&parent| positions[parent as usize])
                    .collect()
            };
            let show = |simulation: &Simulation| {
                (self.by_row)(&parents.iter().rev().fold(simulation.positions(), expand))
            };
            let share = 0.1 * (count as f64 / rows as f64).sqrt();
            driver.settle(
                &mut simulation,
                stop,
                self.progress(done..done + share),
                &show,
            )?;
            (positions, done) = (simulation.positions(), done + share);
            jitter = 0.1 * mean_edge(&csr, &positions);
            if let Some(parents) = parents.pop() {
                positions = expand(positions, &parents);
            }
        }
        draw_in(&mut positions);
        // From further out a mesh tears, and from further in it bursts and folds.
        let radius = positions
            .iter()
            .map(|&position| f64::from(length(position)))
            .sum::<f64>()
            / rows as f64;
        let shrink = 0.75 * (rows as f32).sqrt().sqrt() / (radius as f32).max(1e-6);
        let mut simulation = Simulation::new(
            finest,
            refining(self.dim, rows),
            scaled(positions, shrink),
            level,
        );
        if self.is_main {
            driver.place(&mut simulation, self.last_stop.cap)?;
        }
        driver.settle(
            &mut simulation,
            self.last_stop,
            self.progress(done..1.0),
            &|simulation| (self.by_row)(&simulation.positions()),
        )?;
        Ok(scaled(simulation.positions(), magnification(rows)))
    }

    fn progress(&self, range: std::ops::Range<f64>) -> std::ops::Range<f64> {
        if self.is_main { range } else { 1.0..1.0 }
    }
}
