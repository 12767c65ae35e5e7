//! Keeps a mesh from twisting.
//!
//! No force between two nodes can tell a narrow part of a mesh from its mirror image, so each stretch
//! would pick a side of its own. But the faces, turned all the same way round, give the outline a
//! direction. Pushing the outline to its right blows up every part on the same side.

use std::collections::VecDeque;

use super::forces::SPACING;
use crate::force::points::vector::{Vector, add, add_scaled, cross, length, scale, subtract};
use crate::graph::Csr;

/// A graph counts as a mesh if joined faces have this share of its arcs.
const LEAST_COVERED: f64 = 0.6;
/// How many edges are tried as the start of the faces.
const TRIES: usize = 8;
/// A node with more edges is no corner of a face. This bounds the search for faces.
const MAX_DEGREE: usize = 32;

/// How far the outline is pushed in each round, which is about how far the neighbours draw it in.
const PUSH: f32 = 0.3 * SPACING;
/// Enough to turn over a part that is some rows wide. A wider one was turned on a coarser level.
const ROUNDS: usize = 30;

/// Arcs that have a face on their left and none on their right.
#[derive(Default)]
pub(super) struct Outline {
    arcs: Vec<[u32; 2]>,
}

impl Outline {
    /// It is empty unless the graph is a mesh of triangles or quadrilaterals.
    pub fn new(csr: &Csr) -> Self {
        let rows = csr.rows();
        for first_row in (rows / (2 * TRIES)..rows).step_by(rows.div_ceil(TRIES)) {
            let surface = Surface::grown_from(csr, first_row as u32);
            if surface.covered_arcs as f64 >= LEAST_COVERED * csr.arc_count() as f64 {
                return surface.outline();
            }
        }
        Self::default()
    }

    /// The same outline, through the clusters of the level above.
    pub fn coarsened(&self, parents: &[u32]) -> Self {
        let between_parents = self
            .arcs
            .iter()
            .map(|arc| arc.map(|row| parents[row as usize]));
        Self {
            arcs: between_parents.filter(|[from, to]| from != to).collect(),
        }
    }

    /// Again and again, moves each node to its neighbours' mean, and the outline outwards. A part that
    /// lies the wrong way round is pressed flat, and comes out on the other side.
    pub fn inflate(&self, csr: &Csr, positions: &mut Vec<Vector>) {
        if self.arcs.is_empty() {
            return;
        }
        let twice_the_area = |&[from, to]: &[u32; 2]| {
            f64::from(cross(positions[from as usize], positions[to as usize])[2])
        };
        let side = self.arcs.iter().map(twice_the_area).sum::<f64>().signum() as f32;
        let push = side * PUSH;
        let mut tangents = vec![[0.0; 3]; positions.len()];
        for _ in 0..ROUNDS {
            for arc in &self.arcs {
                let [from, to] = arc.map(|row| row as usize);
                let along = subtract(positions[to], positions[from]);
                tangents[from] = add(tangents[from], along);
                tangents[to] = add(tangents[to], along);
            }
            let moved = |(row, tangent): (usize, &mut Vector)| {
                let [x, y, _] = std::mem::take(tangent);
                let rightwards = [y, -x, 0.0];
                let factor = push / length(rightwards).max(SPACING);
                add_scaled(local_mean(csr, positions, row), factor, rightwards)
            };
            *positions = tangents.iter_mut().enumerate().map(moved).collect();
        }
    }
}

/// The mean of a row and its neighbours.
fn local_mean(csr: &Csr, positions: &[Vector], row: usize) -> Vector {
    let neighbors = csr.neighbors(row as u32);
    let sum = neighbors.iter().fold(positions[row], |sum, &other| {
        add(sum, positions[other as usize])
    });
    scale(1.0 / (neighbors.len() + 1) as f32, sum)
}

/// Its corners, in order.
type Face = Vec<u32>;

/// Faces that are joined along their edges, and all run the same way round.
struct Surface<'a> {
    csr: &'a Csr,
    /// For each arc, whether a face runs along it.
    is_covered: Vec<bool>,
    covered_arcs: usize,
}

impl<'a> Surface<'a> {
    fn grown_from(csr: &'a Csr, row: u32) -> Self {
        let mut surface = Self {
            csr,
            is_covered: vec![false; csr.arc_count()],
            covered_arcs: 0,
        };
        let mut first_faces = csr
            .neighbors(row)
            .iter()
            .flat_map(|&other| faces_along(csr, row, other));
        let mut waiting = VecDeque::from_iter(first_faces.next());
        while let Some(face) = waiting.pop_front() {
            if arcs_of(&face).any(|[from, to]| surface.covers(from, to)) {
                continue;
            }
            for [from, to] in arcs_of(&face) {
                surface.is_covered[place_of(csr, from, to)] = true;
                surface.covered_arcs += 1;
                if !surface.covers(to, from) {
                    waiting.extend(face_across(csr, &face, from, to));
                }
            }
        }
        surface
    }

    fn covers(&self, from: u32, to: u32) -> bool {
        self.is_covered[place_of(self.csr, from, to)]
    }

    fn outline(&self) -> Outline {
        let mut arcs = Vec::new();
        for from in 0..self.csr.rows() as u32 {
            for &to in self.csr.neighbors(from) {
                if self.covers(from, to) && !self.covers(to, from) {
                    arcs.push([from, to]);
                }
            }
        }
        Outline { arcs }
    }
}

fn place_of(csr: &Csr, from: u32, to: u32) -> usize {
    csr.arcs(from).start + csr.neighbors(from).partition_point(|&other| other < to)
}

fn arcs_of(face: &Face) -> impl Iterator<Item = [u32; 2]> {
    (0..face.len()).map(|corner| [face[corner], face[(corner + 1) % face.len()]])
}

/// The face on the other side of one of a face's arcs, if there is just one.
fn face_across(csr: &Csr, face: &Face, from: u32, to: u32) -> Option<Face> {
    let mut others = faces_along(csr, to, from);
    others.retain(|other| !other.iter().all(|corner| face.contains(corner)));
    if others.len() == 1 {
        others.pop()
    } else {
        None
    }
}

/// The triangles that start with an arc. Unless there are two, also the cycles of four that are not
/// filled in by triangles.
fn faces_along(csr: &Csr, a: u32, b: u32) -> Vec<Face> {
    if csr.degree(a).max(csr.degree(b)) > MAX_DEGREE {
        return Vec::new();
    }
    let mut faces: Vec<Face> = common_neighbors(csr, a, b).map(|c| vec![a, b, c]).collect();
    if faces.len() >= 2 {
        return faces;
    }
    for &c in csr
        .neighbors(b)
        .iter()
        .filter(|&&c| c != a && !csr.has_arc(a, c))
    {
        for d in common_neighbors(csr, a, c).filter(|&d| d != b && !csr.has_arc(b, d)) {
            let has_centre = common_neighbors(csr, a, c)
                .any(|centre| csr.has_arc(b, centre) && csr.has_arc(d, centre));
            if !has_centre {
                faces.push(vec![a, b, c, d]);
            }
        }
    }
    faces
}

fn common_neighbors(csr: &Csr, a: u32, b: u32) -> impl Iterator<Item = u32> {
    csr.neighbors(a)
        .iter()
        .copied()
        .filter(move |&other| csr.has_arc(b, other))
}
