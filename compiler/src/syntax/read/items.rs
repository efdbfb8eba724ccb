//! Reads a file of Core item by item, and takes from the file's last version each item whose text
//! is as it was.

// # Note: an item depends on more than its own text
//
// ```text
// f = g
// h x = 1        becomes        h x + 1
// ```
//
// The first line is unchanged, but `f` is now `g h x + 1`. So the parser notes how far it looked,
// and an item is kept only if the text is the same up to there. Items are tried only where a fresh
// parse would start one, so a comment that opens above them hides them as it should.

// # Note: marks are found again when they are wanted
//
// A mark for each node and binder takes nearly three times the room of the text, and a compile
// that has nothing to report looks at none. So when a whole file is parsed, most items drop
// theirs, and the first question about a position in one parses it again. Until then it holds
// that version of the file. Items that an edit brings keep their marks, or each could hold a
// version of its own.

use std::ops::Range;
use std::sync::Arc;

use nanolift_ir::stack;
use rustc_hash::FxHashMap;

use super::core::Core;
use super::file::{Extent, Placed, Read};
use super::lexer::Syntax;
use super::parser::Parser;
use super::top_level::Outcome;
use crate::Limits;
use crate::syntax::item::Item;
use crate::syntax::location::{Mark, SourceFile};
use crate::syntax::marks::Marks;

/// After items that were kept, this many bytes more than the next one had are lexed at first.
const MARGIN: usize = 256;

/// With fewer marks, the means to find them would save little. With more, a second parse would
/// take much memory while all else is live.
const MARKS_WORTH_DEFERRING: Range<usize> = 32..1 << 14;

pub fn read(read: &mut Read, limits: &Limits, earlier: &mut Earlier<'_>) {
    let file = read.file.clone();
    let mut reader = Reader::new(&file, limits);
    // A byte makes two nodes at most. If that could pass the limit, all of them have to be counted.
    let may_keep = !earlier.items.is_empty()
        && earlier.limits == *limits
        && file.text.len() <= limits.nodes / 2;
    if may_keep {
        read.items.reserve(earlier.items.len() + 1);
    } else if let Err(error) = reader.core.lex_file() {
        return read.diagnostics.push(*error);
    }
    reader.parse_at(0, 0, |core| core.skip_semicolons());
    let first = reader.core.offset();
    let mut offset = first;
    while offset < file.text.len() && !reader.core.is_over_limit() {
        let start = offset;
        let is_first = offset == first;
        let found = if may_keep { earlier.take(&file.text, start, is_first) } else { Err(0) };
        match found {
            Ok((item, extent)) => {
                offset += extent.length as usize;
                let start = Some(start as u32);
                read.items.push(Placed { item, start, is_new: false, extent: Some(extent) });
            }
            Err(likely_length) => {
                let (Outcome { item, error, is_lone }, horizon) =
                    reader.parse_at(start, likely_length, |core| core.next_item(is_first));
                offset = reader.core.offset();
                let length = (offset - start) as u32;
                let horizon = (horizon - start) as u32;
                let extent = error.is_none().then_some(Extent { length, horizon, is_lone });
                read.diagnostics.extend(error.map(|error| *error));
                let Some(mut item) = item else { continue };
                // See Note: marks are found again when they are wanted.
                if !may_keep && let Some(extent) = extent {
                    defer_marks(&mut item, &file, start, extent, limits);
                }
                read.add(item, Some(start as u32), extent);
            }
        }
    }
}

/// Drops the marks of the item that was just parsed at `start`, if that is worth it.
fn defer_marks(
    item: &mut Item,
    file: &Arc<SourceFile>,
    start: usize,
    extent: Extent,
    limits: &Limits,
) {
    // Columns are counted from the start of the line, which could be long and hold many items.
    let starts_line = start == 0 || file.text[..start].ends_with('\n');
    let count = item.map.marks.len();
    if !starts_line || !MARKS_WORTH_DEFERRING.contains(&count) {
        return;
    }
    let file = file.clone();
    let limits = *limits;
    Arc::make_mut(&mut item.map).marks = Marks::deferred(move || {
        let marks = stack::guard(|| marks_at(&file, start, extent, &limits));
        debug_assert_eq!(marks.len(), count);
        marks
    });
}

/// The marks of an item that has been parsed before with no error.
fn marks_at(file: &Arc<SourceFile>, start: usize, extent: Extent, limits: &Limits) -> Vec<Mark> {
    let mut reader = Reader::new(file, limits);
    let (outcome, _) =
        reader.parse_at(start, extent.length as usize, |core| core.next_item(extent.is_lone));
    let item = outcome.item.expect("the same text gives the same item");
    item.map.marks.to_vec()
}

struct Reader<'s> {
    core: Core<'s>,
    /// How many bytes were last lexed.
    window: usize,
}

impl<'s> Reader<'s> {
    fn new(file: &'s Arc<SourceFile>, limits: &'s Limits) -> Self {
        let parser = Parser::new(file, Syntax::Core, limits);
        Reader { core: Core::new(parser), window: MARGIN }
    }

    /// Runs `parse`, on more tokens each time until they are enough. Also gives its horizon.
    fn parse_at<T>(
        &mut self,
        offset: usize,
        likely_length: usize,
        parse: impl Fn(&mut Core<'s>) -> T,
    ) -> (T, usize) {
        if !self.core.seek(offset) {
            self.window = likely_length + MARGIN;
            self.core.lex_from(offset, self.window);
        }
        loop {
            let parsed = parse(&mut self.core);
            if let Some(horizon) = self.core.horizon() {
                return (parsed, horizon);
            }
            self.window = self.window.saturating_mul(4).max(likely_length + MARGIN);
            self.core.lex_from(offset, self.window);
        }
    }
}

/// The version of the file before this one.
pub struct Earlier<'a> {
    text: &'a str,
    limits: Limits,
    /// Those that have not been taken.
    items: Vec<Option<Placed>>,
    /// The one that would come next if nothing had moved.
    next: usize,
    /// Made when an item is first not where it was.
    by_head: Option<FxHashMap<&'a [u8], usize>>,
}

impl<'a> Earlier<'a> {
    pub fn new(text: &'a str, items: Vec<Placed>, limits: Limits) -> Self {
        Earlier {
            text,
            limits,
            items: items.into_iter().map(Some).collect(),
            next: 0,
            by_head: None,
        }
    }

    /// The items that are not in the new version.
    pub fn left_over(self) -> Vec<Arc<Item>> {
        self.items.into_iter().flatten().map(|placed| placed.item).collect()
    }

    /// The item that a parse of `text` at `offset` would give; or else a guess at its length.
    fn take(
        &mut self,
        text: &str,
        offset: usize,
        is_first: bool,
    ) -> Result<(Arc<Item>, Extent), usize> {
        let index = self.candidate(head(text, offset)).ok_or(0_usize)?;
        self.next = index + 1;
        let Some(Placed { start: Some(start), extent: Some(extent), .. }) = self.items[index]
        else {
            return Err(0);
        };
        let (start, horizon) = (start as usize, extent.horizon as usize);
        let seen = bytes_at(self.text, start, horizon);
        let is_same = seen == bytes_at(text, offset, horizon)
            && (is_first || !extent.is_lone)
            // The column of a first alternative decides which `case` a later line belongs to.
            && (!seen.contains(&b'\n') || indent(self.text, start) == indent(text, offset));
        let taken = self.items[index].take_if(|_| is_same);
        taken.map(|placed| (placed.item, extent)).ok_or(extent.length as usize)
    }

    /// An item that has this head.
    fn candidate(&mut self, wanted: &[u8]) -> Option<usize> {
        let (text, items) = (self.text, &self.items);
        let head_of = |index: usize| Some(head(text, items.get(index)?.as_ref()?.start? as usize));
        if head_of(self.next) == Some(wanted) {
            return Some(self.next);
        }
        let all = || (0..items.len()).filter_map(|index| Some((head_of(index)?, index))).collect();
        self.by_head.get_or_insert_with(all).get(wanted).copied()
    }
}

fn bytes_at(text: &str, offset: usize, most: usize) -> &[u8] {
    let rest = &text.as_bytes()[offset..];
    &rest[..most.min(rest.len())]
}

/// The start of the item at `offset`: for a definition, its name and its parameters.
fn head(text: &str, offset: usize) -> &[u8] {
    let start = bytes_at(text, offset, 200);
    start.split(|byte| matches!(byte, b'=' | b';' | b'\n')).next().unwrap_or(start)
}

/// What stands before `offset` in its line.
fn indent(text: &str, offset: usize) -> &[u8] {
    text.as_bytes()[..offset].rsplit(|&byte| byte == b'\n').next().unwrap_or_default()
}
