//! Where something is, in a file or in the host's own terms.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nanolift_ir::{Key, Origin};

use crate::syntax::escape;

/// A file's decoded text, with `\n` for every line ending.
#[derive(Debug)]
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

/// What one definition's origins stand for. The first is the definition's name.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct SourceMap {
    pub file: Option<Arc<SourceFile>>,
    pub marks: Vec<Mark>,
    /// What was wrong with a term as it was given.
    pub faults: Vec<(Mark, String)>,
}

impl SourceMap {
    pub fn locate(&self, mark: Mark) -> Location {
        self.file.as_ref().map_or(Location::Host(mark), |file| file.locate(mark))
    }

    pub fn location(&self, origin: Origin) -> Option<Location> {
        self.marks.get(origin.index()).map(|&mark| self.locate(mark))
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
}

impl Location {
    /// The span, if this is in a file.
    pub fn span(&self) -> Option<&Span> {
        if let Location::Text(span) = self { Some(span) } else { None }
    }

    pub(crate) fn mark(&self) -> Mark {
        match self {
            Location::Text(span) => mark(span.bytes.start as u32, span.bytes.end as u32),
            Location::Host(id) => *id,
        }
    }

    /// The host's id, if it gave one.
    pub fn host_id(&self) -> Option<u64> {
        if let Location::Host(id) = self { Some(*id) } else { None }
    }
}

/// `path:line:column`, or `#id`.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Text(span) => write!(f, "{span:?}"),
            Location::Host(id) => write!(f, "#{id}"),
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
