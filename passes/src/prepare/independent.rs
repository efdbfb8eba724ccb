//! `surface` → a list: the closed functions that are large enough to compile apart.
//!
//! ```text
//! f a = Pair (\x -> ..) (\y -> .. a ..)        `\x` is independent if it is large; `\y` never is
//! ```

// # Note: only a very large function is cut out
//
// ```text
// f a = (\x -> x + g 1 + ..) a + g 1
// ```
//
// Once `\x` is compiled apart, the two `g 1` are no longer found to be equal, and the sharing
// analysis no longer sees who calls `\x`. With few cuts in much code that loss is small.

use std::ops::Range;

use nanolift_ir::stages::surface::ExprId;
use nanolift_ir::{Origin, Var};

use super::scopes::Scopes;

/// A closed function that is to be compiled apart.
#[derive(Clone, Copy, Debug)]
pub struct Independent {
    /// The function.
    pub lambda: ExprId,
    /// The variable that its supercombinator would be named after, and the origin it would have.
    pub name: (Var, Origin),
}

impl Independent {
    /// A function has at least this many nodes, without those of the ones that are cut out of it.
    pub const LEAST_NODES: usize = 1 << 17;

    /// Those inside `root`, inner ones first. A variable that is bound outside it counts as a
    /// global.
    pub fn inside(scopes: &Scopes<'_>, root: ExprId) -> Vec<Self> {
        let (mut found, mut outermost) = (Vec::new(), Vec::<Range<usize>>::new());
        scopes.for_each_closed_function(root, |lambda, place, nodes| {
            let inner = outermost.partition_point(|cut| cut.start < nodes.start);
            let gone: usize = outermost[inner..].iter().map(Range::len).sum();
            if nodes.len() - gone >= Self::LEAST_NODES {
                outermost.splice(inner.., [nodes]);
                found.push(Independent { lambda, name: place.name_of(scopes.tree, lambda) });
            }
        });
        found
    }
}
