//! The shapes of tables, on random graphs and with each separator.

use std::collections::BTreeSet;

use forcevec::Observer;

use super::support::*;
use crate::common::{Finish, Folder, says};

const NODES: u64 = 40;

/// A number below `bound` that depends only on its arguments.
fn random(seed: u64, draw: u64, bound: u64) -> u64 {
    let mixed = (seed << 32 | draw)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 33) % bound
}

/// A ring with chords, each edge once, in random order.
fn random_edges(seed: u64) -> Vec<[u64; 2]> {
    let ring = (0..NODES).map(|node| [node, (node + 1) % NODES]);
    let chords = (0..2 * NODES).map(|chord| [0, 1].map(|end| random(seed, 2 * chord + end, NODES)));
    let mut seen = BTreeSet::new();
    let mut edges: Vec<_> = ring.chain(chords).collect();
    edges.retain(|&[u, v]| u != v && seen.insert([u.min(v), u.max(v)]));
    edges.sort_by_key(|&[u, v]| random(seed + 1, u * NODES + v, 1 << 20));
    edges
}

/// Makes a line from an edge's place and its ends.
type Line = fn(u64, [u64; 2]) -> String;

fn table(edges: &[[u64; 2]], line: Line) -> String {
    (0..)
        .zip(edges)
        .map(|(row, &ends)| line(row, ends) + "\n")
        .collect()
}

fn for_each_saving(mut check: impl FnMut(&[[u64; 2]], &dyn Fn(String) -> String)) {
    for (seed, separator) in (0..).zip([" ", "\t", ",", ";", "|"]) {
        check(&random_edges(seed), &|text| text.replace(' ', separator));
    }
}

const NUMBERS: Line = |_, [u, v]| format!("{u} {v}");
const NAMES: Line = |_, [u, v]| format!("n{u} n{v}");

#[test]
fn a_shape_that_leaves_no_doubt_gives_the_plain_lists_graph() {
    for_each_saving(|edges, saved| {
        let numbered = sure_edges(&table(edges, NUMBERS), "");
        let named = sure_edges(&table(edges, NAMES), "");
        let row_of = |end: usize| {
            edges
                .iter()
                .map(|ends| ends[end].to_string())
                .collect::<Vec<_>>()
                .join(" ")
        };
        let half = table(&edges[..edges.len() / 2], NAMES);
        let rest = table(&edges[edges.len() / 2..], NAMES);
        let cases = [
            (
                table(edges, |row, [u, v]| format!("n{u} r{} n{v}", row % 3)),
                &named,
            ),
            (
                table(edges, |row, [u, v]| format!("{u} _r{} {v}", row % 3)),
                &numbered,
            ),
            (table(edges, |_, [u, v]| format!("n{u} -> n{v}")), &named),
            (
                table(edges, |row, [u, v]| {
                    format!("{} {u} {v}", 1_600_000_000 + row)
                }),
                &numbered,
            ),
            (
                format!(
                    "t i j\n{}",
                    table(edges, |row, [u, v]| format!("{row} {u} {v}"))
                ),
                &numbered,
            ),
            (format!("{}\n{}\n", row_of(0), row_of(1)), &numbered),
            (format!("boss pupil\n{half}boss pupil\n{rest}"), &named),
        ];
        for (text, expected) in cases {
            assert_eq!(sure_edges(&saved(text.clone()), ""), *expected, "{text}");
        }
        assert_eq!(
            sure_edges(&table(edges, |_, [u, v]| format!("('n{u}', 'n{v}')")), ""),
            named
        );
    });
}

#[test]
fn a_doubtful_shape_gets_a_question_whose_answers_all_run() {
    let cases: [(Line, &str, &str); 7] = [
        (
            |row, [u, v]| format!("{u} {} {v}", row * 7 % 4),
            "relations",
            "--source 1 --target 3",
        ),
        (
            |row, [u, v]| format!("{row} {u} {v}"),
            "row numbers",
            "--source 2 --target 3",
        ),
        (
            |row, [u, v]| format!("{} {u} {v}", 500 + row / 3 * 20),
            "times",
            "--source 2 --target 3",
        ),
        (
            |row, [u, v]| format!("{u} {v} {}", 1990 + row * 7 % 30),
            "years",
            "--weight 3",
        ),
        (
            |row, [u, v]| format!("n{u} n{v} {row}"),
            "row numbers",
            "--weight 3",
        ),
        (
            |row, [u, v]| format!("n{u} n{v} n{}", row % NODES),
            "share ids",
            "--format baskets",
        ),
        (
            |row, [u, v]| format!("p{row} {} {} {}", u % 2, v % 2, row % 2),
            "matrix",
            "--format matrix --bipartite",
        ),
    ];
    let folder = Folder::new();
    for_each_saving(|edges, saved| {
        let asks = |text: String, cause: &str, answer: &str| {
            let offered = answers(folder.write("g", saved(text)), "info g", cause);
            assert!(offered.iter().any(|offer| offer == answer), "{offered:?}");
        };
        for (line, cause, answer) in cases {
            asks(table(edges, line), cause, answer);
        }
        let plain = table(edges, NUMBERS);
        asks(
            format!("{NODES} {}\n{plain}", edges.len()),
            "count",
            "--header",
        );
        assert_eq!(
            listed(&graph_of(&folder, "g --header")),
            sure_edges(&plain, "")
        );
        let loops = table(edges, |_, [u, _]| format!("{u} {u}"));
        says(&refusal(saved(loops), ""), &["no edge", "to itself"]);
    });
}

#[test]
fn stars_and_times_are_ratings_of_another_kind_of_node() {
    for_each_saving(|edges, saved| {
        let ratings = saved(table(edges, |row, [u, v]| {
            format!("{u} {v} {} 881250949", 1 + row % 5)
        }));
        assert_eq!(
            sure_edges(&ratings, ""),
            sure_edges(&ratings, r#""bipartite": true"#)
        );
    });
}

#[test]
fn an_ordinary_list_gets_no_warning() {
    let lines: [Line; 5] = [
        |row, [u, v]| format!("{u} {v} {}", 1 + row * row % 9),
        |row, [u, v]| format!("{u} {v} {}", 1 + row / 20),
        |row, [u, v]| format!("n{u} n{v} 0.{row}"),
        |row, [u, v]| format!("n{u} n{v} kind{}", row % 2),
        |row, [u, v]| format!("{u} {v} 1 {}", 1_600_000_000 + row),
    ];
    for_each_saving(|edges, saved| {
        let mut sorted = edges.to_vec();
        sorted.sort();
        for line in lines {
            for edges in [edges, &sorted] {
                let listed = sure_edges(&saved(table(edges, line)), "");
                assert_eq!(listed.split(' ').count(), edges.len());
            }
        }
    });
    assert_eq!(sure_edges("a b 1\nb c 2\nc d 3\n", ""), "a-b b-c:2 c-d:3");
}

#[test]
fn json_records_go_by_the_rules_of_text() {
    let edges = random_edges(0);
    let triples = table(&edges, |row, [u, v]| {
        format!(r#"{{"h": "n{u}", "r": "r{}", "x": "n{v}"}}"#, row % 3)
    });
    assert_eq!(
        sure_edges(&triples, ""),
        sure_edges(&table(&edges, NAMES), "")
    );
    let timed = table(&edges, |row, [u, v]| {
        format!("[{u}, {v}, {}],", 1_600_000_000 + row)
    });
    let timed = format!("[{}]", timed.trim_end().trim_end_matches(','));
    assert_eq!(
        sure_edges(&timed, ""),
        sure_edges(&table(&edges, NUMBERS), "")
    );
}

#[test]
fn two_kinds_are_kept_apart_only_where_their_ids_meet() {
    assert_eq!(sure_edges("user,item\nu1,i1\n", ""), "i1-u1");
    assert_eq!(sure_edges("user_id,friend_id\n1,2\n2,3\n", ""), "1-2 2-3");
    assert_eq!(
        sure_edges("author_id,paper_id\n1,1\n", ""),
        "source:1-target:1"
    );
    assert_eq!(
        sure_edges("user,movie,rating\n1,1,4\n", ""),
        sure_edges("user,movie,rating\n1,1,4\n", r#""bipartite": true"#)
    );
    let late: String = (0..2000)
        .map(|user| format!("{user},{}\n", 3990 - user))
        .collect();
    let question = refusal(format!("user,item\n{late}"), "");
    says(&question, &["both have the id", "bipartite"]);
}

#[test]
fn an_unclosed_quote_is_blamed_on_its_own_line() {
    let cases = [
        ("\"a,b\nb,c\nc,d\n", "line 1:"),
        ("a,b,x\nb,c,\"y\nc,d,z\n", "line 2:"),
        ("\"a\",\"b\"\n\"b\",\"c\n\"c\",\"d\"\n", "line 2:"),
        ("a,b,\"two\nlines\",\"x\nb,c,y,z\n", "line 2:"),
        ("a b\nb c\n\"c d\n", "line 3:"),
    ];
    for (text, line) in cases {
        says(&refusal(text, ""), &[line, "quote opens here"]);
    }
    assert_eq!(
        sure_edges("from,to,note\na,b,\"two\nlines\"\nb,c,x\n", ""),
        "a-b b-c"
    );
}

#[test]
fn warnings_stand_out_and_info_shows_the_first_edges() {
    let folder = Folder::new();
    folder.write("g", "from,to,distance\nz,y,2\ny,x,3\n");
    let info = "info g --weight distance";
    assert!(
        folder
            .ok(&format!("{info} --quiet"))
            .starts_with("warning: a larger weight")
    );
    let facts = folder.json(info);
    assert_eq!(facts["warnings"].as_array().unwrap().len(), 1);
    assert_eq!(
        facts["first_edges"][0],
        serde_json::json!({"source": "z", "target": "y", "weight": 2.0})
    );
    let table = folder.command(info).finish().stdout;
    says(
        &String::from_utf8(table).unwrap(),
        &["first edges", "`z` -- `y`, weight 2"],
    );
}

#[test]
fn an_observer_that_knows_only_notes_gets_the_warnings_too() {
    let mut notes: Vec<String> = Vec::new();
    notes.warning("look");
    assert_eq!(notes, ["warning: look"]);
}

#[test]
fn labels_that_differ_only_in_case_are_asked_about() {
    let folder = Folder::new();
    folder
        .write("g", "a b\nb c\n")
        .write("labels", "a Red\nb red\nc blue\n");
    folder.rejects("layout g -o g.svg --labels labels", &["`Red` and `red`"]);
}
