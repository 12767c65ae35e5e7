//! The names that people and programs give to columns.
//!
//! The lists hold [`normalized`] names, the likeliest first.

/// Pairs of source and target. Both may have the same word before or after them, as in `from_city`.
const END_WORDS: &[[&str; 2]] = &[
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
    ["start", "end"],
    ["init", "term"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["head", "tail"],
    ["subject", "object"],
    ["parent", "child"],
    ["user", "item"],
    ["user", "movie"],
    ["user", "product"],
    ["user", "business"],
    ["reviewerid", "asin"],
    ["1", "2"],
    ["a", "b"],
];

pub(crate) const ID_NAMES: &[&str] = &[
    "id", "node", "nodeid", "vertex", "vertexid", "key", "name", "nodes",
];

pub(crate) const WEIGHT_NAMES: &[&str] = &[
    "weight",
    "weights",
    "edgeweight",
    "w",
    "wt",
    "value",
    "strength",
    "count",
    "similarity",
    // As R, Neo4j and STRING name them.
    "freq",
    "weightfloat",
    "weightint",
    "rweight",
    "combinedscore",
];

pub(crate) const LENGTH_NAMES: &[&str] = &["distance", "dist", "length", "cost", "km", "miles"];

pub(crate) const LABEL_NAMES: &[&str] = &[
    "label",
    "labels",
    "class",
    "category",
    "community",
    "group",
    "target",
    "y",
];

pub(crate) const RELATION_NAMES: &[&str] = &[
    "relation",
    "relationid",
    "relationtype",
    "relationship",
    "rel",
    "predicate",
    "interaction",
    "edgetype",
    "metaedge",
    "type",
];

pub(crate) const TIME_NAMES: &[&str] = &[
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

pub(crate) const RATING_NAMES: &[&str] = &["rating", "ratings", "stars"];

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
    "merchant",
    "shop",
    "store",
    "club",
];

/// A column's name without case, spaces or punctuation, and without Neo4j's id space in brackets.
pub(crate) fn normalized(name: &str) -> String {
    let name = id_space(name).map_or(name, |(name, _)| name);
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The two parts of a name such as `:START_ID(Town)`.
fn id_space(name: &str) -> Option<(&str, &str)> {
    name.strip_prefix(':')?.strip_suffix(')')?.split_once('(')
}

/// The column that has the first of these names to be present.
pub(crate) fn find(header: &[String], names: &[&str]) -> Option<usize> {
    let header: Vec<_> = header.iter().map(|name| normalized(name)).collect();
    names
        .iter()
        .find_map(|name| header.iter().position(|own| own == name))
}

pub(crate) fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.contains(&&*normalized(name))
}

/// Whether a word is much likelier to name a column than to be an id.
pub(super) fn is_known(name: &str) -> bool {
    is_one_of(
        name,
        &["id", "source", "target", "src", "dst", "weight", "label"],
    )
}

/// Whether pandas or R gave this name to the labels of a frame's rows.
pub(super) fn is_index(name: &str) -> bool {
    matches!(name, "" | "Unnamed: 0") || name.starts_with("__index_level_")
}

/// Whether a header only numbers the columns, as pandas does by default, perhaps beside an index.
pub(crate) fn are_numbers(header: &[String]) -> bool {
    let names = header.iter().filter(|name| !is_index(name));
    (0..).zip(names).all(|(at, name)| name.parse() == Ok(at))
}

/// Two columns that are named like the source and the target.
pub(crate) struct NamedEnds {
    pub columns: [usize; 2],
    /// Whether the names can hardly mean anything else, as `score1` and `score2` can.
    pub is_sure: bool,
}

/// All such pairs, the likeliest first.
pub(crate) fn named_ends(header: &[String]) -> Vec<NamedEnds> {
    /// Each column is tried against all others, and a header may be very wide.
    const MOST_COLUMNS: usize = 200;
    let names: Vec<_> = header
        .iter()
        .take(MOST_COLUMNS)
        .map(|name| normalized(name))
        .collect();
    let mut found = Vec::new();
    for (order, &[first, second]) in END_WORDS.iter().enumerate() {
        for (source, name) in names.iter().enumerate() {
            let after = name
                .strip_prefix(first)
                .map(|rest| (rest, format!("{second}{rest}")));
            let before = name
                .strip_suffix(first)
                .map(|rest| (rest, format!("{rest}{second}")));
            for (rest, partner) in after.into_iter().chain(before) {
                // `x1` says too little, and `start` is a time unless it is Neo4j's `_start`.
                let needs_rest = first.len() == 1 || first == "start" && header[source] != "_start";
                if let Some(target) = names.iter().position(|name| *name == partner)
                    && (rest.len() > 1 || !needs_rest)
                {
                    let sureness = [""].iter().chain(ID_NAMES).position(|&name| name == rest);
                    let rank = sureness.map_or((usize::MAX, source), |rank| (rank, order));
                    found.push((rank, [source, target], sureness.is_some()));
                }
            }
        }
    }
    // As in `id, name, manager_id`.
    let points_to_id =
        |&at: &usize| names[at] == "parent" || names[at].len() > 2 && names[at].ends_with("id");
    if let Some(id) = names.iter().position(|name| name == "id")
        && let Some(pointer) = crate::io::only((0..names.len()).filter(points_to_id))
    {
        found.push(((usize::MAX, usize::MAX), [id, pointer], true));
    }
    found.sort();
    let named = |(_, columns, is_sure)| NamedEnds { columns, is_sure };
    found.into_iter().map(named).collect()
}

pub(crate) fn find_ends(header: &[String]) -> Option<[usize; 2]> {
    named_ends(header).first().map(|named| named.columns)
}

/// Whether two columns are named for different kinds of thing, as `userId` and `movieId` are.
pub(crate) fn are_two_kinds(first: &str, second: &str) -> bool {
    let kinds = kind_of(first).zip(kind_of(second));
    kinds.is_some_and(|(first, second)| first != second)
}

pub(crate) fn kind_of(name: &str) -> Option<&str> {
    const ID_SUFFIXES: [&str; 6] = ["id", "ids", "idx", "index", "s", ""];
    if let Some((_, space)) = id_space(name) {
        return Some(space);
    }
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
