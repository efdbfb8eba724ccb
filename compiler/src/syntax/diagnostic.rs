//! Errors and warnings, and their excerpts.

use std::ops::Range;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use nanolift_ir::spelled_enum;

use crate::syntax::columns::Columns;
use crate::syntax::escape::{is_unprintable, printable};
use crate::{Location, Reason, Span};

spelled_enum! {
    /// How bad a [`Diagnostic`] is.
    #[non_exhaustive]
    pub enum Severity {
        /// Something has no output because of it.
        Error = "error",
        /// The program compiles, but may not be what was meant.
        Warning = "warning",
        /// Nothing is wrong.
        Note = "note",
    }
}

/// A message about a program. It prints with an excerpt of the source.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "square x = x * x; main = sqare 3");
/// let error = &compiler.program().diagnostics()[0];
/// assert_eq!(error.message, "`sqare` is not defined");
/// assert_eq!(error.help.as_deref(), Some("did you mean `square`?"));
/// assert!(error.to_string().contains("a.core:1:26"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How bad it is.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// The cause, unless that is the program as a whole.
    pub location: Option<Location>,
    /// Other places that matter, and why.
    pub related: Vec<(Location, String)>,
    /// What to do about it.
    pub help: Option<String>,
    /// What was decided, if it is from [`Definition::explain`](crate::Definition::explain).
    pub reason: Option<Reason>,
}

impl Diagnostic {
    pub(crate) fn error(location: impl Into<Option<Location>>, message: impl Into<String>) -> Self {
        let (location, message) = (location.into(), message.into());
        Diagnostic {
            severity: Severity::Error,
            message,
            location,
            related: Vec::new(),
            help: None,
            reason: None,
        }
    }

    /// An error for passing the limit that the command line calls `--max-{name}`.
    pub(crate) fn over_limit(
        location: impl Into<Option<Location>>,
        subject: &str,
        name: &str,
        limit: impl fmt::Display,
    ) -> Self {
        let message = format!("{subject} is over the limit of {limit} {}", name.replace('-', " "));
        let help = format!("raise it with `--max-{name}`, or `Limits::{}`", name.replace('-', "_"));
        Diagnostic::error(location, message).with_help(help)
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_related(mut self, location: Location, why: impl Into<String>) -> Self {
        self.related.push((location, why.into()));
        self
    }

    /// Whether its severity is [`Severity::Error`].
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Writes each as `Display` or [`to_coloured_string`](Self::to_coloured_string) does, and an
    /// empty line. Unlike those, this stays fast when there are many on one very long line.
    ///
    /// ```
    /// let mut compiler = nanolift::Compiler::new();
    /// compiler.set_file("a.core", "main = nothing");
    /// let (errors, mut text) = (compiler.program().diagnostics(), Vec::new());
    /// nanolift::Diagnostic::write_text(errors, false, &mut text)?;
    /// assert_eq!(text, format!("{}\n\n", errors[0]).as_bytes());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write_text(
        diagnostics: &[Diagnostic],
        is_coloured: bool,
        out: &mut dyn io::Write,
    ) -> io::Result<()> {
        let renderer = if is_coloured { Renderer::styled() } else { Renderer::plain() };
        let mut columns = Columns::default();
        diagnostics.iter().try_for_each(|diagnostic| {
            writeln!(out, "{}\n", diagnostic.render(&renderer, |span| columns.of(span)))
        })
    }

    /// The text that `Display` gives, with a terminal's colours.
    pub fn to_coloured_string(&self) -> String {
        self.render(&Renderer::styled(), Span::column)
    }

    fn render(&self, renderer: &Renderer, mut column_of: impl FnMut(&Span) -> usize) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let primary = self.location.iter().map(|location| (location, None));
        let places = Vec::from_iter(
            primary.chain(self.related.iter().map(|(at, why)| (at, Some(why.as_str())))),
        );
        let mut report = Group::with_title(level.primary_title(printable(&self.message)));
        let mut rest = &places[..];
        while let Some(&(location, why)) = rest.first() {
            let Some(first) = location.span() else {
                let text = format!("{} {location}", printable(why.unwrap_or("at")));
                (report, rest) = (report.element(Level::NOTE.message(text)), &rest[1..]);
                continue;
            };
            let window = Window::around(first);
            let count = 1 + rest[1..].iter().take_while(|(at, _)| window.shows(at)).count();
            report = report.elements(window.excerpt(&rest[..count], &mut column_of));
            rest = &rest[count..];
        }
        let help = self.help.iter().map(|help| Level::HELP.message(printable(help)));
        let text = renderer.render(&[report.elements(help)]);
        Vec::from_iter(text.split('\n').filter(|line| !is_empty_heading(line))).join("\n")
    }
}

/// The renderer puts one above each excerpt that brings its own heading.
fn is_empty_heading(line: &str) -> bool {
    line.trim_end_matches("\x1b[0m").ends_with("::: ") && !line.contains(['|', '`'])
}

/// A line of more bytes than this is shown in part.
const LONGEST_LINE: usize = 400;
/// The bytes that are then shown before a place, and from it on.
const CONTEXT: (usize, usize) = (40, 80);
const ELLIPSIS: &str = "...";

/// What an excerpt shows of a line. Rendering takes time in its length.
struct Window<'a> {
    first: &'a Span,
    line: Range<usize>,
    shown: Range<usize>,
}

impl<'a> Window<'a> {
    fn around(first: &'a Span) -> Self {
        let (text, at) = (first.file_text(), first.bytes().start);
        let line = first.file.line_range(first.line()).unwrap_or_default();
        let shown = if line.len() <= LONGEST_LINE {
            line.clone()
        } else {
            text.floor_char_boundary(at.saturating_sub(CONTEXT.0).max(line.start))
                ..text.floor_char_boundary((at + CONTEXT.1).min(line.end))
        };
        Window { first, line, shown }
    }

    fn shows(&self, location: &Location) -> bool {
        location.span().is_some_and(|span| {
            let at = span.bytes().start;
            span.path() == self.first.path()
                && (self.shown.contains(&at) || at == self.shown.end && at == self.line.end)
        })
    }

    /// The source, with a mark for each of `places`. They all start in it.
    fn excerpt(
        &self,
        places: &[(&'a Location, Option<&'a str>)],
        mut column_of: impl FnMut(&Span) -> usize,
    ) -> Vec<Element<'a>> {
        let Window { first, line, shown } = self;
        let ellipsis = |is_cut| if is_cut { ELLIPSIS } else { "" };
        let (before, after) = (ellipsis(shown.start > line.start), ellipsis(shown.end < line.end));
        // The renderer shows the other control characters as pictures. These keep their length.
        let tame = |c: char| if c > '\x7f' && c.is_control() { '¿' } else { c };
        let text = String::from_iter(first.file_text()[shown.clone()].chars().map(tame));
        let within = |offset: usize| offset.min(shown.end) - shown.start + before.len();
        let marks = places.iter().filter_map(|&(location, why)| {
            let kind = why.map_or(AnnotationKind::Primary, |_| AnnotationKind::Context);
            let bytes = location.span()?.bytes();
            Some(kind.span(within(bytes.start)..within(bytes.end)).label(why.map(printable)))
        });
        let snippet = Snippet::source([before, &text, after].concat())
            .line_start(first.line())
            .annotations(marks);
        let path = first.path().replace(is_unprintable, "?");
        if before.is_empty() {
            return vec![snippet.path(path).into()];
        }
        // The renderer would count the column from the start of the window.
        let heading = Origin::path(path).line(first.line()).char_column(column_of(first));
        vec![heading.into(), snippet.into()]
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain(), Span::column))
    }
}

impl std::error::Error for Diagnostic {}
