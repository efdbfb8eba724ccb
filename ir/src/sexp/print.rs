//! From a tree to an S-expression.

use std::any::Any;
use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::ends_atom;
use crate::{Language, Namespace, Table, Tree, Var, Vars, Walker};

const WIDTH: usize = 80;
/// Deeper lines are not indented further, or the text would grow quadratically.
const MOST_INDENT: usize = 40;

impl<L: Language> fmt::Display for Tree<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer {
            vars: self.vars(),
            text: String::new(),
            items: Vec::new(),
            open: Vec::new(),
            ordinals: self.var_table(0),
            name_counts: FxHashMap::default(),
        };
        printer.child(self, self.root());
        if f.alternate() { printer.write_broken(f) } else { f.write_str(&printer.text) }
    }
}

/// A bracketed part of the one-line text.
struct Item {
    start: usize,
    end: usize,
    depth: usize,
    parent: Option<usize>,
}

struct Printer<'t> {
    vars: &'t Vars,
    text: String,
    items: Vec<Item>,
    open: Vec<usize>,
    ordinals: Table<Var, u32>,
    name_counts: FxHashMap<(&'t str, bool, Namespace), u32>,
}

impl<'t> Printer<'t> {
    fn separate(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('[') {
            self.text.push(' ');
        }
    }

    fn open(&mut self, bracket: char) {
        self.separate();
        let (start, depth, parent) = (self.text.len(), self.open.len(), self.open.last().copied());
        self.open.push(self.items.len());
        self.items.push(Item { start, end: start, depth, parent });
        self.text.push(bracket);
    }

    fn close(&mut self, bracket: char) {
        self.text.push(bracket);
        if let Some(item) = self.open.pop() {
            self.items[item].end = self.text.len();
        }
    }

    fn atom(&mut self, atom: &str) {
        if !atom.is_empty() && !atom.contains(|c: char| ends_atom(c) || c.is_control()) {
            return self.text.push_str(atom);
        }
        self.text.push('|');
        for c in atom.chars() {
            match c {
                '|' | '\\' => self.text.extend(['\\', c]),
                _ if c.is_control() => self.text.extend(c.escape_unicode()),
                _ => self.text.push(c),
            }
        }
        self.text.push('|');
    }

    fn var(&mut self, var: Var, namespace: Namespace) {
        let (name, is_global) = (self.vars.name(var).as_str(), self.vars.is_global(var));
        if self.ordinals[var] == 0 {
            let count = self.name_counts.entry((name, is_global, namespace)).or_default();
            *count += 1;
            self.ordinals[var] = *count;
        }
        self.separate();
        self.text.extend(is_global.then_some('@'));
        self.atom(name);
        if self.ordinals[var] > 1 {
            let _ = write!(self.text, "#{}", self.ordinals[var]);
        }
    }

    /// Starts a line for each bracket whose parent is too long for one.
    fn write_broken(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indent = |item: &Item| (2 * item.depth).min(MOST_INDENT);
        let mut written = 0;
        for item in &self.items {
            let parent = item.parent.map(|parent| &self.items[parent]);
            if parent
                .is_some_and(|p| indent(p) + p.end - p.start > WIDTH && p.start + 1 < item.start)
            {
                write!(f, "{}\n{:2$}", &self.text[written..item.start - 1], "", indent(item))?;
                written = item.start;
            }
        }
        f.write_str(&self.text[written..])
    }
}

impl<'t, L: Language> Walker<'t, L> for Printer<'t> {
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        self.var(*var, namespace);
    }

    fn binder(&mut self, var: &Var, namespace: Namespace) {
        self.var(*var, namespace);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &T, show: fn(&T) -> String) {
        self.separate();
        self.atom(&show(value));
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.open('(');
        self.text.push_str(keyword);
    }

    fn close_form(&mut self) {
        self.close(')');
    }

    fn open_group(&mut self) {
        self.open('[');
    }

    fn close_group(&mut self) {
        self.close(']');
    }
}
