//! Shows what the compiler did: as notes on the source, as a page, and as graphs.

mod constants;
mod dot;
mod groups;
mod notes;
mod page;
mod wording;

pub use dot::Graph;

use crate::Definition;
use crate::db::units::Unit;
use crate::syntax::escape::printable;

/// A name or a literal may be megabytes long, and be shown many times.
const MOST_CHARACTERS: usize = 60;
/// How many variables a list shows.
const MOST_VARIABLES: usize = 12;

/// The start of `text`, fit to be shown.
fn clipped(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}...", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}

/// The parts of a definition, if it has any, and last its own unit.
fn units_of(definition: Definition<'_>) -> Vec<Unit<'_>> {
    Unit::all_of(definition.db, definition.global).into_vec()
}
