//! The library's tests, in one binary so that they link once.

mod api;
mod cache;
mod cases;
mod changes;
mod corpus;
mod costs;
mod depth;
mod edits;
mod entries;
mod evaluator;
mod fingerprints;
mod formats;
mod framework;
mod hosts;
mod incremental;
mod laziness;
mod lifters;
mod merging;
mod messages;
mod planner;
mod properties;
mod random_edits;
mod rewriting;
mod stages;
mod strict;
mod support;
