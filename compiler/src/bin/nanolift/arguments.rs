//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use nanolift::{Closures, Johnsson, Laziness, Limits, Options, Selective, Simple, Stage};

const EXAMPLES: &str = "\
Examples:
  nanolift run square.core                    compile and evaluate
  nanolift lift square.core                   print the supercombinators
  nanolift lift --laziness paper --lifter simple --emit mark square.core
  nanolift explain square.core                what moved where, and why not
  nanolift query free-vars square.core --at 1:15
  echo 'twice (\\x -> x * x) 3' | nanolift run --stats -

Exit status: 0; 1 for a fault in the program; 2 for a wrong call or an unreadable file.";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  nanolift explain --lifter selective square.core
  nanolift explain --html square.html --emit mark,float square.core
  nanolift explain --emit free-variables --format dot square.core | dot -Tsvg > e-graph.svg";

/// A fully lazy lambda lifter.
#[derive(Parser)]
#[command(name = "nanolift", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the supercombinators
    #[command(
        after_help = "Examples:\n  nanolift lift --lifter closures --format json a.core b.core\n  \
            nanolift lift --format dot a.core | dot -Tsvg > groups.svg"
    )]
    Lift {
        #[command(flatten)]
        compile: Compile,
        #[command(flatten)]
        output: Printing,
    },
    /// Compile, then evaluate what was compiled
    #[command(after_help = "Example:\n  nanolift run --stats --fuel 1000000 fact.lam")]
    Run {
        #[command(flatten)]
        compile: Compile,
        /// Evaluate the program as it is after this pass
        #[arg(long, value_name = "STAGE", value_parser = spelled(Stage::ALL, Stage::as_str))]
        emit: Option<Stage>,
        /// Stop after N steps
        #[arg(long, value_name = "N")]
        fuel: Option<u64>,
        /// The form of diagnostics
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Print only the diagnostics
    #[command(after_help = "Example:\n  nanolift check --open --format json library.core")]
    Check {
        #[command(flatten)]
        compile: Compile,
        /// The form of diagnostics
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Ask about the largest expression that starts at a position in the first file
    #[command(after_help = "Example:\n  nanolift query level square.core --at 1:21")]
    Query {
        question: Question,
        #[command(flatten)]
        compile: Compile,
        /// Both count from 1
        #[arg(long, value_name = "LINE:COL", value_parser = position)]
        at: (usize, usize),
        /// The form of the answer
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Say what floated, what stayed and why, and what was lifted
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain {
        #[command(flatten)]
        compile: Compile,
        #[command(flatten)]
        explaining: Explaining,
    },
    /// Recompile whenever a file changes, and say what was recompiled
    #[command(after_help = "Example:\n  nanolift watch a.core b.core")]
    Watch {
        #[command(flatten)]
        compile: Compile,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(nanolift completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Question {
    /// Its free local variables, in the order of their first use
    FreeVars,
    /// Its level number
    Level,
    /// The minimal groups of a `letrec`, dependencies first
    Groups,
    /// The maximal free expressions of a lambda
    Mfes,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

/// The formats of the commands that can also draw.
#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum FormatOrDot {
    #[default]
    Text,
    Json,
    /// For Graphviz: the dependency groups, or with `--emit free-variables` the e-graphs
    Dot,
}

impl FormatOrDot {
    pub fn unless_dot(self) -> Option<Format> {
        match self {
            FormatOrDot::Text => Some(Format::Text),
            FormatOrDot::Json => Some(Format::Json),
            FormatOrDot::Dot => None,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Emit {
    Stage(Stage),
    /// An analysis, which makes no tree and can only be drawn.
    FreeVariables,
}

#[derive(Args)]
pub struct Printing {
    /// Print the program as it is after this pass
    #[arg(long, value_name = "STAGE", value_parser = emit())]
    pub emit: Option<Emit>,
    /// The form of the output and of diagnostics
    #[arg(long, value_enum, default_value_t)]
    pub format: FormatOrDot,
}

#[derive(Args)]
pub struct Explaining {
    /// Write a page that shows the stages side by side; `-` is standard output
    #[arg(long, value_name = "OUT", conflicts_with = "format")]
    pub html: Option<PathBuf>,
    /// The stages that the page opens with
    #[arg(long, value_name = "STAGE", value_parser = emit(), value_delimiter = ',')]
    pub emit: Vec<Emit>,
    /// The form of the output and of diagnostics
    #[arg(long, value_enum, default_value_t)]
    pub format: FormatOrDot,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Lifter {
    /// The paper's
    Simple,
    /// Directly recursive, with the fewest parameters
    #[default]
    Johnsson,
    /// Lift only where it pays, and make closures of the rest
    Selective,
    /// Closure conversion
    Closures,
}

#[derive(Args)]
pub struct Compile {
    /// Core, `.lam` or `.json` files; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// No floating; the paper's; or as much sharing at less cost
    #[arg(long, default_value_t, value_parser = spelled(Laziness::ALL, Laziness::as_str))]
    laziness: Laziness,
    /// How lambdas are removed
    #[arg(long, value_enum, default_value_t)]
    lifter: Lifter,
    /// Equality saturation before floating
    #[arg(long)]
    rewrite: bool,
    /// Equal functions become one supercombinator
    #[arg(long)]
    pub merge_equal: bool,
    /// Call by value
    #[arg(long)]
    strict: bool,
    /// Promise that operands have the right types, so that only a division can fail
    #[arg(long)]
    well_typed: bool,
    /// Unbound names are externs
    #[arg(long)]
    open: bool,
    /// Only the program's own definitions are in scope, not the prelude's
    #[arg(long)]
    no_prelude: bool,
    /// Names such as `seq` and `trace` do not stand for the built-in functions
    #[arg(long)]
    no_builtin_names: bool,
    /// Make no top-level constant that the program does not have
    #[arg(long)]
    no_new_constants: bool,
    /// Float no work to the top level, where it could hold on to memory
    #[arg(long)]
    keep_from_top: bool,
    /// Give a split function no worker, the second supercombinator for calls with all its arguments
    #[arg(long)]
    no_whole_entries: bool,
    /// The most arguments of a function that the selective lifter lifts
    #[arg(long, value_name = "N", default_value_t = 5)]
    max_arguments: usize,
    /// Print counts on standard error
    #[arg(long)]
    pub stats: bool,
    /// Print milliseconds on standard error
    #[arg(long)]
    pub timings: bool,
    /// Threads; the output never depends on it [default: one a core]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "Limits")]
    limits: LimitArguments,
}

#[derive(Args)]
struct LimitArguments {
    /// The size of one file
    #[arg(long, value_name = "N", default_value_t = Limits::default().input_bytes)]
    max_input_bytes: usize,
    /// The nodes of one file
    #[arg(long, value_name = "N", default_value_t = Limits::default().nodes)]
    max_nodes: usize,
    /// The nodes of the output
    #[arg(long, value_name = "N", default_value_t = Limits::default().output_nodes)]
    max_output_nodes: usize,
    /// The evaluator's memory
    #[arg(long, value_name = "N", default_value_t = Limits::default().heap_bytes)]
    max_heap_bytes: usize,
    /// The size of an integer
    #[arg(long, value_name = "N", default_value_t = Limits::default().integer_bits)]
    max_integer_bits: u64,
}

impl Compile {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.lifter = match self.lifter {
            Lifter::Simple => Arc::new(Simple),
            Lifter::Johnsson => Arc::new(Johnsson),
            Lifter::Selective => Arc::new(Selective::with_argument_limit(self.max_arguments)),
            Lifter::Closures => Arc::new(Closures),
        };
        options.laziness = self.laziness;
        options.rewrite = self.rewrite.then(Default::default);
        options.merge_equal = self.merge_equal;
        options.cut_large_functions = true;
        options.strict = self.strict;
        options.well_typed = self.well_typed;
        options.open = self.open;
        options.prelude = !self.no_prelude;
        options.builtin_names = !self.no_builtin_names;
        options.new_constants = !self.no_new_constants;
        options.keep_from_top = self.keep_from_top;
        options.whole_entries = !self.no_whole_entries;
        options.limits.input_bytes = self.limits.max_input_bytes;
        options.limits.nodes = self.limits.max_nodes;
        options.limits.output_nodes = self.limits.max_output_nodes;
        options.limits.heap_bytes = self.limits.max_heap_bytes;
        options.limits.integer_bits = self.limits.max_integer_bits;
        options
    }
}

fn spelled<T>(
    all: &'static [T],
    spelling: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + FromStr<Err: std::error::Error + Send + Sync> + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(spelling)).try_map(|text| text.parse::<T>())
}

fn emit() -> impl TypedValueParser<Value = Emit> {
    let stages = Stage::ALL.iter().copied().map(Stage::as_str);
    PossibleValuesParser::new(stages.chain(["free-variables"]))
        .map(|text| text.parse().map_or(Emit::FreeVariables, Emit::Stage))
}

fn position(text: &str) -> Result<(usize, usize), &'static str> {
    let number = |digits: &str| digits.parse::<NonZeroUsize>().ok().map(NonZeroUsize::get);
    let both = text.split_once(':').and_then(|(line, column)| number(line).zip(number(column)));
    both.ok_or("expected a line and a column that count from 1, as in 3:14")
}
