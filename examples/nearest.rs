//! Embeds the example graph, and prints the crates that lie nearest to `rayon`:
//! `cargo run --release --example nearest`.

use forcevec::{EmbedOptions, Metric, ReadOptions, embed, read_graph};

fn main() -> forcevec::Result<()> {
    let graph = read_graph("examples/crates.csv", &ReadOptions::default(), &mut ())?;
    let vectors = embed(&graph, &EmbedOptions::default(), &mut ())?.embedding;
    let rayon = vectors
        .node("rayon")
        .expect("the example graph has this crate");
    let ids: Vec<_> = vectors.ids().collect();
    for (node, similarity) in vectors.most_similar(rayon, 5, Metric::Cosine) {
        println!("{similarity:.3} {}", ids[node]);
    }
    Ok(())
}
