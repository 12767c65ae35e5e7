//! Options as values, so that a message can name one and each front end can spell it.
//!
//! `format!("{DIM} must be at least 1")` gives Rust's spelling, `` `options.dim` must be at least 1 ``.
//! The command turns that into `--dim` with [`spell_options`], and Python into `dim=`. The value
//! travels inside the text because errors and notes are strings in the public API.

mod declare;

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

pub use declare::Description;
pub(crate) use declare::{Choice, Form, Options, Value, options, parse_text, parsed_values};

use super::Result;
use super::error::require;

/// An option, by the place where a Rust program sets it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OptionName(pub &'static str);

/// How the place of an option starts.
const OWNERS: [&str; 7] = [
    "options.",
    "classify.",
    "generate.",
    "labels.",
    "link.",
    "page.",
    "Graph::save_",
];

macro_rules! names {
    ($($constant:ident = $place:literal,)*) => {
        $(pub(crate) const $constant: OptionName = OptionName($place);)*
    };
}

// Only those that some message names.
names! {
    // Reading a graph.
    BIPARTITE = "options.bipartite",
    DIRECTED = "options.directed",
    ENCODING = "options.encoding",
    FORMAT = "options.format",
    HEADER = "options.header",
    ID_ATTRIBUTE = "options.id_attribute",
    MEMBER = "options.member",
    MISSING = "options.missing",
    NODES = "options.nodes",
    SOURCE = "options.source",
    TARGET = "options.target",
    UNIPARTITE = "options.unipartite",
    UNWEIGHTED = "options.unweighted",
    WEIGHT = "options.weight",

    // Devices.
    DEVICE = "options.compute.device",
    GPU_MEMORY = "options.compute.gpu_memory",
    NO_FALLBACK = "options.compute.no_fallback",

    // Embeddings.
    BATCH = "options.batch",
    CHECKPOINT = "options.checkpoint",
    CHECKPOINT_EVERY = "options.checkpoint_every",
    DIM = "options.dim",
    EPOCHS = "options.epochs",
    EXCLUDE_NEIGHBORS = "options.exclude_neighbors",
    FEATURES = "options.features",
    FREEZE = "options.freeze",
    GRAVITY = "options.gravity",
    INIT = "options.init",
    LR = "options.lr",
    MODEL = "options.model",
    P = "options.p",
    PARTS = "options.parts",
    PRECISION = "options.precision",
    PRESET = "options.preset",
    Q = "options.q",
    REPULSION = "options.repulsion",
    RESUME = "options.resume",
    SEED = "options.seed",
    WALK_LENGTH = "options.walk_length",

    // Layouts.
    ATTRACTION = "options.energy.attraction",
    BALANCE = "options.balance",
    CENTERING = "options.energy.centering",
    EDGE_WEIGHT_INFLUENCE = "options.fa2.edge_weight_influence",
    ENERGY_REPULSION = "options.energy.repulsion",
    FA2_GRAVITY = "options.fa2.gravity",
    FA2_TOLERANCE = "options.fa2.tolerance",
    ITERATIONS = "options.iterations",
    METHOD = "options.method",
    MIN_DISTANCE = "options.energy.min_distance",
    PIN = "options.pin",
    RESTARTS = "options.energy.restarts",
    SCALING = "options.fa2.scaling",
    THETA = "options.fa2.theta",

    // Questions.
    EXACT = "options.exact",
    RESOLUTION = "options.resolution",
    TOP = "options.top",

    // SETSe.
    ATTRIBUTE = "options.attribute",
    CATEGORICAL = "options.categorical",
    REST_LENGTH = "options.rest_length",
    SOLVER = "options.solver",
    STIFFNESS = "options.stiffness",
    TOLERANCE = "options.tolerance",

    // Arguments of scores, label tables and generators.
    COLUMN = "labels.column",
    COMMUNITIES = "generate.communities",
    HIDE = "link.hide",
    LOSSY = "Graph::save_lossy",
    MIXING = "generate.mixing",
    SHOW = "page.show",
    TRAIN = "classify.train",
}

impl OptionName {
    /// The option with a value, as in "use `options.precision = f16`".
    pub fn set_to(self, value: impl Display) -> String {
        format!("`{} = {value}`", self.0)
    }

    /// Fails if the option is set to a value outside the range.
    pub fn require_within<T: PartialOrd + Display>(
        self,
        value: Option<T>,
        range: RangeInclusive<T>,
    ) -> Result<()> {
        if let Some(value) = value {
            require!(
                range.contains(&value),
                "{self} must be from {} to {}, not {value}",
                range.start(),
                range.end()
            );
        }
        Ok(())
    }
}

impl Display for OptionName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}`", self.0)
    }
}

/// An option that a message names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mention<'a> {
    /// The name of its field, such as `gpu_memory`.
    pub name: &'a str,
    /// The value that the message gives it, if any.
    pub value: Option<&'a str>,
}

impl<'a> Mention<'a> {
    /// Reads the text between two backticks.
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        let (place, value) = match text.split_once(" = ") {
            Some((place, value)) => (place, Some(value)),
            None => (text, None),
        };
        let path = OWNERS.iter().find_map(|owner| place.strip_prefix(owner))?;
        let name = path.rsplit('.').next()?;
        let is_field = |letter: char| letter.is_ascii_lowercase() || letter == '_';
        name.chars().all(is_field).then_some(Self { name, value })
    }
}

/// Rewrites each option that an error's message or a note names, for a front end that spells options its own way.
///
/// ```
/// let message = "`options.dim` must be from 1 to 1024";
/// let spelled = forcevec::spell_options(message, |option| format!("--{}", option.name));
/// assert_eq!(spelled, "--dim must be from 1 to 1024");
/// ```
pub fn spell_options(message: &str, spell: impl Fn(Mention) -> String) -> String {
    let mut spelled = String::new();
    let mut rest = message;
    while let Some((before, after_tick)) = rest.split_once('`') {
        spelled += before;
        let mention = after_tick
            .split_once('`')
            .and_then(|(inside, after)| Some((Mention::parse(inside)?, after)));
        match mention {
            Some((mention, after)) => {
                spelled += &spell(mention);
                rest = after;
            }
            None => {
                spelled.push('`');
                rest = after_tick;
            }
        }
    }
    spelled + rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::names::quoted;

    #[test]
    fn options_are_spelled_and_the_users_text_is_left_alone() {
        let ids = [quoted("a`b"), quoted("options.dim")].join(" ");
        let message = format!("{ids} {GPU_MEMORY}, {}", PRECISION.set_to("f16"));
        let spelled = spell_options(&message, |option| {
            format!("{}:{:?}", option.name, option.value)
        });
        assert_eq!(
            spelled,
            format!("{ids} gpu_memory:None, precision:Some(\"f16\")")
        );
    }
}
