//! Prints values and normal forms part by part, as the machine evaluates them.

use std::fmt::Write as _;
use std::io::{self, Write};

use nanolift_ir::stages::Constant;

use super::code::{Image, Object, Style, Value};
use super::heap::Heap;
use crate::syntax::escape::{printable, quote};

/// A line waits until it is this long, so that a failure or a `trace` does not cut a short one.
const MOST_HELD: usize = 1 << 16;

pub enum Next {
    Done,
    /// Evaluate this, and show it.
    Part(Value),
    /// Apply the value to this variable, and show the result.
    Body(Value),
}

enum Job {
    /// A field or an argument, under this many lambdas.
    Part(Value, u32),
    /// This many closing parentheses; a list's tail adds to the count, and so takes no space.
    Close(usize),
    EndLine,
}

struct Line {
    style: Style,
    text: String,
    has_begun: bool,
    /// Of the value in hand.
    depth: u32,
    is_nested: bool,
}

pub struct Shower<'a> {
    image: &'a Image,
    out: &'a mut dyn Write,
    /// Evaluating one value may `trace` another.
    lines: Vec<Line>,
    jobs: Vec<Job>,
    /// `x`, unless a free name looks like `x0`.
    variable_stem: String,
}

impl<'a> Shower<'a> {
    pub fn new(image: &'a Image, out: &'a mut dyn Write) -> Self {
        let stems = image.externs.iter().filter(|e| e.name.ends_with(|c: char| c.is_ascii_digit()));
        let stems = stems.map(|e| e.name.trim_end_matches(|c: char| c.is_ascii_digit()));
        let longest =
            stems.filter(|stem| stem.bytes().all(|byte| byte == b'x')).map(str::len).max();
        let variable_stem = "x".repeat(longest.unwrap_or(0) + 1);
        Shower { image, out, lines: Vec::new(), jobs: Vec::new(), variable_stem }
    }

    #[inline]
    pub fn words(&self) -> usize {
        2 * self.jobs.len()
    }

    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        self.jobs
            .iter_mut()
            .filter_map(|job| if let Job::Part(value, _) = job { Some(value) } else { None })
    }

    pub fn begin(&mut self, style: Style) {
        self.lines.push(Line {
            style,
            text: String::new(),
            has_begun: false,
            depth: 0,
            is_nested: false,
        });
        self.jobs.push(Job::EndLine);
    }

    /// Prints the outermost part of an evaluated value.
    pub fn show(&mut self, value: Value, heap: &Heap) -> io::Result<Next> {
        let Some(mut line) = self.lines.pop() else { return Ok(Next::Done) };
        let next = match line.style {
            Style::NormalForm => self.term(&mut line, value, heap),
            Style::Value | Style::Trace => {
                self.data(&mut line, value, heap);
                None
            }
        };
        let next = next.unwrap_or_else(|| self.next_job(&mut line));
        if matches!(next, Next::Done) || line.text.len() > MOST_HELD {
            Self::flush(self.out, &mut line)?;
        }
        self.lines.extend((!matches!(next, Next::Done)).then_some(line));
        Ok(next)
    }

    fn open(&mut self, line: &mut Line) {
        if line.is_nested {
            line.text.push('(');
            match self.jobs.last_mut() {
                Some(Job::Close(count)) => *count += 1,
                _ => self.jobs.push(Job::Close(1)),
            }
        }
    }

    fn data(&mut self, line: &mut Line, value: Value, heap: &Heap) {
        match (heap.constant(value, self.image), heap.object(value)) {
            (Some(Constant::Text(text)), _) => quote(&text, &mut line.text),
            (Some(Constant::Opaque(text)), _) => {
                line.text.push('#');
                quote(&text, &mut line.text);
            }
            (Some(constant), _) => {
                let text = constant.to_string();
                if text.starts_with('-') {
                    self.open(line);
                }
                line.text.push_str(&text);
            }
            (_, Some((Object::Data(tag), fields))) => {
                self.open(line);
                _ = write!(line.text, "Pack{{{tag},{}}}", fields.len());
                self.jobs.extend(fields.iter().rev().map(|&field| Job::Part(field, 0)));
            }
            _ => line.text.push_str("<function>"),
        }
    }

    fn term(&mut self, line: &mut Line, mut value: Value, heap: &Heap) -> Option<Next> {
        if !matches!(value, Value::Extern(_) | Value::Variable(_)) {
            self.open(line);
        }
        while let Some((Object::Stuck, [head, arguments @ ..])) = heap.object(value) {
            self.jobs
                .extend(arguments.iter().rev().map(|&argument| Job::Part(argument, line.depth)));
            value = *head;
        }
        match value {
            Value::Extern(index) => {
                line.text.push_str(&printable(&self.image.externs[index as usize].name))
            }
            Value::Variable(depth) => _ = write!(line.text, "{}{depth}", self.variable_stem),
            _ => {
                _ = write!(line.text, "\\{}{}.", self.variable_stem, line.depth);
                (line.depth, line.is_nested) = (line.depth + 1, false);
                return Some(Next::Body(Value::Variable(line.depth - 1)));
            }
        }
        None
    }

    fn next_job(&mut self, line: &mut Line) -> Next {
        loop {
            match self.jobs.pop() {
                Some(Job::Close(count)) => line.text.extend(std::iter::repeat_n(')', count)),
                Some(Job::Part(value, depth)) => {
                    line.text.push(' ');
                    (line.depth, line.is_nested) = (depth, true);
                    return Next::Part(value);
                }
                Some(Job::EndLine) | None => {
                    line.text.push('\n');
                    return Next::Done;
                }
            }
        }
    }

    fn flush(out: &mut dyn Write, line: &mut Line) -> io::Result<()> {
        line.has_begun |= !line.text.is_empty();
        out.write_all(std::mem::take(&mut line.text).as_bytes())?;
        out.flush()
    }

    /// Shows what there is of a value that takes long, unless a `trace` might cut into it.
    pub fn flush_slow_value(&mut self) -> io::Result<()> {
        match self.lines.first_mut() {
            Some(line) if !self.image.traces => Self::flush(self.out, line),
            _ => Ok(()),
        }
    }

    /// Ends a line that a fault has cut short. The fault is what gets reported, not this write.
    pub fn abandon(&mut self) {
        if let Some(line) = self.lines.iter().rev().find(|line| line.has_begun) {
            let _ = writeln!(self.out, "{}", line.text);
        }
    }
}
