//! An incremental, fully lazy lambda lifter: the middle end that a functional language embeds.
//! It takes programs with nested functions, and gives back code with no lambda in which no
//! invariant work is repeated.
//!
//! ```
//! let mut compiler = nanolift::Compiler::new();
//! compiler.set_file("square.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
//! assert_eq!(
//!     compiler.compile().to_string(),
//!     "f x = let v = x * x in f$g v 3 + f$g v 4;\nf$g v y = v + y;\n",
//! );
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | keep your own IR, and plan it again after each edit | [`plan`], [`Planner`] |
//! | hand over files or terms, and edit them | [`Compiler`], [`TermBuilder`], [`Options`] |
//! | generate code | [`Output`], [`Supercombinator`], [`Compiler::changes`]; on threads, [`SharedOutput`] |
//! | ask about one definition or expression | [`Program`], [`Definition`], [`Node`] |
//! | see or run an earlier stage | [`Stage`], [`Listing`] |
//! | add a pass or a lifter | [`Compiler::set_pipeline`], [`Lifter`], [`ir`] |

mod api;
mod db;
mod eval;
mod explain;
mod syntax;

/// The nanopass framework, and the language of each stage.
pub use nanolift_ir as ir;
/// Floating and lifting for a compiler that keeps its own IR. [`Planner`] makes it incremental.
pub use nanolift_plan as plan;
/// The salsa that a host's own database must use. Its macros need a direct dependency as well.
pub use salsa;

pub use api::{
    Cancelled, Changes, Compiler, Definition, Extern, Listing, MergeStats, Node, Output, Parameter,
    PlanChanges, Planned, Planner, Plans, Program, SharedOutput, SharedSupercombinator, Snapshot,
    Supercombinator,
};
pub use eval::{Run, RunError, RunOptions};
pub use explain::Graph;
pub use nanolift_ir::Name;
pub use nanolift_ir::stages::{Builtin, Constant, Operator};
pub use nanolift_passes::{
    Cache, CacheStats, Closures, Code, Decision, Johnsson, Laziness, LiftContext, LiftError,
    Lifter, Limits, Options, Pattern, Reason, Rewriting, Rule, RuleError, Selective, Simple, Stage,
};
pub use syntax::diagnostic::{Diagnostic, Severity};
pub use syntax::location::{Location, Span};
pub use syntax::term::{Alternative, Binder, Expr, Term, TermBuilder};
