//! The names that people and programs give to the columns of an edge table.
//!
//! The lists hold [`normalized`] names, the likeliest first.

use crate::io::sheet::{find_named, normalized};

/// Pairs of source and target.
const END_NAMES: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["src", "trg"],
    ["source", "destination"],
    ["source", "dest"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["sourceid", "targetid"],
    ["sourcenode", "targetnode"],
    ["fromid", "toid"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
    ["startid", "endid"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["head", "tail"],
    ["subject", "object"],
    ["parent", "child"],
    ["user", "item"],
    ["userid", "itemid"],
    ["userid", "movieid"],
    ["userid", "productid"],
    ["userid", "businessid"],
    ["reviewerid", "asin"],
];

const WEIGHT_NAMES: &[&str] = &[
    "weight",
    "weights",
    "edgeweight",
    "w",
    "wt",
    "value",
    "strength",
    "count",
    // As R, Neo4j and STRING name them.
    "freq",
    "weightfloat",
    "weightint",
    "rweight",
    "combinedscore",
];

/// The names of a column that only numbers the rows. pandas reads an empty name as `Unnamed: 0`.
const INDEX_NAMES: &[&str] = &["", "index", "edgeid", "unnamed0", "indexlevel0"];

const RELATION_NAMES: &[&str] = &[
    "relation",
    "relationid",
    "relationtype",
    "relationship",
    "rel",
    "predicate",
    "interaction",
    "edgetype",
    "metaedge",
];

const TIME_NAMES: &[&str] = &[
    "time",
    "timestamp",
    "t",
    "ts",
    "date",
    "datetime",
    "year",
    "day",
    "step",
    "timestep",
];

const RATING_NAMES: &[&str] = &["rating", "ratings", "stars"];

/// Names for people. Two of them may well be the same people in two roles.
const PEOPLE: &[&str] = &[
    "user", "u", "customer", "client", "member", "person", "reviewer", "author", "actor",
    "student", "visitor", "player", "patient", "buyer", "reader", "listener",
];

/// Names for things, each a kind of its own.
const THINGS: &[&str] = &[
    "item",
    "i",
    "movie",
    "film",
    "product",
    "book",
    "isbn",
    "asin",
    "song",
    "track",
    "artist",
    "album",
    "playlist",
    "business",
    "restaurant",
    "venue",
    "game",
    "app",
    "anime",
    "video",
    "recipe",
    "joke",
    "paper",
    "article",
    "news",
    "post",
    "group",
    "event",
    "course",
    "project",
    "repo",
    "tag",
    "genre",
    "category",
    "order",
    "basket",
    "session",
    "transaction",
    "drug",
    "disease",
];

/// The columns that are named like the source and the target of an edge.
pub(in crate::io::graph) fn find_ends(header: &[String]) -> Option<[usize; 2]> {
    END_NAMES
        .iter()
        .find_map(|[source, target]| find_pair(header, source, target))
        .or_else(|| find_neo4j_ends(header))
        .or_else(|| find_numbered_ends(header))
}

fn find_pair(header: &[String], source: &str, target: &str) -> Option<[usize; 2]> {
    let source = find_named(header, &[source])?;
    let target = find_named(header, &[target])?;
    Some([source, target])
}

/// `_start` and `_end`. Without the underscore they would be times.
fn find_neo4j_ends(header: &[String]) -> Option<[usize; 2]> {
    let find_exact = |wanted: &str| header.iter().position(|name| name == wanted);
    Some([find_exact("_start")?, find_exact("_end")?])
}

/// A pair such as `node1` and `node2`, or `gene_a` and `gene_b`.
fn find_numbered_ends(header: &[String]) -> Option<[usize; 2]> {
    /// Each try searches the whole header, which may be very wide.
    const MOST_TRIES: usize = 20;
    header.iter().take(MOST_TRIES).find_map(|name| {
        let source = normalized(name);
        find_pair(header, &source, &second_of_pair(&source)?)
    })
}

/// `node2` for `node1`, and `geneb` for `genea`. A stem of one letter, as in `x1`, is too little.
fn second_of_pair(first: &str) -> Option<String> {
    for (first_suffix, second_suffix) in [('1', '2'), ('a', 'b')] {
        if let Some(stem) = first.strip_suffix(first_suffix)
            && stem.len() > 1
        {
            return Some(format!("{stem}{second_suffix}"));
        }
    }
    None
}

/// The column that is named like a weight.
pub(super) fn find_weight(header: &[String]) -> Option<usize> {
    find_named(header, WEIGHT_NAMES)
}

/// Whether a column is named like the numbers of the rows.
pub(super) fn is_index(header: &[String], column: usize) -> bool {
    let name = normalized(&header[column]);
    if name != "id" {
        return INDEX_NAMES.contains(&&*name);
    }
    // With just one other id, as in `id, manager_id, team`, it is an end of the edge.
    let names = header.iter().map(|name| normalized(name));
    names.filter(|name| name.ends_with("id")).count() != 2
}

/// Whether a header only numbers the columns, as pandas does by default, perhaps after an index.
pub(super) fn are_numbers(header: &[String]) -> bool {
    let names = header.iter().skip_while(|name| name.is_empty());
    (0..).zip(names).all(|(at, name)| name.parse() == Ok(at))
}

pub(super) fn is_relation(name: &str) -> bool {
    RELATION_NAMES.contains(&&*normalized(name))
}

pub(super) fn is_time(name: &str) -> bool {
    TIME_NAMES.contains(&&*normalized(name))
}

pub(super) fn is_rating(name: &str) -> bool {
    RATING_NAMES.contains(&&*normalized(name))
}

/// Whether two columns are named for different kinds of thing, as `userId` and `movieId` are.
pub(in crate::io::graph) fn are_two_kinds(first: &str, second: &str) -> bool {
    kind_of(first)
        .zip(kind_of(second))
        .is_some_and(|(first, second)| first != second)
}

fn kind_of(name: &str) -> Option<&'static str> {
    const ID_SUFFIXES: [&str; 6] = ["id", "ids", "idx", "index", "s", ""];
    let name = normalized(name);
    ID_SUFFIXES.into_iter().find_map(|suffix| {
        let stem = name.strip_suffix(suffix)?;
        // `uid` and `iid` are usual, but a bare letter says nothing.
        if stem.len() == 1 && suffix != "id" {
            None
        } else if PEOPLE.contains(&stem) {
            Some("people")
        } else {
            THINGS.iter().copied().find(|&thing| thing == stem)
        }
    })
}
