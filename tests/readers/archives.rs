//! Folders, zip archives and workbooks.

use super::support::*;
use crate::common::{Folder, says};

#[test]
fn an_archive_gives_its_one_graph_or_asks_which() {
    let edges = |files: &[(&str, &[u8])], fields| {
        read_text(zipped(files), fields).map(|(graph, _)| listed(&graph))
    };
    let with_paperwork: [(&str, &[u8]); 3] = [
        ("README.txt", b"see here"),
        ("__MACOSX/._g.txt", b"\0"),
        ("g.txt", b"a b\n"),
    ];
    assert_eq!(edges(&with_paperwork, "").unwrap(), "a-b");
    assert_eq!(
        edges(&[("nodes.csv", b"x,y\n"), ("edges.csv", b"a,b\n")], "").unwrap(),
        "a-b"
    );
    assert_eq!(
        edges(&[("g/part-0", b"a b"), ("g/part-1", b"b c")], "").unwrap(),
        "a-b b-c"
    );

    let two: [(&str, &[u8]); 2] = [("test.txt", b"a b\n"), ("train.txt", b"c d\n")];
    says(
        &edges(&two, "").unwrap_err().to_string(),
        &["`test.txt`, `train.txt`", "options.member"],
    );
    assert_eq!(edges(&two, r#""member": "train.txt""#).unwrap(), "c-d");
}

#[test]
fn a_fault_in_a_part_gets_that_parts_name_and_line() {
    let folder = Folder::new();
    folder
        .write("part-0.csv", "src,dst\na,b\nb,c")
        .write("part-1.csv", "src,dst\nc,d\nalone\n");
    folder.fails("info .", 1, &["part-1.csv, line 3"]);
}

#[test]
fn parquet_parts_make_one_table() {
    let folder = Folder::new();
    let part = std::fs::read(fixture_path("inputs/accounts.parquet")).unwrap();
    folder
        .write("part-0.parquet", &part)
        .write("part-1.parquet", &part);
    says(
        &folder.ok("info ."),
        &["merged 4 repeated edges", "4 nodes and 4 edges"],
    );
}

#[test]
fn a_changed_byte_in_an_archive_is_noticed() {
    let mut archive = std::fs::read(fixture_path("inputs/edges.zip")).unwrap();
    let directory = archive
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    /// Where the directory has a file's checksum.
    const CHECKSUM_AT: usize = 16;
    archive[directory + CHECKSUM_AT] ^= 1;
    says(&refusal(archive, ""), &["checksum"]);
}

/// pandas wrote the workbook, with the edges from cell B3 on.
#[test]
fn one_workbook_gives_both_the_edges_and_the_nodes() {
    let path = fixture_path("exports/two-sheets.xlsx");
    let (graph, said) = read_path(&path, &format!(r#""nodes": {path:?}"#)).unwrap();
    assert_eq!(said.warnings, "");
    assert_eq!(listed(&graph), "7-elm:2 ash-elm:1.5");
    assert_eq!(
        graph.attribute(graph.node("fir").unwrap(), "team"),
        Some("red")
    );
}

#[test]
fn padded_gzip_gets_its_remedy_and_zstd_may_have_a_long_window() {
    let text = b"a b\nb c\n";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, text).unwrap();
    let padded = [gzip.finish().unwrap(), vec![0; 512]].concat();
    says(&refusal(padded, ""), &["padded", "gzip -dc"]);
    // The magic number, a window of 2 GiB, and one last block that is not compressed.
    let frame = [
        0x28,
        0xb5,
        0x2f,
        0xfd,
        0,
        0xa8,
        (text.len() as u8) << 3 | 1,
        0,
        0,
    ];
    let (graph, _) = read_text([&frame[..], text].concat(), "").unwrap();
    assert_eq!(listed(&graph), "a-b b-c");
}
