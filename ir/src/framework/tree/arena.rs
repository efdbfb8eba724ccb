//! The nodes of one nonterminal, and their origins.

use super::id::{Id, Origin};

const MOST_NODES: usize = u32::MAX as usize;

#[doc(hidden)]
#[derive(Debug)]
pub struct Arena<N> {
    pub(crate) nodes: Vec<N>,
    /// As many as there is room for nodes.
    origins: Box<[Origin]>,
}

impl<N> Arena<N> {
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn shrink(&mut self) {
        if is_worth_shrinking(&self.nodes) {
            self.origins = self.origins().into();
            shrink(&mut self.nodes);
        }
    }

    #[inline]
    pub(crate) fn origin(&self, index: usize) -> Origin {
        self.origins[index]
    }

    pub(crate) fn origins(&self) -> &[Origin] {
        &self.origins[..self.nodes.len()]
    }

    pub(crate) fn origins_mut(&mut self) -> &mut [Origin] {
        &mut self.origins[..self.nodes.len()]
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        let room = self.nodes.len().saturating_add(more).min(MOST_NODES);
        if room > self.origins.len() {
            if self.nodes.is_empty() {
                // Growing would copy the unused room.
                let origins = vec![Origin::default(); room].into();
                return *self = Arena { nodes: Vec::with_capacity(room), origins };
            }
            self.nodes.reserve_exact(room - self.nodes.len());
            let mut origins = std::mem::take(&mut self.origins).into_vec();
            origins.reserve_exact(room - origins.len());
            origins.resize(room, Origin::default());
            self.origins = origins.into();
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, node: N, origin: Origin) -> Id<N> {
        let index = self.nodes.len();
        // With growing out of line, the node is written in place and never to the stack.
        if index < self.nodes.capacity()
            && let Some(its_origin) = self.origins.get_mut(index)
        {
            self.nodes.push(node);
            *its_origin = origin;
        } else {
            self.grow_and_push(node, origin);
        }
        Id::new(index)
    }

    pub(crate) fn replace(&mut self, index: usize, node: N, origin: Origin) {
        (self.nodes[index], self.origins[index]) = (node, origin);
    }

    #[cold]
    #[inline(never)]
    fn grow_and_push(&mut self, node: N, origin: Origin) {
        assert!(self.nodes.len() < MOST_NODES, "an arena holds at most 2^32 nodes");
        self.reserve(self.nodes.len().max(8));
        self.origins[self.nodes.len()] = origin;
        self.nodes.push(node);
    }
}

impl<N> Default for Arena<N> {
    fn default() -> Self {
        Arena { nodes: Vec::new(), origins: Box::default() }
    }
}

impl<N: Clone> Clone for Arena<N> {
    fn clone(&self) -> Self {
        Arena { nodes: self.nodes.clone(), origins: self.origins().into() }
    }
}

impl<N: PartialEq> PartialEq for Arena<N> {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes && self.origins() == other.origins()
    }
}

/// A large block is left alone: the pages that it never touched cost nothing.
fn is_worth_shrinking<T>(items: &Vec<T>) -> bool {
    items.capacity() > items.len() && items.len() < 1 << 14
}

/// Allocators often leave a small block as it is when it is shrunk in place.
pub(crate) fn shrink<T>(items: &mut Vec<T>) {
    if is_worth_shrinking(items) {
        let mut exact = Vec::with_capacity(items.len());
        exact.append(items);
        *items = exact;
    }
}
