//! Where something is, in a file or in the host's own terms.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nanolift_ir::{Key, Origin};

use super::escape;
use super::marks::Marks;

/// A file's decoded text, with `\n` for every line ending.
#[derive(Debug, Default)]
pub(crate) struct SourceFile {
    pub path: String,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl PartialEq for SourceFile {
    fn eq(&self, other: &Self) -> bool {
        (&self.path, &self.text) == (&other.path, &other.text)
    }
}

impl Eq for SourceFile {}

impl SourceFile {
    pub fn new(path: &str, text: String) -> Arc<Self> {
        Arc::new(SourceFile { path: path.to_owned(), text, line_starts: OnceLock::new() })
    }

    fn line_starts(&self) -> &[u32] {
        let after_breaks = || self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(after_breaks()).collect())
    }

    /// Counts from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    /// Without its line break.
    pub fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.line_starts().get(line.checked_sub(1)?)? as usize;
        Some(start..self.line_starts().get(line).map_or(self.text.len(), |&next| next as usize - 1))
    }

    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let range = self.line_range(line)?;
        Some(range.start + self.text[range].char_indices().nth(column.checked_sub(1)?)?.0)
    }

    pub fn locate(self: &Arc<Self>, mark: Mark) -> Location {
        Location::Text(Span { file: self.clone(), bytes: bytes_of(mark) })
    }
}

/// A host's id, or a range of bytes packed by [`mark`].
pub(crate) type Mark = u64;

#[inline]
pub(crate) fn mark(start: u32, end: u32) -> Mark {
    u64::from(start) << 32 | u64::from(end)
}

pub(crate) fn bytes_of(mark: Mark) -> Range<usize> {
    (mark >> 32) as usize..(mark as u32) as usize
}

/// What one definition's origins stand for. Ranges of text count from the start of the
/// definition, so that it can move in its file and keep its map.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SourceMap {
    /// One for each origin. The first is the definition's name.
    pub marks: Marks,
    /// The applications that have the mark of a longer call, in order, each with its number of
    /// arguments.
    pub partial_applications: Vec<(Origin, u32)>,
    /// What was wrong with a term as it was given.
    pub faults: Vec<Fault>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub mark: Mark,
    pub message: String,
    /// Otherwise the term is compiled all the same.
    pub is_error: bool,
}

impl Fault {
    pub fn error(mark: Mark, message: impl Into<String>) -> Self {
        Fault { mark, message: message.into(), is_error: true }
    }
}

/// A source map, and where its definition now stands.
#[derive(Clone, Debug)]
pub(crate) struct Locator {
    pub map: Arc<SourceMap>,
    /// The file and the offset; `None` if the marks are a host's ids.
    pub text: Option<(Arc<SourceFile>, u32)>,
    /// For a part of the definition, the definition's origin for each of the part's.
    pub origins: Option<Arc<[Origin]>>,
}

impl Locator {
    pub fn locate(&self, at: Mark) -> Location {
        match &self.text {
            Some((file, start)) => file.locate(at + mark(*start, *start)),
            None => Location::Host(at),
        }
    }

    pub fn location(&self, origin: Origin) -> Option<Location> {
        let origin = match &self.origins {
            Some(origins) => *origins.get(origin.index())?,
            None => origin,
        };
        let (at, partial) = (*self.map.marks.get(origin.index())?, &self.map.partial_applications);
        Some(match partial.binary_search_by_key(&origin, |&(origin, _)| origin) {
            Ok(index) => Location::PartialApplication { call: at, arguments: partial[index].1 },
            Err(_) => self.locate(at),
        })
    }
}

/// The source of a node, a binder or a definition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// Part of a file.
    Text(Span),
    /// The id that the host gave to the [`TermBuilder`](crate::TermBuilder).
    Host(u64),
    /// The start of a call that [`TermBuilder::apply`](crate::TermBuilder::apply) made from
    /// several arguments, such as `f a` in `f a b`. The host gave it no id of its own.
    PartialApplication {
        /// The id of the whole call.
        call: u64,
        /// How many of the call's arguments it has.
        arguments: u32,
    },
}

impl Location {
    /// The span, if this is in a file.
    pub fn span(&self) -> Option<&Span> {
        if let Location::Text(span) = self { Some(span) } else { None }
    }

    pub(crate) fn mark(&self) -> Mark {
        match self {
            Location::Text(span) => mark(span.bytes.start as u32, span.bytes.end as u32),
            Location::Host(id) | Location::PartialApplication { call: id, .. } => *id,
        }
    }

    /// The host's id, if it gave one. For a partial application, that is the whole call's.
    pub fn host_id(&self) -> Option<u64> {
        self.span().is_none().then(|| self.mark())
    }
}

/// `path:line:column`, `#id`, or `#id up to argument 1`.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Text(span) => write!(f, "{span:?}"),
            Location::Host(id) => write!(f, "#{id}"),
            Location::PartialApplication { call, arguments } => {
                write!(f, "#{call} up to argument {arguments}")
            }
        }
    }
}

/// A stretch of a file.
#[derive(Clone, PartialEq, Eq)]
pub struct Span {
    pub(crate) file: Arc<SourceFile>,
    bytes: Range<usize>,
}

impl Span {
    /// The path under which the file was set.
    pub fn path(&self) -> &str {
        &self.file.path
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.file.line_of(self.bytes.start)
    }

    /// The character at which it starts in its line, from 1.
    pub fn column(&self) -> usize {
        let line_start = self.file.line_range(self.line()).map_or(0, |line| line.start);
        self.file.text[line_start..self.bytes.start].chars().count() + 1
    }

    /// Its place in [`file_text`](Self::file_text).
    pub fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.file.text[self.bytes()]
    }

    /// The whole file as it was read: UTF-8, with `\n` for every line ending.
    pub fn file_text(&self) -> &str {
        &self.file.text
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", escape::printable(self.path()), self.line(), self.column())
    }
}
