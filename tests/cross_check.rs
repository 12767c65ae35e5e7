//! `verify` raises no false alarm. The library's own tests show that it catches wrong shaders.

use crate::common::*;

/// A tree in which each node has three children.
fn tree(nodes: usize) -> String {
    let edge = |child: usize| format!("{} {child}\n", (child - 1) / 3);
    (1..nodes).map(edge).collect()
}

#[test]
fn gpu_verify_matches_where_whitening_or_a_coarse_level_magnifies_rounding() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 700 --edges 2500 -o g.txt");
    folder.write("tree.txt", tree(700));
    for job in [
        "g.txt",
        "g.txt --dim 1",
        "g.txt --dim 256 --epochs 4",
        "g.txt --dim 3 --precision f16",
        "tree.txt --directed --epochs 10",
    ] {
        verified(&folder, job);
    }
}

/// Draws a graph and the options of a job.
struct Draws(u64);

impl Draws {
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        choices[(self.0 >> 33) as usize % choices.len()]
    }

    /// Writes `g.txt`, and returns the options that read it.
    fn graph(&mut self, folder: &Folder, seed: u64) -> &'static str {
        let nodes: usize = self.one_of(&[30, 130, 512, 1000, 2500]);
        let edges = nodes * self.one_of(&[2, 5, 14]);
        let generate =
            |kind: String| _ = folder.ok(&format!("generate {kind} --seed {seed} -o g.txt"));
        match self.one_of(&["communities", "rmat", "grid", "tree"]) {
            "grid" => generate(format!("grid --width {}", nodes.isqrt())),
            "tree" => _ = folder.write("g.txt", tree(nodes)),
            kind => generate(format!("{kind} --nodes {nodes} --edges {edges}")),
        }
        if self.one_of(&[false, false, true]) {
            let weigh = |edge: &str| format!("{edge} {}\n", self.one_of(&[0.1, 1.0, 2.0, 30.0]));
            let weighted: String = folder.text("g.txt").lines().map(weigh).collect();
            folder.write("g.txt", weighted);
        }
        self.one_of(&["", "", "--directed"])
    }

    fn embedding(&mut self) -> String {
        let method = self.one_of(&[
            "",
            "",
            "",
            "--parts 3",
            "--preset fast",
            "--preset fast --model sigmoid",
            "--preset paper",
            "--preset paper --model linlog",
            "--preset walk --p 2 --q 0.5",
        ]);
        let dim = self.one_of(&[1, 2, 3, 16, 37, 64, 128, 300]);
        let precision = self.one_of(&["f32", "f16"]);
        format!("{method} --dim {dim} --precision {precision} --epochs 3")
    }

    fn job(&mut self) -> String {
        let layout = self.one_of(&["auto", "fa2", "fa2 --linlog", "energy", "force2vec"]);
        match self.one_of(&[0, 0, 0, 0, 1, 1, 2]) {
            0 => self.embedding(),
            1 => format!(
                "--method {layout} --dim {} --iterations 30",
                self.one_of(&[2, 3])
            ),
            _ => "--preset gforce --dim 16 --epochs 5".into(),
        }
    }
}

/// `FORCEVEC_VERIFY_SEEDS=1000..1200` asks for other runs, or for more.
#[test]
fn gpu_verify_matches_on_drawn_graphs_and_options() {
    let seeds = std::env::var("FORCEVEC_VERIFY_SEEDS").unwrap_or("0..8".into());
    let (first, end) = seeds.split_once("..").unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let folder = Folder::new();
        let mut draws = Draws(seed);
        let reading = draws.graph(&folder, seed);
        let job = format!("g.txt {reading} {} --seed {seed}", draws.job());
        let result = folder.json(&format!("verify {job}"));
        println!("{job}: {result}");
        assert!(result["error"].as_f64().unwrap() <= result["tolerance"].as_f64().unwrap());
    }
}
