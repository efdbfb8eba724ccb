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
        let meanings = vec![VarId::NONE; 2 * names];
        let hidden = Vec::with_capacity(names);
        Names { unnumbered: FxHashMap::default(), meanings, hidden }
    }

    #[inline]
    pub fn spelling(&mut self, ir: &I, name: &I::Var) -> Spelling {
        let index = match ir.index(name) {
            Some(index) => 2 * index,
            None => 2 * self.number(name) + 1,
        };
        if index >= self.meanings.len() {
            self.meanings.resize(2 * index + 2, VarId::NONE);
        }
        Spelling(index as u32)
    }

    fn number(&mut self, name: &I::Var) -> usize {
        if let Some(&number) = self.unnumbered.get(name) {
            return number as usize;
        }
        let number = self.unnumbered.len();
        self.unnumbered.insert(name.clone(), number as u32);
        number
    }

    #[inline]
    pub fn meaning(&self, name: Spelling) -> Option<VarId> {
        self.meanings[name.0 as usize].some()
    }

    /// For a name that has no meaning, and from now on has this one wherever nothing hides it.
    pub fn declare(&mut self, name: Spelling, global: VarId) {
        debug_assert!(self.meaning(name).is_none());
        self.meanings[name.0 as usize] = global;
    }

    #[inline]
    pub fn enter(&mut self, name: Spelling, variable: VarId) {
        let outer = std::mem::replace(&mut self.meanings[name.0 as usize], variable);
        self.hidden.push((name, outer));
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
