//! The free variables and the equal subterms of any tree, kept in an e-graph. This module needs
//! the feature `egraph`.
//!
//! A [`Cache`] answers for every node of a tree. [`Equals`] compares only some given subtrees, and
//! costs far less if most of them differ.
//!
//! ```
//! use nanolift_ir::egraph::Cache;
//! use nanolift_ir::stages::source::{Expr, Tree};
//!
//! let text = "(app (lam [x] many (app (var f) (var x))) (lam [y] many (app (var f) (var y))))";
//! let tree: Tree = text.parse()?;
//! let Expr::App(left, right) = tree[tree.root()] else { unreachable!() };
//!
//! let cache = Cache::of(&tree);
//! assert!(cache.are_equal(left, right));
//! let free = cache.free_variables(left);
//! assert_eq!(Vec::from_iter(free.iter().map(|&var| tree.vars().name(var).as_str())), ["f"]);
//! # Ok::<(), nanolift_ir::ReadError>(())
//! ```
//!
//! Two terminals are equal if `==` says so and they print alike. Where a binder's scope comes in
//! several stretches, as when its clause skips a field or a pattern both binds and exports it, a
//! use in one stretch is not found equal to a use in another.

// In the order of the work: `terms` flattens a tree, with `labels` for what is no child; `graph`
// gives each term its class and one of the `sets`; `cache` answers. `equals` does all that only for
// the subtrees that a `fingerprint` lets through.
mod cache;
mod enode;
mod equals;
mod fingerprint;
mod graph;
mod labels;
mod sets;
mod stats;
mod terms;

pub use cache::{Cache, Class};
#[doc(hidden)]
pub use enode::ENode;
pub use equals::Equals;
pub use stats::CacheStats;
