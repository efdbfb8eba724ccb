//! What a back end compiles a supercombinator from, to be compared.

// # Note: the printed text would not do
//
// ```text
// main = seq 1 2
// ```
//
// This reads the same whether `seq` is built in or the program's own. Nor does the text say which
// parameters are added or are cells, or whose worker a function is.

use std::any::Any;

use nanolift_ir::{Id, Language, Name, Namespace, Nonterminal, Table, Tree, Var, Vars, Walker};
use rustc_hash::FxHashMap;

use super::code::on_either;
use crate::db::compile::Compiled;

/// It holds the whole code and not a hash of it, so two cannot collide.
#[derive(PartialEq)]
pub(super) struct Fingerprint<'a> {
    entry_of: Option<&'a Name>,
    code: Vec<u8>,
}

pub(super) fn names(compiled: &Compiled) -> Vec<&Name> {
    on_either!(&compiled.code, |tree, stage| {
        let stage::Unit::Whole(combinators) = &tree[tree.root()];
        let name = |&id: &stage::CombinatorId| {
            let stage::Combinator::Code(name, ..) = tree[id];
            tree.vars().name(name)
        };
        combinators.iter().map(name).collect()
    })
}

/// One for each of its [`names`].
pub(super) fn fingerprints(compiled: &Compiled) -> impl Iterator<Item = (&Name, Fingerprint<'_>)> {
    let codes = on_either!(&compiled.code, |tree, stage| {
        let stage::Unit::Whole(combinators) = &tree[tree.root()];
        encode(tree, combinators, compiled.is_strict)
    });
    let named = names(compiled).into_iter().zip(codes);
    named.map(|(name, code)| (name, Fingerprint { entry_of: compiled.entry_of(name), code }))
}

fn encode<N: Nonterminal>(
    tree: &Tree<N::Language>,
    combinators: &[Id<N>],
    is_strict: bool,
) -> Vec<Vec<u8>> {
    let cells = if is_strict { nanolift_passes::cells(tree) } else { Table::default() };
    let encoded = |&combinator: &Id<N>| {
        let (vars, numbers) = (tree.vars(), FxHashMap::default());
        let mut encoder = Encoder { vars, cells: &cells, numbers, bytes: Vec::new() };
        encoder.child(tree, combinator);
        encoder.bytes
    };
    combinators.iter().map(encoded).collect()
}

/// A form's keyword fixes its number of fields, so its end needs no mark.
struct Encoder<'a> {
    vars: &'a Vars,
    cells: &'a Table<Var, bool>,
    /// The locals by first appearance, since their ids shift with the rest of the definition.
    numbers: FxHashMap<Var, u32>,
    bytes: Vec<u8>,
}

impl Encoder<'_> {
    fn text(&mut self, kind: u8, text: &str) {
        const IN_NO_TEXT: u8 = 0xff;
        self.bytes.push(kind);
        self.bytes.extend(text.as_bytes());
        self.bytes.push(IN_NO_TEXT);
    }
}

impl<'t, L: Language> Walker<'t, L> for Encoder<'_> {
    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        if self.vars.is_global(var) {
            return self.text(b'@', self.vars.name(var));
        }
        let next = self.numbers.len() as u32;
        self.bytes.push(b'#');
        self.bytes.extend(self.numbers.entry(var).or_insert(next).to_le_bytes());
    }

    fn binder(&mut self, var: &'t Var, namespace: Namespace) {
        self.text(b'=', self.vars.name(*var));
        self.bytes.extend([self.vars.role(*var) as u8, u8::from(self.cells[*var])]);
        Walker::<L>::occurrence(self, var, namespace);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        self.text(b'"', &show(value));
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
