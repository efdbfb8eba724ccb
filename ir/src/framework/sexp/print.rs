//! From a tree to an S-expression.

use std::any::Any;
use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::read::ends_atom;
use crate::framework::tree::language::{Language, Nonterminal, Tree, Walker};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Namespace, Var, Vars};

impl<N: Nonterminal> fmt::Display for Subtree<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (layout, ordinals, name_counts) = Default::default();
        let mut printer = Printer { vars: self.tree.vars(), layout, ordinals, name_counts };
        self.walk(&mut printer);
        if f.alternate() {
            printer.layout.write_lines(f)
        } else {
            f.write_str(printer.layout.line())
        }
    }
}

impl<N: Nonterminal> fmt::Debug for Subtree<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<L: Language> fmt::Display for Tree<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.subtree(self.root()), f)
    }
}

/// A malformed tree is just what one may want to look at, so its arenas are shown instead.
impl<L: Language> fmt::Debug for Tree<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_well_formed() {
            return fmt::Display::fmt(self, f);
        }
        f.debug_struct("Tree").field("root", &self.root).field("nodes", &self.arenas).finish()
    }
}

struct Printer<'t> {
    vars: &'t Vars,
    layout: Layout,
    ordinals: FxHashMap<Var, u32>,
    name_counts: FxHashMap<(&'t str, bool, Namespace), u32>,
}

impl Printer<'_> {
    fn var(&mut self, var: Var, namespace: Namespace) {
        let (name, is_global) = (self.vars.name(var).as_str(), self.vars.is_global(var));
        let ordinal = *self.ordinals.entry(var).or_insert_with(|| {
            let count = self.name_counts.entry((name, is_global, namespace)).or_default();
            *count += 1;
            *count
        });
        self.layout.atom(|text| {
            text.extend(is_global.then_some('@'));
            write_atom(text, name);
            if ordinal > 1 {
                let _ = write!(text, "#{ordinal}");
            }
        });
    }
}

fn write_atom(text: &mut String, atom: &str) {
    if !atom.is_empty() && !atom.contains(|c: char| ends_atom(c) || c.is_control()) {
        return text.push_str(atom);
    }
    text.push('|');
    for c in atom.chars() {
        match c {
            '|' | '\\' => text.extend(['\\', c]),
            _ if c.is_control() => text.extend(c.escape_unicode()),
            _ => text.push(c),
        }
    }
    text.push('|');
}

impl<'t, L: Language> Walker<'t, L> for Printer<'t> {
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        self.var(*var, namespace);
    }

    fn binder(&mut self, var: &Var, namespace: Namespace) {
        self.var(*var, namespace);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &T, show: fn(&T) -> String) {
        self.layout.atom(|text| write_atom(text, &show(value)));
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.layout.open('(');
        self.layout.atom(|text| text.push_str(keyword));
    }

    fn close_form(&mut self) {
        self.layout.close(')');
    }

    fn open_group(&mut self) {
        self.layout.open('[');
    }

    fn close_group(&mut self) {
        self.layout.close(']');
    }
}
