//! The framework's features, each as a user would write it.
#![allow(missing_docs)]

mod binders;
mod defaults;
mod description;
#[cfg(feature = "egraph")]
mod egraph;
mod fingerprints;
mod folds;
mod imports;
mod inclusion;
mod live_arms;
mod patterns;
mod pipelines;
mod plain;
mod printing;
mod released;
mod stack;
mod templates;
mod trails;
mod transformers;
mod trees;
mod variables;
mod wrapped;
