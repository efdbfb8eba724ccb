//! What differs between two outputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use nanolift_ir::Name;
use rustc_hash::FxHashSet;

use crate::Output;
use crate::db::compile::Compiled;
use crate::print::Printer;
use crate::unified;

/// The supercombinators that differ from one [`Compiler::changes`](crate::Compiler::changes) to
/// the next, the prelude's included. Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Those that are new.
    pub added: Vec<Name>,
    /// Those whose code differs. Moving in the source is no change.
    pub changed: Vec<Name>,
    /// Those that are gone, if only because their definition has an error now.
    pub removed: Vec<Name>,
}

impl Changes {
    /// Whether nothing differs.
    pub fn is_empty(&self) -> bool {
        *self == Changes::default()
    }
}

/// The output that the host last saw.
#[derive(Default)]
pub(crate) struct Seen(Vec<Arc<Compiled>>);

impl Seen {
    /// A definition that was not compiled again is the same allocation, and is never looked into.
    pub fn update(&mut self, output: &Output<'_>) -> Changes {
        let (old, new) = (&self.0[..], &output.compiled[..]);
        let same = |(a, b): &(&Arc<Compiled>, &Arc<Compiled>)| Arc::ptr_eq(a, b);
        let start = old.iter().zip(new).take_while(same).count();
        let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(same).count();
        let (old_range, new) = (start..old.len() - end, &new[start..new.len() - end]);
        let (mut before, after) = (
            texts_only_in(&old[old_range.clone()], new),
            texts_only_in(new, &old[old_range.clone()]),
        );

        let mut changes = Changes::default();
        for (name, text) in after {
            match before.remove(&name) {
                None => changes.added.push(name),
                Some(old) if old != text => changes.changed.push(name),
                Some(_) => {}
            }
        }
        changes.removed.extend(before.into_keys());
        self.0.splice(old_range, new.iter().cloned());
        changes
    }
}

fn texts_only_in(these: &[Arc<Compiled>], others: &[Arc<Compiled>]) -> BTreeMap<Name, String> {
    let others = FxHashSet::from_iter(others.iter().map(Arc::as_ptr));
    let (mut texts, mut printer) = (BTreeMap::new(), Printer::default());
    printer.marks_builtins = true;
    for compiled in these.iter().filter(|compiled| !others.contains(&Arc::as_ptr(compiled))) {
        let tree = unified::from_code(&compiled.code);
        printer.definition(&tree, |name, text| {
            _ = texts.insert(tree.vars().name(name).clone(), std::mem::take(text))
        });
    }
    texts
}
