//! A hash of a term's meaning that may be stored.
//!
//! Hosts keep these on disk, so the bytes that are hashed must never change. Nothing goes through
//! `Hash`, whose bytes depend on the platform and on the version of Rust.

use std::any::Any;
use std::hash::Hasher;

use rustc_hash::FxHashMap;
use siphasher::sip128::{Hasher128, SipHasher24};

use super::sites::Numbering;
use crate::framework::tree::language::{
    Binders, Language, Nonterminal, Tree, Walker, exported_binders,
};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Namespace, Var, Vars};

impl<L: Language> Tree<L> {
    /// The [fingerprint](Subtree::fingerprint) of the whole tree.
    pub fn fingerprint(&self) -> u128 {
        self.subtree(self.root).fingerprint()
    }
}

impl<N: Nonterminal> Subtree<'_, N> {
    /// A hash that ignores origins, ids and the names of bound variables, exported ones included.
    /// It is the same in every run and on every platform, so it can key a cache on disk.
    ///
    /// A global counts by its name. A free local does too, but differs from a global, and from
    /// another local of its name. A terminal counts by its printed text, which must therefore tell
    /// unequal values apart, and not vary. The language does not count, beyond the names of the
    /// forms and of the outermost nonterminal. The hash is no defence against crafted collisions.
    pub fn fingerprint(self) -> u128 {
        let mut digest = Digest {
            vars: self.tree.vars(),
            hasher: SipHasher24::new(),
            numbering: Numbering::default(),
            free_locals: FxHashMap::default(),
        };
        // The form that would list a pattern's binders lies outside the subtree.
        digest.numbering.repeats.record(|visit| exported_binders(self.tree, self.id, visit));
        digest.text(Tag::Nonterminal, N::NAME);
        self.walk(&mut digest);
        digest.hasher.finish128().as_u128()
    }
}

enum Tag {
    Nonterminal = 0,
    Form = 1,
    Group = 2,
    End = 3,
    Terminal = 4,
    Binder = 5,
    Bound = 6,
    Global = 7,
    FreeLocal = 8,
    LocalName = 9,
}

struct Digest<'t> {
    vars: &'t Vars,
    hasher: SipHasher24,
    numbering: Numbering,
    /// Numbered by first use.
    free_locals: FxHashMap<(Var, Namespace), usize>,
}

impl Digest<'_> {
    fn tag(&mut self, tag: Tag) {
        self.hasher.write(&[tag as u8]);
    }

    fn number(&mut self, tag: Tag, number: usize) {
        self.tag(tag);
        self.hasher.write(&(number as u64).to_le_bytes());
    }

    fn text(&mut self, tag: Tag, text: &str) {
        self.number(tag, text.len());
        self.hasher.write(text.as_bytes());
    }
}

impl<'t, L: Language> Walker<'t, L> for Digest<'t> {
    fn occurrence(&mut self, &var: &Var, namespace: Namespace) {
        if let Some(number) = self.numbering.of_use(var, namespace) {
            self.number(Tag::Bound, number);
        } else if self.vars.is_global(var) {
            self.text(Tag::Global, self.vars.name(var));
        } else {
            let next = self.free_locals.len();
            let number = *self.free_locals.entry((var, namespace)).or_insert(next);
            self.number(Tag::FreeLocal, number);
            self.text(Tag::LocalName, self.vars.name(var));
        }
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.numbering.repeats.record(binders);
    }

    fn binder(&mut self, var: &Var, _: Namespace) {
        let number = self.numbering.of_binder(var);
        self.number(Tag::Binder, number);
        // Other trees know it by its name, even where this one defines it.
        if self.vars.is_global(*var) {
            self.text(Tag::Global, self.vars.name(*var));
        }
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        self.numbering.enter(var, namespace);
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.numbering.leave(var, namespace);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        self.text(Tag::Terminal, &show(value));
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.text(Tag::Form, keyword);
    }

    fn close_form(&mut self) {
        self.tag(Tag::End);
    }

    fn open_group(&mut self) {
        self.tag(Tag::Group);
    }

    fn close_group(&mut self) {
        self.tag(Tag::End);
    }
}
