//! Tables of edges that are easily misread: each gives the right graph, or a question.

use super::support::*;
use crate::common::{Finish, Folder, expect, says};

/// The arguments; the numbers of nodes and edges; and some of the edges, as [`listed`] gives them.
type Reading<'a> = (&'a str, [usize; 2], &'a str);

fn assert_reads(folder: &Folder, (arguments, counts, some_edges): Reading) {
    let graph = graph_of(folder, arguments);
    assert_eq!(
        [graph.node_count(), graph.edge_count()],
        counts,
        "{arguments}"
    );
    let edges = format!(" {} ", listed(&graph));
    assert!(
        edges.contains(&format!(" {some_edges} ")),
        "{arguments}: {edges}"
    );
}

#[test]
fn the_ends_are_found_among_other_columns() {
    let folder = Folder::with_cases();
    for reading in [
        ("matches.csv", [4, 4], "Ashby-Elmton"),
        ("leases.csv", [3, 3], "ann-bob ann-cy bob-cy"),
        ("org.csv", [4, 3], "1-2 1-3 2-4"),
        ("moods.csv", [3, 3], "ann-bob ann-cy bob-cy"),
        ("facts.txt", [5, 4], "ash-elm"),
        ("sprig.txt", [10, 9], "0-1:2"),
        ("two-edges.npy", [3, 2], "0-1:0.5 1-2:2.5"),
    ] {
        assert_reads(&folder, reading);
    }
}

#[test]
fn a_column_named_id_is_an_end_if_there_is_only_one_other() {
    assert_eq!(sure_edges("id,set\n10,s0\n11,s0\n", ""), "10-s0 11-s0");
}

#[test]
fn two_kinds_of_node_stay_apart_and_one_kind_stays_one() {
    let folder = Folder::with_cases();
    for reading in [
        ("stars.tsv", [7, 6], "source:1-target:1:5"),
        (
            "seen.csv --source userId --target movieId",
            [6, 5],
            "source:1-target:1",
        ),
        ("shuffled.csv", [3, 3], "ann-bob:5 ann-cy bob-cy:4"),
        ("dotted.csv", [3, 2], "Ashby-Old Mill"),
        ("strengths.txt", [4, 4], "1-4:5"),
    ] {
        assert_reads(&folder, reading);
    }
}

#[test]
fn the_first_and_last_rows_are_told_from_edges() {
    let folder = Folder::with_cases();
    let part = "source,target\n";
    folder.write(
        "joined.csv",
        format!("\u{feff}{part}a,b\n{part}b,c\n\u{feff}{part}c,d\n"),
    );
    for reading in [
        ("clubs.csv", [5, 4], "ann-chess"),
        ("shops.csv", [3, 3], "bazaar-target"),
        ("codes.txt", [5, 4], "ann-x17"),
        ("query.tsv", [3, 2], "1-2 2-3"),
        ("joined.csv", [4, 3], "a-b b-c c-d"),
    ] {
        assert_reads(&folder, reading);
    }
}

#[test]
fn one_id_in_two_spellings_is_one_node_and_two_ids_are_two() {
    let folder = Folder::with_cases();
    for reading in [
        ("floats.csv", [5, 4], "1-2 1-3 2-4 2-5"),
        ("powers.csv", [3, 3], "99999-100000"),
        ("spellings.csv", [3, 3], "Ashby-Old Mill"),
        ("borders.csv", [5, 5], "NA-ZA"),
        ("versions.csv", [5, 5], "1-1.0"),
    ] {
        assert_reads(&folder, reading);
    }
}

#[test]
fn weights_and_directions_are_those_that_were_meant() {
    let folder = Folder::with_cases();
    folder.ok("convert tonnes.csv -o tonnes.txt");
    assert_eq!(
        listed(&graph_of(&folder, "tonnes.txt")),
        listed(&graph_of(&folder, "tonnes.csv"))
    );
    for reading in [
        ("melted.csv", [6, 7], "ash-elm"),
        ("trade.txt", [4, 4], "ash-elm:400000000"),
        ("dumped.txt", [3, 2], "ash-elm:2 elm-fir:5"),
        ("gephi.csv --directed", [3, 2], "ash-elm elm-fir fir-elm"),
    ] {
        assert_reads(&folder, reading);
    }
    says(&folder.printed("suggest melted.csv ash"), &["ash,oak"]);
    says(
        &folder.ok("communities alike.csv"),
        &["found 2 communities"],
    );
    says(
        &folder.printed("communities ways.gr"),
        &["1,0\n2,0\n3,0\n4,1\n5,1\n6,1"],
    );
    says(
        &folder.ok("communities distances.csv --weight distance"),
        &["warning: a larger weight is a closer tie"],
    );
    assert_eq!(graph_of(&folder, "pruned.npz").edge_count(), 65);
}

#[test]
fn of_several_graphs_the_evident_one_is_read_and_otherwise_the_user_picks() {
    let folder = Folder::with_cases();
    for name in ["seasons.xlsx", "both.json", "both.graphml", "sheets"] {
        folder.fails(&format!("info {name}"), 1, &["--member"]);
    }
    for reading in [
        ("people.xlsx", [3, 2], "ann-bob bob-cy"),
        ("survey.xlsx", [3, 2], "ann-bob bob-cy"),
        ("swapped", [5, 4], "ash-elm elm-fir:2 fir-oak:3 oak-yew:4"),
    ] {
        assert_reads(&folder, reading);
    }
    for (name, members) in [
        ("seasons.xlsx", ["Spring", "Autumn"]),
        ("both.json", ["1", "2"]),
        ("both.graphml", ["spring", "autumn"]),
    ] {
        let [first, second] =
            members.map(|member| graph_of(&folder, &format!("{name} --member {member}")));
        assert_ne!(listed(&first), listed(&second));
    }
}

#[test]
fn a_question_offers_the_right_reading_and_every_offer_runs() {
    let folder = Folder::with_cases();
    let questions: [(&str, Reading); 18] = [
        (
            "where a row comes from",
            (
                "binds.csv --source drug --target target",
                [8, 6],
                "P1-alvex",
            ),
        ),
        (
            "looks like a header",
            ("chart.csv --header", [4, 3], "ann-bob"),
        ),
        (
            "times",
            ("pings.txt --source 2 --target 3", [8, 5], "11-21"),
        ),
        (
            "times",
            ("meetings.txt --source 2 --target 3", [5, 5], "201-202"),
        ),
        (
            "relations",
            ("deeds.txt --source 1 --target 3", [8, 6], "ann-lamp"),
        ),
        (
            "relations",
            ("coded.txt --source 1 --target 3", [19, 20], "4-18"),
        ),
        (
            "share ids",
            ("trios.csv --format baskets", [5, 10], "ann-cy"),
        ),
        (
            "baskets",
            ("carts.txt --format baskets", [12, 11], "jam-tea"),
        ),
        (
            "matrix",
            (
                "tallies.txt --format matrix --bipartite",
                [9, 8],
                "source:0-target:0:3",
            ),
        ),
        (
            "two ways",
            ("two-rows.npy --format edge-index", [4, 3], "0-1 1-2 2-3"),
        ),
        (
            "different kinds",
            (
                "seen-late.csv --bipartite",
                [112, 1011],
                "source:1-target:201",
            ),
        ),
        (
            "looks like a header",
            ("bosses.csv --header", [6, 5], "ann-bob"),
        ),
        (
            "looks like a count",
            ("tree.txt --header", [6, 5], "1-2 1-3"),
        ),
        (
            "looks like a count",
            ("five.txt --format edges", [5, 5], "1-2 1-3"),
        ),
        ("`NA`", ("gaps.csv --missing NA", [4, 2], "ann-bob")),
        ("`-1`", ("roots.csv --missing -1", [4, 2], "1-2")),
        (
            "years",
            ("years.txt --unweighted", [3, 3], "ann-bob ann-cy bob-cy"),
        ),
        (
            "row numbers",
            ("numbered.txt --unweighted", [5, 6], "ash-elm ash-fir"),
        ),
    ];
    for (cause, reading) in questions {
        let (file, options) = reading.0.split_once(' ').unwrap();
        let offered = answers(&folder, &format!("info {file}"), cause);
        assert!(
            offered.iter().any(|offer| offer == options),
            "{file}: {offered:?}"
        );
        assert_reads(&folder, reading);
    }
    folder.write("remarks.csv", "1,likes,2,a remark\n2,likes,3,another\n3,knows,1,a third\n1,knows,4,one more\n4,likes,5,the last\n");
    says(
        &answers(&folder, "info remarks.csv", "relations").join("\n"),
        &["--source 1 --target 3"],
    );
}

#[test]
fn what_no_option_can_settle_is_refused_with_its_cause() {
    let folder = Folder::with_cases();
    for (name, cause) in [
        ("pairs.txt", "names hold spaces"),
        ("lists.csv", "holds lists"),
        ("summed.csv", "line 4, the last"),
        ("rounded.csv", "has lost digits"),
        ("twice.csv", "--source and --target"),
        ("blank.csv", "line 3: the weight is missing"),
        ("points.csv", "decimals or thousands"),
    ] {
        folder.rejects(&format!("embed {name} -o out.csv"), &[cause]);
    }
}

#[test]
fn the_exports_of_other_programs_are_read_as_those_meant_them() {
    let folder = Folder::with_fixtures("exports");
    for reading in [
        ("bosses.csv", [6, 5], "1-2 1-4 1-5 2-3 3-4"),
        (
            "meters.csv --nodes meters-nodes.csv",
            [4, 4],
            "99999-100000",
        ),
        (
            "shuffled.csv",
            [4, 4],
            "ash-elm:2 ash-yew elm-fir:3 fir-yew:4",
        ),
        ("dotted.csv", [4, 4], "Elm Row-Old Mill"),
        ("seasons.gexf", [3, 3], "ash-elm:91 ash-fir:8 elm-fir:5"),
        ("piped.txt", [5, 6], "lib:ash-lib:wood"),
        ("calls.txt", [7, 7], "mill-r1"),
        ("RINGS", [7, 7], "1-2 1-3 2-3"),
        ("comment.mtx --directed", [3, 2], "1-2 1-3:2 2-1 3-1:2"),
    ] {
        assert_reads(&folder, reading);
    }
    assert_eq!(listed(&graph_of(&folder, "late.gml --directed")), "1-2 2-3");
    let mut visits = folder.command("info visits.txt");
    visits.args(["--source", "Plant Name", "--target", "Insect Name"]);
    says(&expect(visits.finish(), 0), &["read 6 nodes and 5 edges"]);
    folder.ok("convert port.graphml -o port.json");
    assert_eq!(folder.report("port.json")["nodes"][0]["kind"], "router");
    for (name, cause) in [
        ("commuters.csv", "decimals or thousands"),
        ("noflag.metis", "the header promises 3 edges"),
        ("konect.tar.bz2", "tar xf"),
    ] {
        folder.fails(&format!("info {name}"), 1, &[cause]);
    }
}

#[test]
fn a_pair_that_is_joined_both_ways_is_counted_alike_everywhere() {
    let folder = Folder::with_fixtures("tables");
    says(
        &folder.ok("info both-ways.csv --directed"),
        &["and 2 edges, 1 of them both ways"],
    );
    assert_eq!(folder.json("info both-ways.csv --directed")["edges"], 2);
}

#[test]
fn one_stray_edge_does_not_make_users_suggestions_for_users() {
    let suggested = Folder::with_fixtures("tables").printed("suggest stray.csv -k 2");
    let kinds = |line: &str| {
        line.split(',')
            .take(2)
            .map(|id| id.starts_with('u'))
            .collect::<Vec<_>>()
    };
    let pairs: Vec<_> = suggested.lines().skip(1).map(kinds).collect();
    assert!(
        pairs.len() > 40 && pairs.iter().all(|pair| pair[0] != pair[1]),
        "{suggested}"
    );
}
