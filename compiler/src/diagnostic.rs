//! Errors and warnings, and their excerpts.

use std::fmt;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Renderer, Snippet};
use nanolift_ir::spelled_enum;

use crate::escape::{is_unprintable, printable};
use crate::{Location, Span};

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
}

impl Diagnostic {
    pub(crate) fn error(location: impl Into<Option<Location>>, message: impl Into<String>) -> Self {
        let (location, message) = (location.into(), message.into());
        Diagnostic { severity: Severity::Error, message, location, related: Vec::new(), help: None }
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

    /// Writes a document of the JSON format that has only these diagnostics.
    pub fn write_json(
        diagnostics: &[Diagnostic],
        out: &mut dyn std::io::Write,
    ) -> std::io::Result<()> {
        let mut writer = crate::print::json::Writer::begin(out)?;
        writer.next_list("definitions")?;
        writer.end(diagnostics)
    }

    /// The text that `Display` gives, with a terminal's colours.
    pub fn to_coloured_string(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let primary = self.location.iter().map(|location| (location, None));
        let places = Vec::from_iter(
            primary.chain(self.related.iter().map(|(at, why)| (at, Some(why.as_str())))),
        );
        let line_of =
            |location: &Location| location.span().map(|span| (span.path().to_owned(), span.line()));
        let lines = places.chunk_by(|a, b| line_of(a.0).is_some() && line_of(a.0) == line_of(b.0));
        let report = Group::with_title(level.primary_title(printable(&self.message)))
            .elements(lines.map(excerpt))
            .elements(self.help.iter().map(|help| Level::HELP.message(printable(help))));
        renderer.render(&[report])
    }
}

/// One line of source, with a mark for each of `places`. They are all on it.
fn excerpt<'a>(places: &[(&'a Location, Option<&'a str>)]) -> Element<'a> {
    let (location, why) = places[0];
    let Some(first) = location.span() else {
        return Level::NOTE.message(format!("{} {location}", why.unwrap_or("at"))).into();
    };
    let line = first.file.line_range(first.line()).unwrap_or_default();
    // The renderer shows the other control characters as pictures. These keep their length.
    let tame = |c: char| if c > '\x7f' && c.is_control() { '¿' } else { c };
    let text = String::from_iter(first.file_text()[line.clone()].chars().map(tame));
    let within =
        |span: &Span| span.bytes().start - line.start..span.bytes().end.min(line.end) - line.start;
    let marks = places.iter().filter_map(|&(location, why)| {
        let kind = if why.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
        Some(kind.span(within(location.span()?)).label(why.map(printable)))
    });
    let path = first.path().replace(is_unprintable, "?");
    Snippet::source(text).path(path).line_start(first.line()).annotations(marks).into()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Diagnostic {}
