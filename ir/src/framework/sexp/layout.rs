//! Breaks an S-expression into lines.
//!
//! ```text
//! (letrec [[even (lam [n] ..)]
//!          [odd (lam [n] ..)]]
//!   (if (var ready)
//!     (app (var even) (int 10))
//!     (int 0)))
//! ```
//!
//! What fits on its line stays there. Otherwise the atoms at the start and the part after them stay
//! beside the bracket, if that leaves room, and each further part gets a line.

use std::fmt;

const WIDTH: usize = 80;
/// Deeper lines are not indented further, or the text would grow quadratically.
const MOST_INDENT: usize = 60;
/// A list that does not fit stays beside its keyword only if it starts left of this.
const MOST_HANGING: usize = 30;

/// An atom, or a bracket with its contents.
#[derive(Clone, Copy)]
struct Part {
    /// Its place in the one-line text.
    start: usize,
    end: usize,
    /// The index of the first part that is not inside it.
    next: usize,
}

/// The text on one line, and its parts in the order in which they start.
#[derive(Default)]
pub struct Layout {
    line: String,
    parts: Vec<Part>,
    open: Vec<usize>,
}

/// A bracket whose contents are spread over lines.
struct Broken {
    index: usize,
    column: usize,
    indent: usize,
    /// The number of brackets that close right after its own.
    closers: usize,
    has_only_atoms_so_far: bool,
}

impl Layout {
    pub fn line(&self) -> &str {
        &self.line
    }

    pub fn atom(&mut self, write: impl FnOnce(&mut String)) {
        self.begin_part();
        write(&mut self.line);
        self.end_part();
    }

    pub fn open(&mut self, bracket: char) {
        self.begin_part();
        self.line.push(bracket);
    }

    pub fn close(&mut self, bracket: char) {
        self.line.push(bracket);
        self.end_part();
    }

    fn begin_part(&mut self) {
        if self.open.last().is_some_and(|&parent| parent + 1 < self.parts.len()) {
            self.line.push(' ');
        }
        self.open.push(self.parts.len());
        self.parts.push(Part { start: self.line.len(), end: 0, next: 0 });
    }

    fn end_part(&mut self) {
        if let Some(index) = self.open.pop() {
            (self.parts[index].end, self.parts[index].next) = (self.line.len(), self.parts.len());
        }
    }

    fn text(&self, index: usize) -> &str {
        &self.line[self.parts[index].start..self.parts[index].end]
    }

    fn is_atom(&self, index: usize) -> bool {
        self.parts[index].next == index + 1
    }

    fn is_form(&self, index: usize) -> bool {
        self.text(index).starts_with('(')
    }

    /// Exact up to the width of a line.
    fn width(&self, index: usize) -> usize {
        self.text(index).chars().take(WIDTH + 1).count()
    }

    pub fn write_lines(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut index, mut column, mut broken) = (0, 0, Vec::<Broken>::new());
        while index < self.parts.len() {
            let is_last =
                |parent: &&Broken| self.parts[parent.index].next == self.parts[index].next;
            let closers = broken.last().filter(is_last).map_or(0, |parent| parent.closers + 1);
            let width = self.width(index) + closers.min(MOST_HANGING / 3);
            if let Some(parent) = broken.last_mut().filter(|parent| parent.index + 1 < index) {
                column = match self.line_break(parent, index, column + 1, width) {
                    Some(indent) => write!(f, "\n{:indent$}", "").map(|()| indent)?,
                    None => f.write_str(" ").map(|()| column + 1)?,
                };
            }
            if let Some(parent) = broken.last_mut() {
                parent.has_only_atoms_so_far &= self.is_atom(index);
            }
            if self.is_atom(index) || column + width <= WIDTH {
                f.write_str(self.text(index))?;
                (column, index) = (column + self.width(index), self.parts[index].next);
            } else {
                f.write_str(&self.text(index)[..1])?;
                let indent = MOST_INDENT.min(column + 1 + usize::from(self.is_form(index)));
                broken.push(Broken { index, column, indent, closers, has_only_atoms_so_far: true });
                (column, index) = (column + 1, index + 1);
            }
            while let Some(ended) = broken.pop_if(|last| self.parts[last.index].next == index) {
                f.write_str(if self.is_form(ended.index) { ")" } else { "]" })?;
            }
        }
        Ok(())
    }

    /// The indentation of the part's line, unless it stays on the current one, at `column`.
    fn line_break(
        &self,
        parent: &Broken,
        index: usize,
        column: usize,
        width: usize,
    ) -> Option<usize> {
        let hangs = self.is_form(parent.index) && !self.is_form(index) && column < MOST_HANGING;
        if parent.has_only_atoms_so_far && (column + width <= WIDTH || hangs) {
            return None;
        }
        // A chain, such as a `let` that ends in a `let`, goes straight down.
        let continues_chain = self.parts[parent.index].next == self.parts[index].next
            && self.is_form(parent.index)
            && self.is_form(index)
            && self.text(parent.index + 1) == self.text(index + 1)
            && parent.indent + width > WIDTH;
        Some(if continues_chain { parent.column.min(MOST_INDENT) } else { parent.indent })
    }
}
