//! Numbers for all of a node that is neither a child nor a variable: its form, its terminals and
//! the lengths of its lists.

use std::any::Any;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, Hasher};
use std::mem::discriminant;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::framework::tree::language::Nonterminal;

/// One form of one nonterminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form(pub u32);

impl Form {
    /// Stands for a `Var` field that is not a whole node.
    pub const FIELD: Form = Form(u32::MAX);

    #[inline]
    pub fn of<N: Nonterminal>(node: &N) -> Form {
        let variant = variant_of(node) as u32;
        debug_assert!(variant < 0xffff && N::INDEX < 0xffff);
        Form(variant << 16 | N::INDEX as u32)
    }
}

/// The number of an enum's variant, which the standard library shows only to a hasher. All values
/// of any other type have one number.
#[inline]
fn variant_of<T>(value: &T) -> u64 {
    struct Number(u64);

    impl Hasher for Number {
        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().fold(self.0, |word, &byte| word << 8 | u64::from(byte));
        }

        #[inline]
        fn write_isize(&mut self, number: isize) {
            self.0 = number as u64;
        }

        #[inline]
        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut number = Number(0);
    discriminant(value).hash(&mut number);
    number.finish()
}

/// A word that equal terminals share, and few others.
///
/// A terminal need not have `Hash`, so in general this hashes its text. The tests of the type that
/// spare most terminals that allocation are decided at compile time.
#[inline]
pub fn hash_terminal<T: Any>(value: &T, show: fn(&T) -> String) -> u64 {
    macro_rules! if_one_of {
        ($($integer:ty),*) => {$(
            if let Some(&integer) = (value as &dyn Any).downcast_ref::<$integer>() {
                return integer as u64;
            }
        )*};
    }
    if_one_of!(bool, char, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
    // Such a type is nearly always an enum of operators or flags, and has few values in any case.
    if size_of::<T>() <= 1 {
        return variant_of(value);
    }
    FxBuildHasher.hash_one(show(value))
}

/// A sequence of terminals and [`Mark`]s. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);

/// What a label holds besides terminals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    /// A list, an option or a tuple ends after this many of the node's fields and brackets.
    End(u32),
    /// The patterns of another binding clause begin.
    Patterns,
    /// In those patterns, the binder at one position repeats the variable at an earlier one.
    Repeat { position: u32, first: u32 },
}

#[derive(PartialEq, Eq, Hash)]
enum Step {
    Mark(Mark),
    /// Unequal terminals that have one hash are told apart by `rival`, which counts from 0.
    Terminal {
        hash: u64,
        rival: u32,
    },
}

/// The labels of one tree, as a trie: each is an earlier one and one more step.
#[derive(Default)]
pub struct Labels<'t> {
    /// The label that each step leads to, and the terminal that first took the step.
    steps: FxHashMap<(Label, Step), (Label, &'t dyn Any)>,
    count: u32,
}

impl<'t> Labels<'t> {
    pub fn with_mark(&mut self, label: Label, mark: Mark) -> Label {
        let entry = self.steps.entry((label, Step::Mark(mark)));
        entry.or_insert_with(|| (fresh(&mut self.count), &())).0
    }

    pub fn with_terminal<T: Any + PartialEq>(
        &mut self,
        label: Label,
        value: &'t T,
        show: fn(&T) -> String,
    ) -> Label {
        // A NaN equals nothing. If each were kept, each would be a rival of all the later ones.
        if !value.eq(value) {
            return fresh(&mut self.count);
        }
        let hash = hash_terminal(value, show);
        let mut rival = 0;
        loop {
            match self.steps.entry((label, Step::Terminal { hash, rival })) {
                Entry::Vacant(entry) => return entry.insert((fresh(&mut self.count), value)).0,
                Entry::Occupied(entry) => {
                    let &(longer, known) = entry.get();
                    if known.downcast_ref() == Some(value) {
                        return longer;
                    }
                }
            }
            rival += 1;
        }
    }
}

fn fresh(count: &mut u32) -> Label {
    *count += 1;
    Label(*count)
}
