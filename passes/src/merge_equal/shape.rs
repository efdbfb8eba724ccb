//! A supercombinator as a digest of its code, with the globals that it mentions beside it.
//!
//! A class of an e-graph means something only within one tree and one query. A shape is compared
//! with those of other definitions, and is kept through edits, so it has an encoding of its own.

// # Note: the printed text would not do
//
// ```text
// main = seq 1 2
// ```
//
// This reads the same whether `seq` is built in or the program's own. Nor does the text say which
// parameters are added or are cells, or whose worker a function is.

use std::any::Any;
use std::sync::Arc;

use nanolift_ir::stages::{Operator, closures, lifted};
use nanolift_ir::{
    Id, Language, Name, Namespace, Nonterminal, Origin, Role, Table, Tree, Var, Vars, Walker,
};
use rustc_hash::FxHashMap;

use super::digest::digest;
use crate::emit::WorkerOf;
use crate::lift::Code;
use crate::lift::cells::cells;

/// What two shapes must agree in to be equal. Each takes in those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Detail {
    /// What the code does, and how it is called.
    Behaviour,
    /// Which parameters are added, and which mentions are of the same global.
    Interface,
    /// The names of the locals, and which of them have floated.
    Spelling,
}

/// A supercombinator, apart from its name and the names of the globals in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    /// Its name.
    pub name: Name,
    /// The name of the first supercombinator of its tree, which the program gave.
    pub definition: Name,
    /// What it stands for in the source.
    pub origin: Origin,
    /// The digest of its parameters and its body.
    pub code: u128,
    /// The global of each mention, in order; from [`Detail::Interface`] on, each only once.
    pub mentions: Arc<[Name]>,
    /// The function that it is the worker of.
    pub wrapper: Option<Name>,
    /// Whether an equal one could take its place. A constant could not, since it would keep its
    /// value alive for the users of both. Nor could a function with a cell, which is shared with
    /// the others of its definition.
    pub is_replaceable: bool,
}

impl Shape {
    /// The shapes of one definition's supercombinators, in order.
    pub fn all_of(code: &Code, workers: &[WorkerOf], strict: bool, detail: Detail) -> Vec<Shape> {
        macro_rules! of {
            ($stage:ident, $tree:ident) => {{
                let $stage::Unit::Whole(combinators) = &$tree[$tree.root()];
                let has_environments = matches!(code, Code::Closures(_));
                let mut encoder = Encoder::new($tree, strict, has_environments, detail);
                Vec::from_iter(combinators.iter().map(|&id| {
                    let $stage::Combinator::Code(name, ref parameters, body) = $tree[id];
                    encoder.shape($tree, name, parameters, body)
                }))
            }};
        }
        let mut shapes = match code {
            Code::Lifted(tree) => of!(lifted, tree),
            Code::Closures(tree) => of!(closures, tree),
        };
        let wrappers = FxHashMap::from_iter(workers.iter().map(|it| (&it.worker, &it.function)));
        let definition = shapes[0].name.clone();
        for shape in &mut shapes {
            shape.definition = definition.clone();
            shape.wrapper = wrappers.get(&shape.name).copied().cloned();
        }
        shapes
    }

    /// Whether the two have the same code, and refer to the same globals.
    pub fn is_like(&self, other: &Shape) -> bool {
        (self.code, &self.mentions, &self.wrapper) == (other.code, &other.mentions, &other.wrapper)
    }
}

/// A form's keyword fixes its number of fields, so its end needs no mark.
struct Encoder<'a> {
    vars: &'a Vars,
    cells: Table<Var, bool>,
    /// Then the first added parameter may be an environment, which a call passes in another way.
    has_environments: bool,
    detail: Detail,
    /// Each variable's place in `met`, since ids shift with the rest of the definition.
    numbers: Table<Var, Option<u32>>,
    met: Vec<Var>,
    mentions: Vec<Name>,
    bytes: Vec<u8>,
}

impl<'a> Encoder<'a> {
    fn new<L: Language>(
        tree: &'a Tree<L>,
        strict: bool,
        has_environments: bool,
        detail: Detail,
    ) -> Self {
        let cells = if strict { cells(tree) } else { Table::default() };
        let (vars, numbers) = (tree.vars(), tree.var_table(None));
        let (met, mentions, bytes) = Default::default();
        Encoder { vars, cells, has_environments, detail, numbers, met, mentions, bytes }
    }

    fn shape<N: Nonterminal>(
        &mut self,
        tree: &Tree<N::Language>,
        name: Var,
        parameters: &[Var],
        body: Id<N>,
    ) -> Shape {
        self.bytes.clear();
        parameters.iter().for_each(|&parameter| self.declare(parameter));
        self.child(tree, body);
        let is_replaceable = !parameters.is_empty() && !self.met.iter().any(|&it| self.cells[it]);
        self.met.drain(..).for_each(|var| self.numbers[var] = None);
        Shape {
            name: self.vars.name(name).clone(),
            definition: Name::default(),
            origin: self.vars.origin(name),
            code: digest(&self.bytes),
            mentions: self.mentions.drain(..).collect(),
            wrapper: None,
            is_replaceable,
        }
    }

    fn text(&mut self, kind: u8, text: &str) {
        const IN_NO_TEXT: u8 = 0xff;
        self.bytes.push(kind);
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.push(IN_NO_TEXT);
    }

    /// Says whether this is the variable's first appearance.
    fn variable(&mut self, kind: u8, var: Var) -> bool {
        let (is_new, next) = (self.numbers[var].is_none(), self.met.len() as u32);
        let number = *self.numbers[var].get_or_insert(next);
        self.met.extend(is_new.then_some(var));
        self.bytes.push(kind);
        self.bytes.extend_from_slice(&number.to_le_bytes());
        is_new
    }

    fn declare(&mut self, var: Var) {
        let shows_added = self.has_environments || self.detail >= Detail::Interface;
        let is_added = shows_added && self.vars.role(var) == Role::Added;
        self.variable(b'=', var);
        self.bytes.push(u8::from(is_added) | u8::from(self.cells[var]) << 1);
        if self.detail == Detail::Spelling {
            self.bytes.push(u8::from(self.vars.role(var) == Role::Moved));
            self.text(b'\'', self.vars.name(var));
        }
    }
}

impl<'t, L: Language> Walker<'t, L> for Encoder<'_> {
    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        if !self.vars.is_global(var) {
            self.variable(b'#', var);
        } else if self.detail == Detail::Behaviour {
            self.bytes.push(b'@');
            self.mentions.push(self.vars.name(var).clone());
        } else if self.variable(b'@', var) {
            self.mentions.push(self.vars.name(var).clone());
        }
    }

    fn binder(&mut self, &var: &Var, _: Namespace) {
        self.declare(var);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        let any = value as &dyn Any;
        if let Some(integer) = any.downcast_ref::<i64>() {
            self.bytes.push(b'0');
            self.bytes.extend_from_slice(&integer.to_le_bytes());
        } else if let Some(operator) = any.downcast_ref::<Operator>() {
            self.text(b'"', operator.as_str());
        } else {
            self.text(b'"', &show(value));
        }
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.text(b'(', keyword);
    }

    fn open_group(&mut self) {
        self.bytes.push(b'[');
    }

    fn close_group(&mut self) {
        self.bytes.push(b']');
    }
}
