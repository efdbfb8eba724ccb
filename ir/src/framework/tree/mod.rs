//! Trees: an arena of nodes for each nonterminal, a table of variables, and a root.

pub mod arena;
pub mod builder;
pub mod consumer;
pub mod grammar;
pub mod id;
pub mod language;
pub mod list;
pub mod name;
pub mod nodes;
pub mod subtree;
pub mod trail;
pub mod vars;
