//! An outline → a table: what each call calls, and whether it gives the last argument.
//!
//! ```text
//! let add = \a -> \b -> a + b in add 1 2        `add 1`: one is missing    `add 1 2`: saturated
//! ```

use smallvec::SmallVec;

use super::denotations::{Denotation, Denotations};
use crate::outline::summary::{Recursion, Signature, Summary};
use crate::outline::{Binding, Kind, NodeId, Outline, ScopeId, VarId};

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// The outermost lambda, if it is curried.
    Local(ScopeId),
    Summarized(Signature),
}

/// A call of a known function, with the right number of arguments.
#[derive(Clone, Copy, Debug)]
pub struct KnownCall {
    pub callee: Callee,
    /// How many more calls a curried function waits for.
    pub missing: u32,
}

pub struct Calls<'a> {
    pub outline: &'a Outline,
    pub denotations: Denotations,
    pub is_strict: bool,
    globals: &'a [Summary],
    /// For a function, the one that takes its last parameter: itself, unless it is curried.
    pub innermost: Vec<ScopeId>,
    known: Vec<Option<KnownCall>>,
}

impl<'a> Calls<'a> {
    pub fn of(outline: &'a Outline, globals: &'a [Summary], is_strict: bool) -> Self {
        let mut innermost = Vec::from_iter(outline.scopes());
        for scope in outline.scopes().skip(1).rev() {
            if outline.is_inner_lambda(outline[scope].node) {
                let last = innermost[scope];
                innermost[outline[outline[scope].node].scope] = last;
            }
        }
        let (denotations, known) = (Denotations::of(outline, globals, is_strict), Vec::new());
        let mut this = Calls { outline, denotations, is_strict, globals, innermost, known };
        this.known = outline.node_table(None);
        for call in outline.nodes().rev().filter(|&node| outline[node].kind == Kind::Call) {
            this.known[call] = this.resolve(call);
        }
        this
    }

    fn resolve(&self, call: NodeId) -> Option<KnownCall> {
        let (outline, arguments) = (self.outline, self.outline.children(call).count() as u32 - 1);
        let partial = self.known[call.next()].filter(|partial| partial.missing > 0);
        let (callee, parameters, calls) = match partial {
            Some(KnownCall { callee, missing }) => (callee, 1, missing),
            None => match self.callee(call.next())? {
                callee @ Callee::Local(function) => {
                    let parameters = outline.binders_backwards(outline[function].node).count();
                    let calls = outline[self.innermost[function]].level - outline[function].level;
                    (callee, parameters as u32, calls + 1)
                }
                callee @ Callee::Summarized(it) if it.is_curried => (callee, 1, it.arity),
                callee @ Callee::Summarized(it) => (callee, it.arity, 1),
            },
        };
        (arguments == parameters).then_some(KnownCall { callee, missing: calls - 1 })
    }

    /// The function that a node is known to be.
    pub fn callee(&self, node: NodeId) -> Option<Callee> {
        let summary = match self.denotations.of_node(self.outline, node)? {
            Denotation::Function(function) => return Some(Callee::Local(function)),
            Denotation::Literal(literal) => self.outline.primitive(literal)?,
            Denotation::Variable(variable) => self.global(variable)?,
        };
        match summary.recursion {
            Recursion::Itself => self.outline.function(self.outline.top?).map(Callee::Local),
            _ => summary.function.map(Callee::Summarized),
        }
    }

    /// What is known of a variable, if it is a global.
    pub fn global(&self, variable: VarId) -> Option<Summary> {
        let Binding::Global(index) = self.outline[variable].binding else { return None };
        let is_assigned = self.outline[variable].is_assigned;
        Some(if is_assigned { Summary::UNKNOWN } else { self.globals[index as usize] })
    }

    #[inline]
    pub fn known(&self, call: NodeId) -> Option<KnownCall> {
        self.known[call]
    }

    /// The local function that a node calls with its last argument.
    pub fn saturates(&self, call: NodeId) -> Option<ScopeId> {
        match self.known[call]? {
            KnownCall { callee: Callee::Local(function), missing: 0 } => Some(function),
            _ => None,
        }
    }

    /// The number of a function's parameters, with those of its further lambdas if it is curried.
    pub fn arity(&self, function: ScopeId) -> u32 {
        let outline = self.outline;
        let own = outline.binders_backwards(outline[function].node).count() as u32;
        own + outline[self.innermost[function]].level - outline[function].level
    }

    /// Whether `node` is inside the function or another of its recursive group.
    pub fn is_recursive(&self, function: ScopeId, node: NodeId) -> bool {
        let (outline, lambda) = (self.outline, self.outline[function].node);
        let group = outline[lambda].parent;
        let is_in_group = outline[group].kind == Kind::Letrec
            && group < node
            && Some(node.max(lambda)) < outline.body(group);
        is_in_group || outline.contains(lambda, node)
    }

    /// The callee of a known call, and then all the arguments that it has had.
    pub fn spine(&self, mut call: NodeId) -> SmallVec<[NodeId; 4]> {
        let mut spine = SmallVec::new();
        while self.known[call.next()].is_some_and(|partial| partial.missing > 0) {
            spine.push(self.outline[call.next()].end);
            call = call.next();
        }
        spine.reverse();
        spine.insert_many(0, self.outline.children(call));
        spine
    }
}
