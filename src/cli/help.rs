//! What the help adds to the flags' own descriptions: examples, and the choice of flags that lets
//! `-h` fit a screen. `tests/manual` runs the examples.

use clap::{Arg, Command};

/// The help of one subcommand.
struct Topic {
    /// As it is typed.
    command: &'static str,
    examples: &'static [&'static str],
    /// The flags that `-h` lists, beside the global ones. `--help` lists all.
    common_flags: &'static [&'static str],
    /// The nearest page of the manual.
    page: &'static str,
}

const TOPICS: &[Topic] = &[
    Topic {
        command: "forcevec",
        examples: &[
            "forcevec embed edges.csv -o vectors.csv     # a vector for each node",
            "forcevec layout edges.csv -o picture.png    # a picture",
            "forcevec embed -h                           # a command's examples and options",
        ],
        common_flags: &[],
        page: "README.md",
    },
    Topic {
        command: "forcevec embed",
        examples: &[
            "forcevec embed edges.csv -o vectors.csv",
            "forcevec embed edges.csv --features features.csv --dim 64 -o vectors.npz",
        ],
        common_flags: &[
            "output",
            "features",
            "preset",
            "dim",
            "epochs",
            "seed",
            "device",
            "source",
            "target",
            "weight",
            "directed",
            "bipartite",
        ],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec layout",
        examples: &[
            "forcevec layout edges.csv -o picture.png -o positions.csv",
            "forcevec layout edges.csv --nodes nodes.csv --color team -o page.html",
        ],
        common_flags: &[
            "output", "method", "dim", "seed", "balance", "color", "names", "size", "directed",
            "nodes",
        ],
        page: "docs/layout.md",
    },
    Topic {
        command: "forcevec communities",
        examples: &[
            "forcevec communities edges.csv -o communities.csv",
            "forcevec communities edges.csv --resolution 2",
        ],
        common_flags: &[
            "output",
            "resolution",
            "seed",
            "source",
            "target",
            "weight",
            "unweighted",
        ],
        page: "docs/recommend.md",
    },
    Topic {
        command: "forcevec view",
        examples: &[
            "forcevec view edges.csv --nodes nodes.csv --color team",
            "forcevec view edges.csv --embedding vectors.npz",
        ],
        common_flags: &["embedding", "color", "labels", "port", "directed", "nodes"],
        page: "docs/viewer.md",
    },
    Topic {
        command: "forcevec setse",
        examples: &["forcevec setse edges.csv --nodes nodes.csv --attribute age -o elevations.csv"],
        common_flags: &[
            "output",
            "edges-out",
            "attribute",
            "categorical",
            "stiffness",
            "rest-length",
            "nodes",
        ],
        page: "docs/setse.md",
    },
    Topic {
        command: "forcevec plot",
        examples: &[
            "forcevec plot positions.csv --graph edges.csv -o picture.png",
            "forcevec plot vectors.npz --labels labels.txt -o map.png",
            "forcevec plot report.json -o loss.svg",
        ],
        common_flags: &[
            "output", "graph", "reduce", "color", "labels", "names", "size", "nodes",
        ],
        page: "docs/pictures.md",
    },
    Topic {
        command: "forcevec verify",
        examples: &[
            "forcevec verify edges.csv --epochs 10     # takes the options of embed",
            "forcevec verify edges.csv --method fa2    # or those of layout",
        ],
        common_flags: &["preset", "dim", "epochs", "device", "method"],
        page: "docs/devices.md",
    },
    Topic {
        command: "forcevec eval",
        examples: &[
            "forcevec eval classify vectors.npz labels.txt",
            "forcevec eval link edges.csv",
        ],
        common_flags: &[],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec eval classify",
        examples: &[
            "forcevec eval classify vectors.npz labels.txt",
            "forcevec eval classify vectors.npz nodes.csv --column team --train 0.5",
        ],
        common_flags: &["column", "train"],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec eval link",
        examples: &["forcevec eval link edges.csv --dim 64 --hide 0.1"],
        common_flags: &[
            "hide",
            "preset",
            "dim",
            "epochs",
            "seed",
            "source",
            "target",
            "bipartite",
        ],
        page: "docs/recommend.md",
    },
    Topic {
        command: "forcevec eval layout",
        examples: &["forcevec eval layout positions.csv edges.csv"],
        common_flags: &["source", "target"],
        page: "docs/layout.md",
    },
    Topic {
        command: "forcevec eval cluster",
        examples: &["forcevec eval cluster vectors.npz edges.csv"],
        common_flags: &["source", "target", "weight"],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec similar",
        examples: &[
            "forcevec similar vectors.npz alice bob",
            "forcevec similar vectors.npz --all -k 5 -o nearest.csv",
        ],
        common_flags: &["all", "output", "exact", "top", "metric"],
        page: "docs/recommend.md",
    },
    Topic {
        command: "forcevec suggest",
        examples: &[
            "forcevec suggest edges.csv alice bob",
            "forcevec suggest ratings.csv --bipartite -k 20 -o recommendations.csv",
        ],
        common_flags: &["output", "top", "seed", "source", "target", "bipartite"],
        page: "docs/recommend.md",
    },
    Topic {
        command: "forcevec info",
        examples: &[
            "forcevec info edges.csv",
            "forcevec info ratings.csv --source user --target film --weight stars --bipartite",
        ],
        common_flags: &[
            "dim",
            "source",
            "target",
            "weight",
            "header",
            "directed",
            "bipartite",
            "nodes",
        ],
        page: "docs/formats.md",
    },
    Topic {
        command: "forcevec convert",
        examples: &[
            "forcevec convert edges.txt.gz -o graph.fvg",
            "forcevec convert edges.csv --nodes nodes.csv -o graph.gexf",
        ],
        common_flags: &["output", "source", "target", "weight", "directed", "nodes"],
        page: "docs/formats.md",
    },
    Topic {
        command: "forcevec generate",
        examples: &[
            "forcevec generate communities --nodes 1000 -o edges.txt --labels labels.txt",
            "forcevec generate grid --width 30 -o grid.txt",
        ],
        common_flags: &[],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec generate rmat",
        examples: &["forcevec generate rmat --nodes 10000 --edges 50000 -o graph.fvg"],
        common_flags: &["nodes", "edges"],
        page: "docs/benchmarks.md",
    },
    Topic {
        command: "forcevec generate communities",
        examples: &["forcevec generate communities --nodes 1000 -o edges.txt --labels labels.txt"],
        common_flags: &["nodes", "edges", "communities", "mixing"],
        page: "docs/settings.md",
    },
    Topic {
        command: "forcevec generate grid",
        examples: &["forcevec generate grid --width 30 --height 20 -o grid.txt"],
        common_flags: &["width", "height"],
        page: "docs/layout.md",
    },
    Topic {
        command: "forcevec generate peel",
        examples: &["forcevec generate peel --type C -o edges.txt --labels nodes.csv"],
        common_flags: &["type"],
        page: "docs/setse.md",
    },
    Topic {
        command: "forcevec bench",
        examples: &["forcevec bench", "forcevec bench edges.csv --device cpu"],
        common_flags: &["nodes", "dim", "device"],
        page: "docs/devices.md",
    },
    Topic {
        command: "forcevec devices",
        examples: &["forcevec devices"],
        common_flags: &[],
        page: "docs/devices.md",
    },
    Topic {
        command: "forcevec completions",
        examples: &["forcevec completions bash > forcevec.bash    # then: source forcevec.bash"],
        common_flags: &[],
        page: "README.md",
    },
];

/// clap's usual order, except that the examples (`before-help`) follow the summary.
const TEMPLATE: &str = "\
{about-with-newline}
{before-help}{usage-heading} {usage}

{all-args}{after-help}";

/// Gives the command, and each subcommand at any depth, the help of its topic.
pub(super) fn with_topics(root: Command) -> Command {
    let name = root.get_name().to_owned();
    with_topics_from(root, &name)
}

fn with_topics_from(command: Command, full_name: &str) -> Command {
    let command = command.mut_subcommands(|subcommand| {
        let full_name = format!("{full_name} {}", subcommand.get_name());
        with_topics_from(subcommand, &full_name)
    });
    let topic = TOPICS.iter().find(|topic| topic.command == full_name);
    topic.expect("every subcommand has a topic").apply(command)
}

impl Topic {
    fn apply(&self, command: Command) -> Command {
        for &name in self.common_flags {
            let mut flags = command.get_arguments().filter_map(Arg::get_long);
            debug_assert!(flags.any(|flag| flag == name), "there is no --{name}");
        }

        let style = *command.get_styles().get_header();
        let examples = self.examples.join("\n  ");
        let mut command = command
            .help_template(TEMPLATE)
            .before_help(format!("{style}Examples:{style:#}\n  {examples}"))
            .after_long_help(format!("In the manual: {}", self.page));
        if command.get_arguments().any(|flag| self.is_rare(flag)) {
            command = command.after_help(format!("`{} --help` lists all options.", self.command));
        }
        command.mut_args(|flag| {
            let is_rare = self.is_rare(&flag);
            flag.hide_short_help(is_rare)
        })
    }

    /// Whether `-h` leaves this flag out.
    fn is_rare(&self, flag: &Arg) -> bool {
        match flag.get_long() {
            Some(name) => !flag.is_global_set() && !self.common_flags.contains(&name),
            None => false,
        }
    }
}
