//! Input past a limit is refused, and never aborts the process.

use super::support::*;
use crate::common::{Finish, Folder, expect, says};

/// Text that decompresses to a start and so many mebibytes of one unit.
fn bomb(start: &str, unit: &str, mebibytes: usize) -> Vec<u8> {
    let compressed = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    let block = compressed(&unit.repeat((1 << 20) / unit.len()));
    [compressed(start), block.repeat(mebibytes)].concat()
}

/// The messages of `info` on a file, with so many kibibytes of address space.
#[cfg(target_os = "linux")]
fn refusal_under_cap(contents: impl AsRef<[u8]>, kibibytes: u32) -> String {
    let folder = Folder::new();
    let output = std::process::Command::new("sh")
        .arg("-c")
        .arg(format!(
            r#"ulimit -v {kibibytes} && exec "$0" convert --threads 2 "$1" -o /dev/null --lossy"#
        ))
        .arg(env!("CARGO_BIN_EXE_forcevec"))
        .arg(folder.write("g", contents).path("g"))
        .output();
    expect(output.unwrap(), 1)
}

#[cfg(target_os = "linux")]
#[test]
fn a_header_is_held_against_the_limit_on_address_space() {
    let headers = [
        "%%MatrixMarket matrix coordinate pattern general\n100000000 100000000 0\n",
        "%%MatrixMarket matrix coordinate pattern general\n40000000 3 0\n",
        "p edge 100000000 0\n",
        "dl nr=40000000 nc=3 format=edgelist2\ndata:\n",
    ];
    for header in headers {
        says(&refusal_under_cap(header, 4_000_000), &["needs", "header"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_outgrows_the_memory_ends_in_an_error() {
    let defaults = format!("graph {{ edge [note=\"{}\"]", "x".repeat(100_000));
    let said = refusal_under_cap(defaults + &" a -- b;".repeat(100_000) + "}", 1_000_000);
    says(&said, &["has taken", "memory"]);
}

#[test]
fn each_reader_states_the_limit_that_a_file_is_past() {
    let past_growth = bomb("{\"links\": [", "[0,1],", 400);
    let mut lying_zip = zipped(&[("g.txt", "1 2\n".repeat(1000).as_bytes())]);
    let directory = lying_zip
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    let mut with_size = |size: u32| {
        /// Where the directory has a file's size.
        const SIZE_AT: usize = 24;
        lying_zip[directory + SIZE_AT..][..4].copy_from_slice(&size.to_le_bytes());
        lying_zip.clone()
    };
    let cases = [
        (zipped(&[("g.json.zst", &past_growth)]), "500 times"),
        (past_growth, "500 times"),
        (with_size(1 << 30), "500 times"),
        (with_size(8), "larger than the archive says"),
        (bomb("{\"links\": [[", "0,", 6), "4 MiB"),
        ("{\"graph\": ".repeat(200).into(), "100 levels"),
        (bomb("graph [ node [", " a 1\n", 1), "100000 attributes"),
        (bomb("dl n=2\nlabels:\n", "abcdefg\n", 17), "16 MiB"),
    ];
    for (contents, limit) in cases {
        says(&refusal(contents, ""), &[limit]);
    }
    says(
        &refusal("a ".repeat(2000), r#""format": "baskets""#),
        &["1000 items"],
    );
}

#[test]
fn a_damaged_parquet_file_gets_an_error_and_no_report_of_a_panic() {
    let folder = Folder::new();
    let whole = std::fs::read(fixture_path("inputs/accounts.parquet")).unwrap();
    let damaged_at = |at: usize| {
        let mut damaged = whole.clone();
        damaged[at] = damaged[at].wrapping_sub(2);
        damaged
    };
    let is_contained = |damaged: &Vec<u8>| {
        read_text(damaged, "").is_err_and(|error| error.to_string().contains("is not valid"))
    };
    let worst = (0..whole.len()).map(damaged_at).find(is_contained);
    folder.write(
        "g.parquet",
        worst.expect("some damage makes the crate panic"),
    );
    let said = expect(folder.command("info g.parquet").finish(), 1);
    assert!(
        said.starts_with("error:") && !said.contains("panicked"),
        "{said}"
    );
}
