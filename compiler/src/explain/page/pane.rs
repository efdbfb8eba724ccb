//! The text of one column of the page, and where each node is in it.

use std::cmp::Reverse;
use std::ops::Range;

use nanolift_ir::Origin;
use serde::Serialize;

use crate::db::inputs::Workspace;
use crate::db::units::Unit;
use crate::syntax::escape::is_unprintable;
use crate::syntax::print::{Printer, Stretch};
use crate::{Definition, Listing, Stage};

/// Three columns of this many characters fit a laptop's screen.
const WIDTH: usize = 42;
/// A browser is slow with more.
const MOST_BYTES: usize = 1 << 16;
/// A million nested applications all start at the same byte.
const MOST_NODES: usize = 2 * MOST_BYTES;

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Pane {
    text: String,
    /// The start, length and origin of each node, outer before inner, in UTF-16 units as the
    /// script counts. Each start is counted from the one before.
    nodes: Vec<u32>,
    is_cut: bool,
}

impl Pane {
    /// `stretches` has parts before wholes.
    fn new(text: &str, mut stretches: Vec<Stretch>, is_cut: bool) -> Self {
        let shown = &text[..text.floor_char_boundary(MOST_BYTES)];
        stretches.retain(|(bytes, _)| bytes.start < shown.len() && !bytes.is_empty());
        stretches.truncate(MOST_NODES);
        stretches.reverse();
        stretches.sort_by_key(|(bytes, _)| (bytes.start, Reverse(bytes.end)));

        let (mut units, mut count) = (Vec::with_capacity(shown.len() + 1), 0);
        for c in shown.chars() {
            units.extend(std::iter::repeat_n(count, c.len_utf8()));
            count += c.len_utf16() as u32;
        }
        let unit = |byte: usize| units.get(byte).copied().unwrap_or(count);
        let mut before = 0;
        let nodes = stretches.iter().flat_map(|(bytes, origin)| {
            let start = unit(bytes.start);
            [start - std::mem::replace(&mut before, start), unit(bytes.end) - start, origin.0]
        });
        let is_hidden = |c| is_unprintable(c) && !matches!(c, '\n' | '\t');
        Pane {
            text: shown.replace(is_hidden, "\u{fffd}"),
            nodes: nodes.collect(),
            is_cut: is_cut || shown.len() < text.len(),
        }
    }

    /// The stretch of the file that `origins` cover; `None` if the definition is from no file.
    pub fn of_source(definition: Definition<'_>, origins: &[Origin]) -> Option<Self> {
        let spans = origins.iter().filter_map(|&origin| {
            let location = definition.location_of(origin)?;
            let span = location.span()?;
            // A lone expression has no name, and its first token stands in for one.
            let is_written =
                origin != Origin::default() || span.text() == definition.name().as_str();
            is_written.then(|| (span.bytes(), origin))
        });
        let mut stretches = Vec::from_iter(spans);
        let (file, _) = definition.global.locator(definition.db).text?;
        let text = &file.text;
        let start = stretches.iter().map(|(bytes, _)| bytes.start).min()?;
        let end = stretches.iter().map(|(bytes, _)| bytes.end).max()?;
        let whole = with_parentheses(text, start..end);
        for (bytes, _) in &mut stretches {
            *bytes = bytes.start - whole.start..bytes.end - whole.start;
        }
        Some(Pane::new(&text[whole], stretches, false))
    }

    /// `None` if the stage does not run, or the units have an error.
    pub fn of_stage<'db>(
        definition: Definition<'db>,
        units: &[Unit<'db>],
        stage: Stage,
    ) -> Option<Self> {
        let db = definition.db;
        let listing = Listing::of_stage(db, Some(definition), units.to_vec(), stage);
        let (mut printer, mut stretches) = (Printer::default(), Vec::new());
        printer.shows_cells = Workspace::get(db).options(db).strict;
        for (index, unit) in listing.gathered().units.iter().enumerate() {
            if printer.text.len() > MOST_BYTES {
                break;
            }
            printer.recorded_definition(
                &listing.unified(index),
                WIDTH,
                |bytes: Range<usize>, origin| {
                    if bytes.start < MOST_BYTES {
                        stretches
                            .extend(unit.whole_origin(db, origin).map(|origin| (bytes, origin)));
                    }
                },
            );
        }
        let is_cut = !listing.gathered().failed.is_empty();
        (!printer.text.is_empty()).then(|| Pane::new(printer.text.trim_end(), stretches, is_cut))
    }

    pub fn origins(&self) -> impl Iterator<Item = Origin> {
        self.nodes.iter().skip(2).step_by(3).map(|&origin| Origin(origin))
    }
}

/// No node's span has the parentheses around it, or the indentation of its line.
fn with_parentheses(text: &str, bytes: Range<usize>) -> Range<usize> {
    let before = text[..bytes.start].trim_end_matches(['(', ' ', '\t']);
    let rest = &text[bytes.end..];
    let closing = &rest[..rest.len() - rest.trim_start_matches([')', ' ', '\t', '\n']).len()];
    let opening = text[before.len()..bytes.start].find('(').map(|at| before.len() + at);
    let is_line_start = before.is_empty() || before.ends_with('\n');
    let start = if is_line_start { before.len() } else { opening.unwrap_or(bytes.start) };
    start..bytes.end + closing.rfind(')').map_or(0, |at| at + 1)
}
