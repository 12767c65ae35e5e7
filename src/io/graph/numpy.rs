//! SciPy's sparse matrices (CSR, CSC, COO), and NumPy arrays of edges or weights. Ids count from 0.

use super::matrix::Matrix;
use super::reading::{Direction, Reading};
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::graph::checked_weight;
use crate::io::npy::{self, Archive, Array};

pub(super) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<()> {
    if bytes.starts_with(npy::MAGIC) {
        return read_array(&Array::parse(bytes)?, None, reading);
    }
    let mut archive = Archive::new(bytes)?;
    // Data sets for graph learning put a prefix before the names that SciPy uses.
    let prefix = ["", "adj_", "adj_matrix.", "adj."]
        .into_iter()
        .find(|prefix| archive.names.contains(&format!("{prefix}shape.npy")));
    if let Some(prefix) = prefix {
        read_sparse(&mut archive, prefix, reading)?;
    } else {
        let mut first_of = |names: [&str; 3]| {
            names
                .into_iter()
                .find_map(|name| archive.array(name).transpose())
                .transpose()
        };
        let (edges, weights) = (
            first_of(["edge_index", "edges", "arr_0"])?,
            first_of(["edge_weight", "weights", "weight"])?,
        );
        let edges = edges.ok_or_else(|| archive.lacks("a sparse matrix or an array of edges"))?;
        read_array(&edges, weights.as_ref(), reading)?;
    }
    // Labels that are pickled or sparse are passed over.
    if let Some(labels) = archive
        .array("labels")
        .ok()
        .flatten()
        .filter(|labels| labels.shape.len() == 1 && !reading.bipartite)
    {
        (0..labels.len()).for_each(|node| {
            reading
                .builder
                .set_node_attribute(&node.to_string(), "label", &labels.text(node))
        });
    }
    Ok(())
}

fn read_sparse(archive: &mut Archive, prefix: &str, reading: &mut Reading) -> Result<()> {
    let damaged = || {
        Error::input(
            "the arrays of the sparse matrix do not fit together; save it again with scipy.sparse.save_npz",
        )
    };
    let mut part = |name: &str| archive.array(&format!("{prefix}{name}"));
    let index = |array: &Array, at: usize| {
        Some(at)
            .filter(|&at| at < array.len())
            .map(|at| array.number(at))
            .filter(|&value| value >= 0.0)
            .map(|value| value as u64)
            .ok_or_else(damaged)
    };
    let (shape, values) = (part("shape")?.ok_or_else(damaged)?, part("data")?);
    let layout = part("format")?
        .filter(|format| format.len() == 1)
        .map_or("csr".into(), |format| format.text(0));
    let mut matrix = Matrix::new(
        [index(&shape, 0)?, index(&shape, 1)?],
        0,
        Direction::Unstated,
        reading,
    )?;
    let mut entry = |place: [u64; 2], at: usize| {
        let value = values.as_ref().map(|values| {
            if at < values.len() {
                Ok(values.number(at))
            } else {
                Err(damaged())
            }
        });
        matrix.entry(place, value.transpose()?, reading)
    };
    match (
        &*layout,
        part("indptr")?.zip(part("indices")?),
        part("row")?.zip(part("col")?),
        part("coords")?,
    ) {
        ("csr" | "csc", Some((starts, indices)), ..) => {
            for major in 0..starts.len().saturating_sub(1) {
                for at in index(&starts, major)? as usize..index(&starts, major + 1)? as usize {
                    let place = [major as u64, index(&indices, at)?];
                    entry(
                        if layout == "csr" {
                            place
                        } else {
                            [place[1], place[0]]
                        },
                        at,
                    )?;
                }
                if index(&starts, major)? > index(&starts, major + 1)? {
                    return Err(damaged());
                }
            }
        }
        (_, _, Some((rows, columns)), _) => (0..rows.len())
            .try_for_each(|at| entry([index(&rows, at)?, index(&columns, at)?], at))?,
        (_, _, _, Some(both)) => (0..both.len() / 2).try_for_each(|at| {
            entry([index(&both, at)?, index(&both, both.len() / 2 + at)?], at)
        })?,
        _ => {
            bad_input!("sparse matrices in the {layout} layout are not read; save `matrix.tocsr()`")
        }
    }
    matrix.finish(reading);
    Ok(())
}

fn read_array(array: &Array, weights: Option<&Array>, reading: &mut Reading) -> Result<()> {
    let (edges, edge_step, end_step, weighted) = match array.shape[..] {
        [rows, columns @ (2 | 3)] => (rows, columns, 1, columns == 3),
        [2, columns] => (columns, 1, columns, false),
        [rows, columns] if rows == columns => {
            let mut matrix = Matrix::new([rows as u64; 2], 0, Direction::Unstated, reading)?;
            for at in (0..array.len()).filter(|&at| array.number(at) != 0.0) {
                matrix.entry(
                    [(at / rows) as u64, (at % rows) as u64],
                    Some(array.number(at)),
                    reading,
                )?;
            }
            matrix.finish(reading);
            return Ok(());
        }
        _ => bad_input!(
            "an array of shape {:?} is not a graph; save edges as m × 2, m × 3 or 2 × m, or a square matrix",
            array.shape
        ),
    };
    if weights.is_some_and(|weights| weights.len() != edges) {
        bad_input!("there are {edges} edges, and another number of weights; save one for each");
    }
    for (edge, first) in (0..edges).map(|edge| (edge, edge * edge_step)) {
        let ends = [0, 1].map(|end| reading.key(end, &array.text(first + end * end_step)));
        let weight = weights
            .map(|weights| weights.number(edge))
            .or_else(|| weighted.then(|| array.number(first + 2)));
        reading.link(
            ends,
            weight
                .filter(|_| !reading.options.unweighted)
                .map(checked_weight)
                .transpose()?,
            Direction::Unstated,
        );
    }
    Ok(())
}
