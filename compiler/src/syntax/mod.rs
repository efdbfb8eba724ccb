//! Programs as they come in and go out: text, JSON and a host's terms, and places in them.
//! Nothing here knows of the database.

pub(crate) mod columns;
pub(crate) mod diagnostic;
pub(crate) mod escape;
pub(crate) mod extract;
pub(crate) mod item;
pub(crate) mod location;
mod marks;
mod name_map;
mod precedence;
pub(crate) mod print;
pub(crate) mod read;
pub(crate) mod schema;
pub(crate) mod term;
mod unfinished;
pub(crate) mod unified;
