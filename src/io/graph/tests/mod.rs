//! Round trips and fuzzing, in memory. Dialects and messages are tested in `tests/readers`.

mod fuzz;
mod samples;

use super::{ReadOptions, read};
use crate::base::Result;
use crate::graph::Graph;
use crate::io::archive::{Parts, Wanted};
use crate::io::input::Input;
use samples::{Sample, Weights, awkward_ids, random_graph, samples};

fn parse(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Graph> {
    let parts = Parts::unpack(
        Input::from_bytes(name, bytes)?,
        &Wanted::graph(None),
        &mut (),
    )?;
    let (graph, _account) = read(parts, options, &mut ())?;
    Ok(graph)
}

fn assert_same(read: &Graph, written: &Graph, context: &str) {
    let ids = |graph: &Graph| graph.ids().map(String::from).collect::<Vec<_>>();
    let edges = |graph: &Graph| graph.edges().collect::<Vec<_>>();
    assert_eq!(ids(read), ids(written), "{context}");
    assert_eq!(edges(read), edges(written), "{context}");
}

#[test]
fn every_format_gives_back_the_graph_that_was_written() {
    for Sample { name, graph, bytes } in (0..30).flat_map(samples) {
        let context = format!("{name}:\n{}", String::from_utf8_lossy(&bytes));
        let read = parse(name, &bytes, &ReadOptions::default())
            .unwrap_or_else(|error| panic!("{error} in {context}"));
        assert_same(&read, &graph, &context);
    }
}

#[test]
fn a_prepared_graph_that_is_cut_or_changed_anywhere_is_refused_or_whole() {
    let written = random_graph(1, &awkward_ids(), Weights::Random);
    let Sample { name, bytes, .. } = Sample::exported("g.fvg", &written);
    let options = ReadOptions::default();
    for at in 0..bytes.len() {
        assert!(parse(name, &bytes[..at], &options).is_err());
        let mut changed = bytes.clone();
        changed[at] ^= 0b100;
        // Only padding can change unnoticed.
        if let Ok(read) = parse(name, &changed, &options) {
            assert_same(&read, &written, &format!("byte {at} was changed"));
        }
    }
}
