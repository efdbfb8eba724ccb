//! What each of a host's names means at one point of its tree.

use rustc_hash::FxHashMap;

use super::Ir;
use crate::outline::VarId;

/// A name, whichever binder it stands for.
#[derive(Clone, Copy)]
pub struct Spelling(u32);

pub struct Names<I: Ir> {
    /// For the names that the host does not number. The two kinds take turns in `meanings`.
    unnumbered: FxHashMap<I::Var, u32>,
    meanings: Vec<VarId>,
    /// Each binder in scope, and what it hides.
    hidden: Vec<(Spelling, VarId)>,
}

impl<I: Ir> Names<I> {
    pub fn with_capacity(names: usize) -> Self {
        let (meanings, hidden) = (vec![VarId::NONE; 2 * names], Vec::with_capacity(names));
        Names { unnumbered: FxHashMap::default(), meanings, hidden }
    }

    #[inline]
    pub fn spelling(&mut self, ir: &I, name: &I::Var) -> Spelling {
        let index = ir.index(name).map_or_else(|| 2 * self.number(name) + 1, |index| 2 * index);
        if index >= self.meanings.len() {
            self.meanings.resize(2 * index + 2, VarId::NONE);
        }
        Spelling(index as u32)
    }

    fn number(&mut self, name: &I::Var) -> usize {
        let known = self.unnumbered.get(name).map(|&number| number as usize);
        known.unwrap_or_else(|| {
            self.unnumbered.insert(name.clone(), self.unnumbered.len() as u32);
            self.unnumbered.len() - 1
        })
    }

    #[inline]
    pub fn meaning(&self, name: Spelling) -> Option<VarId> {
        self.meanings[name.0 as usize].some()
    }

    /// For a name that has no meaning, and from now on has this one wherever nothing hides it.
    pub fn declare(&mut self, name: Spelling, global: VarId) {
        self.meanings[name.0 as usize] = global;
    }

    #[inline]
    pub fn enter(&mut self, name: Spelling, variable: VarId) {
        self.hidden.push((name, std::mem::replace(&mut self.meanings[name.0 as usize], variable)));
    }

    /// The number of binders in scope, for [`leave`](Self::leave).
    #[inline]
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    #[inline]
    pub fn leave(&mut self, mark: usize) {
        while self.hidden.len() > mark
            && let Some((name, outer)) = self.hidden.pop()
        {
            self.meanings[name.0 as usize] = outer;
        }
    }
}
