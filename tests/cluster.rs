//! `embed --distributed`, under Open MPI on this machine.

#![cfg(feature = "mpi")]

use std::process::Command;

use crate::common::*;

fn on_ranks(folder: &Folder, ranks: usize, arguments: &str) -> Command {
    const ON_THIS_MACHINE: &str = "--oversubscribe --bind-to none --mca btl self,vader --mca oob_tcp_if_include lo --timeout 120";
    let mut command = Command::new("mpirun");
    command
        .args(ON_THIS_MACHINE.split(' '))
        .args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_forcevec")])
        .args(format!("embed g.fvg --distributed --threads 1 {arguments}").split_whitespace())
        .envs([
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ])
        .current_dir(folder.path(""));
    command
}

/// A folder with `g.fvg`, a weighted R-MAT graph.
fn prepared(nodes: usize) -> Folder {
    let folder = Folder::new();
    folder.ok(&format!("generate rmat --nodes {nodes} -o g.txt"));
    let edges = folder.text("g.txt");
    let weighted: String = edges
        .lines()
        .enumerate()
        .map(|(index, edge)| format!("{edge} {}\n", 1 + index % 3))
        .collect();
    folder.write("w.txt", weighted).ok("convert w.txt -o g.fvg");
    folder
}

#[test]
fn any_number_of_ranks_gives_the_bytes_of_a_plain_run() {
    let cases: [(usize, &str, &[usize]); 8] = [
        (9000, "--dim 32 --parts 5", &[2, 4]),
        (3000, "--dim 300 --parts 2 --precision f16", &[3]),
        (9000, "--dim 37", &[1, 2, 3, 4]),
        (9000, "--dim 32 --precision f16", &[3]),
        (
            9000,
            "--preset paper --dim 1024 --batch 9000 --model linlog",
            &[3],
        ),
        (9000, "--precision f16 --model sigmoid --sharing node", &[2]),
        (3000, "--preset paper --model fr", &[3]),
        (20, "--model fa", &[4]),
    ];
    for (nodes, options, rank_counts) in cases {
        let folder = prepared(nodes);
        folder.ok(&format!(
            "embed g.fvg -o plain.bin -o plain.npy --epochs 2 {options}"
        ));
        for &ranks in rank_counts {
            let mut command = on_ranks(
                &folder,
                ranks,
                &format!("-o v.bin -o v.npy --epochs 2 {options}"),
            );
            expect(command.finish(), 0);
            for extension in ["bin", "npy", "ids.txt"] {
                let is_same = folder.bytes(&format!("v.{extension}"))
                    == folder.bytes(&format!("plain.{extension}"));
                assert!(is_same, "{ranks} ranks, {options}, .{extension}");
            }
        }
    }
}

#[test]
fn ranks_give_the_bytes_of_a_plain_run_where_the_smoothing_moves_rows_between_them() {
    let folder = Folder::new();
    folder.ok("generate communities --nodes 5000 --edges 60000 -o g.fvg");
    folder.ok("embed g.fvg -o plain.npy --epochs 2 --dim 32 --report r.json");
    assert_eq!(folder.report("r.json")["settings"]["smooth_at_once"], true);
    let mut command = on_ranks(&folder, 3, "-o v.npy --epochs 2 --dim 32");
    expect(command.finish(), 0);
    assert!(folder.bytes("v.npy") == folder.bytes("plain.npy"));
}

#[test]
fn a_killed_rank_ends_the_job_and_its_checkpoint_resumes_on_any_number_of_ranks() {
    assert_survives_a_kill("--dim 16 --epochs 400 -o v.npy");
    assert_survives_a_kill("--dim 16 --epochs 200 -o v.npy --parts 4");
}

fn assert_survives_a_kill(options: &str) {
    let folder = prepared(5000);
    folder.ok(&format!("embed g.fvg {options}"));
    let expected = folder.bytes("v.npy");
    let saving = format!("{options} --checkpoint state --checkpoint-every 0");
    let job = Running::start(on_ranks(&folder, 2, &saving));
    wait_until("a state is saved", || folder.path("state").exists());
    Command::new("pkill")
        .args(["-KILL", "--newest", "--parent", &job.id().to_string()])
        .status()
        .unwrap();
    assert_ne!(job.end().0, Some(0));

    let saved = folder.bytes("state");
    let resume = format!("{options} --checkpoint state --resume");
    for mut command in [
        on_ranks(&folder, 3, &resume),
        folder.command(&format!("embed g.fvg {resume}")),
    ] {
        folder.write("state", &saved).write("v.npy", "");
        says(&expect(command.finish(), 0), &["resuming"]);
        assert!(folder.bytes("v.npy") == expected);
    }
}

#[test]
fn ranks_train_their_parts_on_gpus() {
    let folder = prepared(2000);
    let options = "--dim 16 --epochs 4 --parts 4 --device gpu --no-fallback";
    folder.ok(&format!("embed g.fvg -o plain.npy {options}"));
    let mut command = on_ranks(&folder, 2, &format!("-o v.npy {options}"));
    says(&expect(command.finish(), 0), &["each on the GPU"]);
    assert!(folder.bytes("v.npy") == folder.bytes("plain.npy"));
}

#[test]
fn the_ranks_of_one_host_take_its_cards_in_turn() {
    let Some(folder) = mock::folder_with_mock() else {
        return;
    };
    folder.ok("convert g.txt -o g.fvg");
    let ranks = on_ranks(
        &folder,
        2,
        "-o v.npy --dim 8 --epochs 2 --parts 4 --device gpu",
    );
    let mut command = Command::new(mock::WITH_MOCK);
    command
        .arg(ranks.get_program())
        .args(ranks.get_args())
        .envs(ranks.get_envs().map(|(name, value)| (name, value.unwrap())))
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
        .envs([
            ("MOCK_GPU_COUNT", "2"),
            ("MOCK_LOSE_ONLY", "1"),
            ("MOCK_LOSE_AT_SUBMIT", "1"),
        ])
        .current_dir(folder.path(""));
    // Only the second card fails, so that is seen only if a rank takes it.
    let said = String::from_utf8(command.finish().stderr).unwrap();
    assert_eq!(said.matches("lost at").count(), 1, "{said}");
}

#[test]
fn ranks_in_network_namespaces_of_their_own_give_the_bytes_of_a_plain_run() {
    const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mpi/two-machines");
    if !Command::new(SCRIPT).arg("true").status().unwrap().success() {
        return skip("MPI across network namespaces, which need unshare and ip");
    }
    let folder = prepared(3000);
    for options in ["--dim 32 --epochs 2", "--dim 32 --epochs 2 --parts 4"] {
        folder.ok(&format!("embed g.fvg -o plain.npy {options}"));
        let job = format!("embed g.fvg --distributed --threads 1 -o v.npy {options}");
        let mut command = Command::new(SCRIPT);
        command
            .arg(env!("CARGO_BIN_EXE_forcevec"))
            .args(job.split(' '));
        let said = expect(command.current_dir(folder.path("")).finish(), 0);
        assert!(
            number_before(" bytes crossed the link", &said) > 100_000.0,
            "{said}"
        );
        assert!(
            folder.bytes("v.npy") == folder.bytes("plain.npy"),
            "{options}"
        );
    }
}

#[test]
fn a_failure_gives_one_message_and_no_hang() {
    let folder = prepared(3000);
    for (options, code, phrase) in [
        ("-o v.emb --preset walk", 2, "--preset walk"),
        ("-o v.emb --device gpu", 2, "--parts"),
        ("-o v.emb --lr 1000", 1, "diverged"),
        ("-o v.emb --lr 1000 --parts 3", 1, "diverged"),
        ("-o /dev/full --epochs 1", 1, "No space"),
    ] {
        let messages = expect(on_ranks(&folder, 3, options).finish(), code);
        assert!(
            messages.matches("error: ").count() == 1 && messages.contains(phrase),
            "{messages}"
        );
    }
}
