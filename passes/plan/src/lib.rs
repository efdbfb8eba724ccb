//! Decides what floats out of functions and loops, and what becomes of each nested function, for
//! a compiler that keeps its own tree.
//!
//! | To | Use |
//! |---|---|
//! | say what your nodes bind, run and may do | [`Ir`], [`Describe`] |
//! | get the decisions | [`plan`], [`Options`], [`Plan`] |
//! | build the result | [`Plan::apply`], [`Builder`] |
//! | verify a plan | [`check`] |
//! | plan one definition at a time | [`Summary`], [`Description`], [`Decisions`] |
//!
//! ```
//! use nanolift_plan::{Describe, Ir, Options, Ptr, plan};
//!
//! #[derive(Debug)]
//! enum Expr {
//!     Var(char),
//!     Mul(Box<Expr>, Box<Expr>),
//!     Fun(char, Box<Expr>),
//! }
//!
//! impl<'t> Ir for &'t Expr {
//!     type Node = Ptr<'t, Expr>;
//!     type Var = char;
//!
//!     fn describe(&self, node: Self::Node, d: &mut Describe<Self>) {
//!         match node.get() {
//!             Expr::Var(x) => d.variable(x),
//!             Expr::Mul(a, b) => d.arithmetic([a, b]),
//!             Expr::Fun(x, body) => d.function([x], body),
//!         };
//!     }
//! }
//!
//! let product = Expr::Mul(Expr::Var('x').into(), Expr::Var('y').into());
//! let program = Expr::Fun('x', Expr::Fun('y', product.into()).into());
//! let plan = plan(&&program, &program, &Options::default()).unwrap();
//! let inner = plan.functions().next().unwrap();
//! assert_eq!(inner.captured[0].variable, Some(&'x'));
//! ```

// The folders follow the order in which a program passes through them, and import one way:
// outline, view, describe, analysis, float, lift, plan, apply, check.
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod analysis;
mod apply;
mod check;
mod describe;
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod float;
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod lift;
mod options;
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod outline;
mod plan;
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod reason;
#[allow(missing_docs, reason = "parts are exported only as the engine")]
mod view;

pub use apply::{Builder, Code, Form, Label, Parts, Program, Target};
pub use check::{Violation, check};
pub use describe::{Describe, Description, Error, Ir, Mistake, Ptr};
pub use lift::Representation;
pub use options::{Evaluation, Floating, Lifting, Options};
pub use outline::Outline;
pub use outline::behaviour::{Behaviour, Size};
pub use outline::stored::StoredSummaryError;
pub use outline::summary::Summary;
pub use plan::{
    Call, Callee, Decisions, Environment, Explanation, Float, Function, Origin, Plan, Role, plan,
};
pub use reason::Reason;

/// The analyses one by one, for nanolift's own passes. This changes with each release.
#[doc(hidden)]
pub mod engine {
    pub use crate::analysis::denotations::{Denotation, Denotations};
    pub use crate::analysis::facts::Facts;
    pub use crate::analysis::groups::{components, groups};
    pub use crate::analysis::levels::Levels;
    pub use crate::analysis::mobility::Mobility;
    pub use crate::float::choose::{Bounds, Floats, Policy};
    pub use crate::float::path::{Destination, Path};
    pub use crate::lift::captures::Treatment;
    pub use crate::lift::functions::{Function, Functions};
    pub use crate::lift::{Lifted, Strategy, Style, Variables};
    pub use crate::outline::{Edge, Hint, Level, NodeId, ScopeId, Traits, VarId};
    pub use crate::reason::Note;
    pub use crate::view::{Binder, Counts, Part, Shape, View};
}
