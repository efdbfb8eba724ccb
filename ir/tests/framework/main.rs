//! The framework's features, each as a user would write it.
#![allow(missing_docs)]

mod binders;
mod defaults;
mod description;
mod folds;
mod inclusion;
mod patterns;
mod printing;
mod stack;
mod templates;
mod transformers;
mod trees;
