//! Embeds the example graph, and prints the crates that lie nearest to `rayon`:
//! `cargo run --release --example nearest`.

use forcevec::{EmbedOptions, Metric, ReadOptions, embed, read_graph};

const CRATES_SHOWN: usize = 5;

fn main() -> forcevec::Result<()> {
    // `&mut ()` is the observer that ignores notes and progress.
    let graph = read_graph("examples/crates.csv", &ReadOptions::default(), &mut ())?;
    let embedding = embed(&graph, &EmbedOptions::default(), &mut ())?.embedding;

    let ids: Vec<_> = embedding.ids().collect();
    let rayon = embedding.node("rayon").expect("the graph has this crate");
    for (node, similarity) in embedding.most_similar(rayon, CRATES_SHOWN, Metric::Cosine) {
        println!("{similarity:.3} {}", ids[node]);
    }
    Ok(())
}
