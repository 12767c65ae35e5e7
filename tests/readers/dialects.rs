//! Separators, encodings and the dialects of each format.

use std::io::Write;

use forcevec::{Graph, ReadOptions, read_graph};

use super::support::{listed, read_path, refusal, sure_edges};
use crate::common::*;

fn read_with(
    contents: impl AsRef<[u8]>,
    change: impl Fn(&mut ReadOptions, &Folder),
) -> forcevec::Result<(Graph, String)> {
    let (folder, mut options, mut notes) = (Folder::new(), ReadOptions::default(), Vec::new());
    change(&mut options, folder.write("graph", contents));
    read_graph(folder.path("graph"), &options, &mut notes).map(|graph| (graph, notes.join("\n")))
}

fn edges(contents: impl AsRef<[u8]>) -> String {
    let shown = contents.as_ref().escape_ascii().to_string();
    listed(
        &read_with(contents, |_, _| {})
            .unwrap_or_else(|error| panic!("{error} in {shown}"))
            .0,
    )
}

/// A comma-separated table, saved in each of the usual ways.
fn savings(clean: &str) -> Vec<Vec<u8>> {
    let cells = |change: &dyn Fn(Vec<&str>) -> String| {
        clean
            .lines()
            .map(|line| change(line.split(',').collect()) + "\n")
            .collect::<String>()
    };
    let (header, body) = clean.split_once('\n').unwrap();
    let texts = [
        clean.replace(',', "\t"),
        clean.replace(',', "|"),
        clean.replace(',', " , "),
        clean.replace(',', ";").replace('.', ","),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\n\n,,\n"),
        clean.replace('\n', ",\n"),
        clean.trim_end().into(),
        format!("\u{feff}{clean}"),
        format!("sep=,\n{clean}"),
        format!("# exported, today\n{header}\n# first batch\n{body}"),
        format!("Our network\n\n{clean}"),
        format!("Our network,,\n,,\n{clean}"),
        format!("{}\n{body}", header.to_uppercase()),
        cells(&|row| {
            row.iter()
                .map(|cell| format!("\"{cell}\""))
                .collect::<Vec<_>>()
                .join(",")
        }),
        cells(&|row| {
            row.iter()
                .map(|cell| format!("\"{cell}\""))
                .collect::<Vec<_>>()
                .join(" ")
        }),
        cells(&|row| row.into_iter().rev().collect::<Vec<_>>().join(",")),
    ];
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let (mut gzip, mut bzip2) = (
        flate2::write::GzEncoder::new(Vec::new(), Default::default()),
        bzip2::write::BzEncoder::new(Vec::new(), Default::default()),
    );
    gzip.write_all(clean.as_bytes())
        .and(bzip2.write_all(clean.as_bytes()))
        .unwrap();
    let binary = [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(clean).0.into(),
        gzip.finish().unwrap(),
        bzip2.finish().unwrap(),
        zstd::encode_all(clean.as_bytes(), 0).unwrap(),
    ];
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain(binary)
        .collect()
}

const EDGES: &str =
    "source,target,weight\nZoë,New York,1.5\nNew York,007,0.25\n007,Zoë,3\nBob,Zoë,2\n";

#[test]
fn an_edge_table_reads_the_same_however_it_is_saved() {
    for saved in savings(EDGES)
        .into_iter()
        .chain([EDGES.split_once('\n').unwrap().1.into()])
    {
        assert_eq!(
            edges(&saved),
            "007-New York:0.25 007-Zoë:3 Bob-Zoë:2 New York-Zoë:1.5",
            "{}",
            saved.escape_ascii()
        );
    }
}

#[test]
fn a_node_table_reads_the_same_however_it_is_saved() {
    for saved in
        savings("id,team,score\nZoë,red,1.5\n007,blue,\nNew York,red,0.25\nAlone,green,7\n")
    {
        let graph = read_with(EDGES, |options, folder| {
            options.nodes = Some(folder.write("nodes", &saved).path("nodes"))
        })
        .unwrap()
        .0;
        let column = |name| {
            (0..graph.node_count())
                .map(|node| graph.attribute(node, name).unwrap_or("-"))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(
            (&*column("team"), &*column("score")),
            ("blue green - red red", "- 7 - 0.25 1.5"),
            "{}",
            saved.escape_ascii()
        );
    }
}

#[test]
fn dialects_are_told_by_their_content() {
    let cases = [
        ("a b\na b\nb a\na a\n", "a-b"),
        ("a b 1\nb a 2.5\n", "a-b:3.5"),
        ("# FromNodeId\tToNodeId\n1\t2\n2  3 # late\n", "1-2 2-3"),
        ("1 2 0,5\n2 3 1,25\n", "1-2:0.5 2-3:1.25"),
        ("1 2 1700000000\n2 3 1700000050\n", "1-2 2-3"),
        ("1,2,2024-01-05\n2,3,2024-02-01\n", "1-2 2-3"),
        ("a b {'weight': 2.0, 'x': 1}\nb c {}\n", "a-b:2 b-c"),
        (",from,to,year\n0,a,b,1999\n1,b,c,2001\n", "a-b b-c"),
        (
            "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n",
            "a-b b-c",
        ),
        ("node_1,node_2\n0,1\n", "0-1"),
        ("node1 node2\nnode3 node4\n", "node1-node2 node3-node4"),
        ("left right\n1 2\n", "1-2"),
        ("source,target\n#rust,#go\nc,#go\n", "#go-#rust #go-c"),
        (
            "% bip unweighted\n1 1\n1 2\n",
            "source:1-target:1 source:1-target:2",
        ),
        (";a;b;c\na;0;2;0\nb;2;0;1\nc;0;1;0\n", "a-b:2 b-c"),
        ("a,b,c\n0,2,0\n2,0,1\n0,1,0\n", "a-b:2 b-c"),
        (
            "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,0\n\"2\",1,0,1\n\"3\",0,1,0\n",
            "1-2 2-3",
        ),
        (
            ",x,y,z\na,1,0,0\nb,0,2,1\n",
            "source:a-target:x source:b-target:y:2 source:b-target:z",
        ),
        (
            ",a,b,c\na,1,0.5,0.2\nb,0.5,1,0\nc,0.2,0,1\n",
            "a-b:0.5 a-c:0.2",
        ),
        (",0,1,2\n0,5,6,4\n1,6,7,1\n", "5-6:4 6-7"),
        ("0,1\na,b\n", "a-b"),
        ("0,1\n1,2\n", "0-1 1-2"),
        (
            "0,1,{'x': 1, 'weight': 4}\n1,2,{'weight': 2}\n",
            "0-1:4 1-2:2",
        ),
        ("id,manager_id,team\n2,1,x\n3,1,y\n", "1-2 1-3"),
        (",,\n,a,b\n,b,c\n", "a-b b-c"),
        ("subject,predicate,object\na,knows,b\n", "a-b"),
        ("_id,name,_start,_end\n0,a,,\n,,0,1\n", "0-1"),
        ("a;b;c;d\nb;c\nc;d;e\n", "a-b a-c a-d b-c c-d c-e"),
        (
            "{\"source\":0,\"target\":1}\n{\"source\":1,\"target\":2}\n",
            "0-1 1-2",
        ),
        ("1 2 3 4\n2 3\n3 4 5 1\n4\n", "1-2 1-3 1-4 2-3 3-4 3-5"),
        ("% a path\n4 3 10\n5 2\n5 1 3\n5 2 4\n5 3\n", "1-2 2-3 3-4"),
        (
            "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n0\n0\n1.0D+00\n0\n",
            "1-2:2 2-3",
        ),
        (
            "%%MatrixMarket matrix coordinate complex general\n2 2 2\n1 2 3 4\n2 1 3 4\n",
            "1-2:5",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 1 5\n1 2 -3\n2 3 4\n",
            "1-2 2-3",
        ),
        (
            "*Network x\n*Vertices 3\n1 a\n2 \"b b\"\n3 c\n*Matrix\n0 2 0\n0 0 1\n0 0 0\n",
            "a-b b:2 b b-c",
        ),
        (
            "Creator \"x\"\ngraph [ edge [ source 0 target 1 weight 2 ] node [ id 0 label \"&#233;\" ] node [ id 1 label \"b\" ] ]",
            "b-é:2",
        ),
        (
            "/* c */ strict digraph G { rankdir=LR; edge [weight=2]; a:n -> {b c} -> \"d\" + \"e\" [label=<<b>x</b>>] }",
            "a-b:2 a-c:2 b-de:2 c-de:2",
        ),
        (
            r#"{"nodes": [{"name": "a"}, {"name": "b", "x": NaN}], "links": [{"source": 0, "target": 1, "value": 2}]}"#,
            "a-b:2",
        ),
        (
            r#"{"elements": {"nodes": [{"data": {"id": "a"}}], "edges": [{"data": {"source": "a", "target": "b"}}]}}"#,
            "a-b",
        ),
        (
            r#"{"nodes": [{"id": 5}, {"id": 7}], "adjacency": [[{"id": 7, "weight": 2}], [{"id": 5, "weight": 2}]]}"#,
            "5-7:2",
        ),
        (
            r#"<graphml><key id="w" for="edge" attr.name="weight"><default>4</default></key><graph><edge source="a&amp;" target="b"/></graph></graphml>"#,
            "a&-b:4",
        ),
    ];
    cases
        .into_iter()
        .for_each(|(contents, expected)| assert_eq!(edges(contents), expected, "{contents}"));
}

#[test]
fn options_settle_what_cannot_be_guessed() {
    let folder = Folder::new();
    let converted = |contents: &str, options: &str| {
        let notes = folder
            .write("g", contents)
            .ok(&format!("convert g -o out.txt --lossy {options}"));
        (folder.text("out.txt"), notes)
    };
    assert_eq!(
        converted(
            "k,who,whom,n\nx,a,b,2\n",
            "--source whom --target WHO --weight 4 --directed"
        )
        .0,
        "b a 2.0\n"
    );
    assert_eq!(converted("who,whom\na,b\n", "--header").0, "a b\n");
    assert_eq!(converted("a b -1\n", "--unweighted").0, "a b\n");
    assert_eq!(converted("1 1\n", "--bipartite").0, "source:1 target:1\n");
    says(
        &converted("a b\na b\nb a\na a\n", "").1,
        &[
            "dropped 1 self-loop",
            "merged 2 repeated edges",
            "symmetrised",
        ],
    );
    says(&converted("1 2 1700000000\n", "").1, &["timestamps"]);
    says(&converted("who,whom\na,b\n", "").1, &["--header"]);
}

#[test]
fn bad_input_gets_the_line_the_cause_and_a_remedy() {
    let (deep, long) = (format!("graph {}", "{".repeat(1000)), "x".repeat(70 << 20));
    let cases: [(&str, &[&str]); 14] = [
        ("a b 1\nb c -1\n", &["line 2", "--unweighted"]),
        ("a b 1\nb c nan\n", &["line 2", "--unweighted"]),
        ("a b inf\n", &["line 1", "--unweighted"]),
        ("a b 1\nb c 2\nc d heavy\n", &["line 3", "`heavy`"]),
        ("a b\nb c\nc\n", &["line 3", "two ids"]),
        (
            "source,target,weight\na,b,\"1,234\"\n",
            &["line 2", "thousands"],
        ),
        ("source,target\na,b\nb,\"c\nc,d\n", &["line 3", "quote"]),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n",
            &["line 3", "outside"],
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 5\n1 2\n",
            &["promises 5"],
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 0\n",
            &["line 2", "limit"],
        ),
        ("*Vertices 99999999999\n", &["line 1", "limit"]),
        ("<gexf>\n<graph>\n<nodes>\n</graph>", &["line 4", "XML"]),
        (&deep, &["100 levels"]),
        (&long, &["64 MiB"]),
    ];
    let folder = Folder::new();
    cases.into_iter().for_each(|(contents, phrases)| {
        folder
            .write("bad", contents)
            .fails("info bad", 1, &[phrases, &["error: bad"]].concat())
    });
    let line = format!("# {}\n", "x".repeat(1 << 20));
    folder
        .write(
            "bomb",
            zstd::encode_all(line.as_bytes(), 1).unwrap().repeat(400),
        )
        .fails("info bomb", 1, &["decompresses"]);
}

#[test]
fn rows_keep_their_line_numbers_across_chunks_and_standard_input() {
    let folder = Folder::new();
    folder.write(
        "g",
        (0..200_000)
            .map(|node| format!("{node},\"n{node}\"\r\n"))
            .collect::<String>()
            + "1\r\n",
    );
    let output = folder
        .command("info -")
        .stdin(std::fs::File::open(folder.path("g")).unwrap())
        .finish();
    says(&expect(output, 1), &["standard input, line 200001"]);
}

#[test]
fn info_counts_components_and_degrees() {
    let facts = Folder::new()
        .write("g", "a,b\nb,c\nx,y\nalone,\n")
        .json("info g");
    let found = [
        "/nodes",
        "/edges",
        "/components",
        "/largest_component",
        "/isolated_nodes",
        "/degree/max",
    ]
    .map(|fact| facts.pointer(fact).unwrap().as_u64());
    assert_eq!(found, [6, 3, 3, 3, 1, 2].map(Some));
}

#[test]
fn public_files_give_the_counts_of_other_readers_by_name_and_by_content_alone() {
    for folder in folders_of_formats() {
        for line in std::fs::read_to_string(format!("{folder}/expected.tsv"))
            .unwrap()
            .lines()
            .skip(1)
        {
            let cells: Vec<_> = line.split('\t').collect();
            let path = format!("{folder}/{}", cells[0]);
            for graph in [
                read_graph(&path, &ReadOptions::default(), &mut ()).unwrap(),
                read_with(std::fs::read(&path).unwrap(), |_, _| {})
                    .expect(line)
                    .0,
            ] {
                assert_eq!(
                    [
                        graph.node_count().to_string(),
                        graph.edge_count().to_string()
                    ],
                    cells[1..3],
                    "{line}"
                );
            }
        }
    }
}

#[test]
fn no_public_graph_gets_a_warning() {
    for folder in folders_of_formats() {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if !path.ends_with("expected.tsv") {
                assert_eq!(read_path(&path, "").unwrap().1.warnings, "", "{path:?}");
            }
        }
    }
}

#[test]
fn mangled_ids_are_mended_or_named() {
    assert_eq!(sure_edges("1,2\n3,2.0\n3,1e+05\n", ""), "1-2 2-3 3-100000");
    assert_eq!(sure_edges("1,2\n3,NA\n", ""), "1-2");
    says(
        &refusal("a,b\nb,NA\n", ""),
        &["`NA`", "options.missing = NA"],
    );
}

#[test]
fn a_number_keeps_its_last_digit_through_json() {
    let folder = Folder::new();
    folder.write(
        "g.json",
        r#"{"nodes": [{"id": "a", "score": 1.9165846109390259}], "links": []}"#,
    );
    folder.ok("convert g.json -o back.json");
    says(&folder.text("back.json"), &["1.9165846109390259"]);
}
