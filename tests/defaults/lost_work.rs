//! No file that a command reads or finds in its way is lost.

use std::os::unix::fs::symlink;

use crate::common::*;

const LONG: &str = "embed g.txt --dim 32 --epochs 1500 --device cpu";

#[test]
fn a_checkpoint_is_not_replaced_by_a_run_that_does_not_resume_it() {
    let folder = Folder::with_communities();
    let command = format!("{LONG} -o v.npy --checkpoint run.ck");
    let running = Running::at_work(folder.command(&command));
    running.signal("-INT");
    running.exits_with(130);
    folder.refuses(&format!("{command} --quiet"), &["run.ck", "--resume"]);
    folder.refuses("eval link g.txt --checkpoint run.ck", &["--resume"]);
    says(&folder.ok(&format!("{command} --resume")), &["resuming"]);
}

#[test]
fn a_checkpoint_replaces_no_other_kind_of_file() {
    let folder = Folder::with_cases();
    let command = "embed ring.txt -o out.npy --checkpoint-every 0 --checkpoint";
    folder.refuses(
        &format!("{command} vectors.csv"),
        &["vectors.csv is no checkpoint"],
    );
    // A file that was only made to reserve its name holds nothing.
    folder.write("empty", "").ok(&format!("{command} empty"));
    folder.ok(&format!("{command} packed.gz"));
    says(
        &folder.ok(&format!("{command} packed.gz --resume")),
        &["resuming"],
    );
}

#[test]
fn no_command_writes_a_file_that_it_reads() {
    let folder = Folder::with_cases();
    folder.ok("embed ring.txt --dim 4 -o old.npy -o old.tensor.tsv -o f.csv");
    folder.ok("layout ring.txt -o spots.csv");
    folder
        .write("net.ids.txt", "1 2\n")
        .write("people.metadata.tsv", "id\tteam\n1\tred\n");
    symlink("classes.txt", folder.path("link.png")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    std::fs::create_dir(folder.path("parts")).unwrap();
    folder
        .write("parts/part-0.csv", "1,2\n")
        .write("parts/part-1.csv", "2,3\n");
    for command in [
        "layout ring.txt --labels classes.txt -o p.png -o classes.txt",
        "layout ring.txt --labels classes.txt -o p.png --report classes.txt",
        "plot spots.csv --labels classes.txt -o link.png",
        "embed ring.txt --features f.csv -o v.npy --report f.csv",
        "embed ring.txt --features f.csv -o v.npy --checkpoint f.csv",
        "eval link ring.txt --checkpoint ring.txt",
        "embed ring.txt --init old.npy -o v.npy --report old.npy",
        "layout ring.txt --init spots.csv -o p.png --report here/spots.csv",
        "embed ring.txt --init old.npy -o old.ids.txt",
        "similar old.tensor.tsv --all -o old.metadata.tsv",
        "embed net.ids.txt -o net.npy",
        "embed ring.txt --nodes people.metadata.tsv -o people.tensor.tsv",
        "convert parts -o parts/part-1.csv",
    ] {
        folder.refuses(command, &["would be overwritten"]);
    }
    let from_itself = folder.shell("$0 convert - -o ring.txt < ring.txt").output();
    says(&expect(from_itself.unwrap(), 2), &["would be overwritten"]);

    let before = folder.bytes("old.npy");
    folder.ok("embed ring.txt --init old.npy -o old.npy");
    assert!(folder.bytes("old.npy") != before, "an update in place");
}

#[test]
fn no_file_is_written_twice() {
    let folder = Folder::with_cases();
    symlink(".", folder.path("here")).unwrap();
    for command in [
        "embed ring.txt -o z.npy --report z.ids.txt",
        "embed ring.txt -o z.npy --checkpoint here/z.ids.txt",
        "generate communities -o both.txt --labels both.txt",
        "generate communities --labels -",
        "plot spots.csv -o p.png -o here/p.png",
    ] {
        folder.refuses(command, &["given twice"]);
    }
}

#[test]
fn a_side_file_is_replaced_only_with_the_vectors_that_it_belongs_to() {
    let folder = Folder::with_cases();
    folder.write("v.ids.txt", "a list of my own\n");
    folder.refuses("embed ring.txt -o v.npy", &["v.ids.txt"]);

    folder.ok("embed ring.txt -o w.npy");
    folder.ok("embed square.csv -o w.npy");
    std::fs::remove_file(folder.path("w.npy")).unwrap();
    folder.ok("embed square.csv -o w.npy");
    assert_eq!(folder.text("w.ids.txt"), "ann\nbob\ncy\ndee\n");
}

#[test]
fn a_hang_up_saves_the_run_and_does_not_stop_one_under_nohup() {
    let folder = Folder::with_communities();
    let command = format!("{LONG} -o v.npy --checkpoint state --resume");
    let running = Running::at_work(folder.command(&command));
    running.signal("-HUP");
    running.exits_with(130);
    says(&folder.ok(&command), &["resuming"]);

    let running = Running::at_work(folder.shell(&format!("exec nohup $0 {LONG} -o unbroken.npy")));
    running.signal("-HUP");
    running.exits_with(0);
    assert!(folder.bytes("v.npy") == folder.bytes("unbroken.npy"));
}

#[test]
fn a_prepared_graph_may_be_overwritten_while_it_is_in_use() {
    let folder = Folder::with_communities();
    folder.ok(&format!("{LONG} -o unbroken.npy"));
    folder.ok("convert g.txt -o g.fvg");
    let running =
        Running::at_work(folder.command(&format!("{} -o v.npy", LONG.replace("g.txt", "g.fvg"))));
    folder.write("g.fvg", "cut short");
    running.exits_with(0);
    assert!(folder.bytes("v.npy") == folder.bytes("unbroken.npy"));
}

#[test]
fn the_next_run_removes_the_draft_of_a_killed_one_and_not_that_of_a_live_one() {
    let folder = Folder::new();
    let drafts = || {
        let entries = std::fs::read_dir(folder.path("")).unwrap().flatten();
        let is_draft =
            |entry: &std::fs::DirEntry| entry.path().extension().is_some_and(|end| end == "part");
        let is_begun =
            |entry: &std::fs::DirEntry| entry.metadata().is_ok_and(|found| found.len() > 0);
        entries.filter(is_draft).filter(is_begun).count()
    };
    for signal in ["-KILL", "-INT"] {
        let running = Running::start(folder.command("generate rmat --nodes 100000000 -o huge.txt"));
        wait_until("the draft is begun", || drafts() == 1);
        running.signal("-STOP");
        folder.ok("generate grid -o other.txt");
        assert_eq!(drafts(), 1);

        running.signal(signal);
        running.signal("-CONT");
        running.end();
        folder.ok("generate grid -o other.txt");
        assert_eq!(Vec::from_iter(folder.contents().into_keys()), ["other.txt"]);
    }
}

#[test]
fn a_checkpoint_that_cannot_be_saved_gives_one_warning_even_when_quiet() {
    let folder = Folder::with_communities();
    let line = "ulimit -f 20; exec $0 embed g.txt -o /dev/null --checkpoint state --checkpoint-every 0 --quiet";
    let said = expect(folder.shell(line).finish(), 0);
    assert_eq!(
        said.matches("warning: cannot write state").count(),
        1,
        "{said}"
    );
}

#[test]
fn two_runs_at_once_leave_the_vectors_and_the_ids_of_one() {
    let folder = Folder::new();
    folder
        .write("a.txt", "a1 a2\na2 a3\n")
        .write("b.txt", "b1 b2\nb2 b3\nb3 b4\n");
    let command = |graph: &str| {
        folder.command(&format!(
            "embed {graph} --dim 4 --device cpu --threads 1 -o o.npy"
        ))
    };
    expect(command("a.txt").finish(), 0);
    for _ in 0..60 {
        for running in ["a.txt", "b.txt"].map(|graph| Running::start(command(graph))) {
            running.exits_with(0);
        }
        let embedding = folder.embedding("o.npy");
        assert_eq!(embedding.node("b1").is_some(), embedding.node_count() == 4);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn control_characters_do_not_reach_a_terminal() {
    let folder = Folder::new();
    folder.write("g.csv", "source,target\na\u{1b}[2J,b\u{9b}c\nb\u{9b}c,d\n");
    folder.ok("embed g.csv -o v.csv");
    for command in [
        "similar v.csv d",
        "similar v.csv --all",
        "communities g.csv",
        "convert g.csv -o -",
    ] {
        // `script` gives the command a terminal.
        let line = format!("script -qec \"$0 {command} --quiet\" /dev/null");
        let shown = String::from_utf8(folder.shell(&line).finish().stdout).unwrap();
        assert!(
            shown.contains("a·[2J") && !shown.contains(['\u{1b}', '\u{9b}']),
            "{shown:?}"
        );
    }
    says(&folder.printed("communities g.csv"), &["a\u{1b}[2J"]);
}

#[test]
fn what_could_not_be_read_back_is_not_written() {
    let folder = Folder::new();
    folder.write(
        "nul.json",
        r#"{"links": [{"source": "a\u0000", "target": "b"}]}"#,
    );
    for (command, extensions) in [
        ("convert", "csv txt dot gexf"),
        ("embed", "csv emb npy npz"),
        ("communities", "csv"),
        ("suggest", "tsv"),
    ] {
        for extension in extensions.split(' ') {
            folder.refuses(
                &format!("{command} nul.json -o out.{extension}"),
                &["cannot hold the id"],
            );
        }
    }
    folder.ok("embed nul.json -o out.parquet");
    assert!(folder.embedding("out.parquet").node("a\0").is_some());

    let names: String = (0..3000).map(|column| format!(",c{column}")).collect();
    folder
        .write("g.txt", "a b\n")
        .write("wide.csv", format!("id{names}\na{}\n", ",x".repeat(3000)));
    folder.refuses(
        "convert g.txt --nodes wide.csv -o out.dot",
        &["attributes", ".graphml"],
    );
}

#[test]
fn a_tiny_weight_stays_above_zero_or_is_refused() {
    let folder = Folder::new();
    folder.write("one.csv", "source,target,weight\na,b,1\nb,c,1e-46\n");
    let first_edges = &folder.json("info one.csv")["first_edges"];
    assert!(
        first_edges[1]["weight"].as_f64() > Some(0.0),
        "{first_edges}"
    );
    folder.ok("convert one.csv -o out.csv");
    says(&folder.text("out.csv"), &["b,c,1e-46"]);

    folder.write("all.csv", "source,target,weight\na,b,1e-46\nb,c,2e-46\n");
    folder.fails("embed all.csv -o v.csv", 1, &["too small", "--unweighted"]);
}
