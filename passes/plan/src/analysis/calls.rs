//! A view → tables: its functions and loops, what each call calls, and whether it gives the last
//! argument.
//!
//! ```text
//! let add = \a -> \b -> a + b in add 1 2        `add 1`: one is missing    `add 1 2`: saturated
//! ```

use smallvec::SmallVec;

use super::denotations::{Denotation, Denotations, Sight};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{CallSummary, Recursion, Summary};
use crate::outline::{Edge, Hint, Level, NodeId, ScopeId, VarId, guard};
use crate::view::{Part, Questions, Shape, View};

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// The outermost lambda, if it is curried.
    Local(ScopeId),
    Summarized(CallSummary),
}

/// A call of a known function, with the right number of arguments.
#[derive(Clone, Copy, Debug)]
pub struct KnownCall {
    pub callee: Callee,
    /// How many more calls a curried function waits for.
    pub missing: u32,
    /// It is inside its callee, or inside another value of the callee's `letrec`.
    pub is_recursive: bool,
    /// It is inside the node that holds its callee, so what that captures is in scope.
    pub sees_callee: bool,
}

/// A function or a loop.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub node: NodeId,
    pub level: Level,
    /// The scope around it.
    pub outer: ScopeId,
    pub is_loop: bool,
    /// It takes a later parameter of a curried function.
    pub is_inner: bool,
    /// The function that takes its last parameter: itself, unless it is curried.
    pub innermost: ScopeId,
    /// The number of functions from itself to that one; 0 until it has been met.
    lambdas: u32,
    parameters: u32,
    parent: NodeId,
    /// Whether the traversal is inside it, and inside a value of its `letrec`.
    is_open: bool,
    is_group_open: bool,
    /// One more than the index of its latest caller.
    last_caller: u32,
}

/// A call that gives a local function its last argument.
#[derive(Clone, Copy)]
pub struct Caller {
    pub call: NodeId,
    pub is_inside_callee: bool,
    pub is_recursive: bool,
    /// As [`Scope::last_caller`].
    earlier: u32,
}

/// How a variable is bound and used.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// A `let` or a `letrec` binds it.
    pub is_defined: bool,
    is_operand: bool,
    has_other_use: bool,
    /// For a global, one more than its index among the summaries.
    summary: u32,
}

impl Usage {
    /// Whether it is used, and only as an operand of arithmetic.
    pub fn is_only_operand(self) -> bool {
        self.is_operand && !self.has_other_use
    }
}

pub struct Calls<'a, V> {
    pub view: &'a V,
    pub denotations: Denotations,
    pub is_strict: bool,
    /// The definition itself, if it is a function.
    pub top: Option<ScopeId>,
    pub scopes: Vec<Scope>,
    /// The scopes other than the outside, outer ones first.
    pub order: Vec<ScopeId>,
    /// Each `letrec`.
    pub groups: Vec<NodeId>,
    pub variables: Vec<Usage>,
    /// Those of the globals that are mentioned.
    pub summaries: Vec<Summary>,
    /// For each node, one more than its index among the known calls, or 0.
    known_index: Vec<u32>,
    known: Vec<KnownCall>,
    callers: Vec<Caller>,
}

impl<'a, V: View> Calls<'a, V> {
    /// `globals` is asked once about each global that is mentioned.
    pub fn of(view: &'a V, globals: &dyn Fn(VarId) -> Summary, is_strict: bool) -> Self {
        let calls = Calls {
            view,
            denotations: Denotations::new(view, Sight::of(is_strict)),
            is_strict,
            top: view.top().and_then(|top| view.function(top)),
            scopes: view.scope_table(Scope::default()),
            order: Vec::with_capacity(16),
            groups: Vec::new(),
            variables: view.variable_table(Usage::default()),
            summaries: Vec::with_capacity(8),
            known_index: view.node_table(0),
            known: Vec::with_capacity(view.counts().nodes / 4),
            callers: Vec::with_capacity(16),
        };
        let is_finished = view.node_table(false);
        let mut finder = Finder { calls, globals, is_finished, here: ScopeId::OUTSIDE };
        if let Some(top) = view.top() {
            finder.meet(top, view.root());
        }
        finder.visit(view.root(), view.root(), false);
        finder.calls
    }

    /// The function that a node is known to be.
    #[inline]
    pub fn callee(&self, node: NodeId) -> Option<Callee> {
        let summary = match self.denotations.of_node(self.view, node)? {
            Denotation::Function(function) => return Some(Callee::Local(function)),
            Denotation::Literal(literal) => self.view.primitive(literal)?,
            Denotation::Variable(variable) => *self.global(variable)?,
        };
        match summary.recursion {
            Recursion::Itself => self.top.map(Callee::Local),
            _ => summary.function.map(Callee::Summarized),
        }
    }

    /// What is known of a variable, if it is a global.
    #[inline]
    pub fn global(&self, variable: VarId) -> Option<&Summary> {
        let index = self.variables[variable].summary.checked_sub(1)? as usize;
        Some(if self.view.is_assigned(variable) {
            &Summary::UNKNOWN
        } else {
            &self.summaries[index]
        })
    }

    #[inline]
    pub fn known(&self, call: NodeId) -> Option<&KnownCall> {
        Some(&self.known[self.known_index[call].checked_sub(1)? as usize])
    }

    pub fn callers(&self, function: ScopeId) -> impl Iterator<Item = &Caller> + Clone {
        let caller = |number: u32| Some(&self.callers[number.checked_sub(1)? as usize]);
        std::iter::successors(caller(self.scopes[function].last_caller), move |it| {
            caller(it.earlier)
        })
    }

    /// The number of a function's parameters, with those of its further lambdas if it is curried.
    pub fn arity(&self, function: ScopeId) -> u32 {
        self.scopes[function].parameters + self.scopes[function].lambdas - 1
    }

    /// What a function runs once it has all its arguments.
    pub fn body(&self, function: ScopeId) -> NodeId {
        let innermost = self.scopes[function].innermost;
        match self.view.shape(self.scopes[innermost].node) {
            Shape::Function { body, .. } => body,
            _ => unreachable!("only a function has a body"),
        }
    }

    /// All the arguments that a known call's callee has had.
    pub fn arguments(&self, mut call: NodeId) -> SmallVec<[NodeId; 4]> {
        let mut all = SmallVec::new();
        while let Shape::Call { callee, arguments } = self.view.shape(call) {
            let end = all.len();
            arguments.for_each(|argument| all.push(argument));
            all[end..].reverse();
            if self.known(callee).is_none_or(|earlier| earlier.missing == 0) {
                break;
            }
            call = callee;
        }
        all.reverse();
        all
    }
}

struct Finder<'a, 'g, V> {
    calls: Calls<'a, V>,
    globals: &'g dyn Fn(VarId) -> Summary,
    /// The nodes that the traversal has left.
    is_finished: Vec<bool>,
    /// The innermost scope around the node in hand.
    here: ScopeId,
}

impl<V: View> Finder<'_, '_, V> {
    #[inline(always)]
    fn visit(&mut self, node: NodeId, parent: NodeId, is_operand: bool) {
        match self.calls.view.shape(node) {
            Shape::Variable(variable) => self.mention(variable, is_operand),
            Shape::Literal => {}
            _ => guard(|| self.inner_node(node, parent)),
        }
    }

    #[inline]
    fn mention(&mut self, variable: VarId, is_operand: bool) {
        let usage = &mut self.calls.variables[variable];
        let is_first = !usage.is_operand && !usage.has_other_use;
        usage.is_operand |= is_operand;
        usage.has_other_use |= !is_operand;
        if is_first && self.calls.view.is_global(variable) {
            self.calls.summaries.push((self.globals)(variable));
            usage.summary = self.calls.summaries.len() as u32;
        }
    }

    fn inner_node(&mut self, node: NodeId, parent: NodeId) {
        let view = self.calls.view;
        match view.shape(node) {
            Shape::Call { callee, arguments } => {
                self.visit(callee, node, false);
                let mut count = 0;
                for argument in arguments {
                    self.visit(argument, node, false);
                    count += 1;
                }
                self.resolve(node, callee, count);
            }
            Shape::Function { scope, body } => {
                self.meet(node, parent);
                self.enter(scope, node, body);
            }
            Shape::Let { variable, value, body } => {
                self.visit(value, node, false);
                self.define(variable, value);
                self.visit(body, node, false);
            }
            Shape::Letrec { body } => {
                self.values(node);
                self.visit(body, node, false);
            }
            _ => self.form(node),
        }
        self.is_finished[node] = true;
    }

    fn form(&mut self, form: NodeId) {
        let view = self.calls.view;
        let is_arithmetic = view.traits(form).hint == Hint::Arithmetic;
        view.parts(
            form,
            #[inline(always)]
            |part| match part {
                Part::Child(child, Edge::Repeated) => {
                    let scope = view.loop_scope(form).expect("it repeats a child");
                    self.calls.scopes[scope].is_loop = true;
                    self.enter(scope, form, child);
                }
                Part::Child(child, _) => self.visit(child, form, is_arithmetic),
                Part::Binder(..) => {}
            },
        );
    }

    /// Takes note of a function and its further lambdas, so that calls of it can be resolved.
    fn meet(&mut self, function: NodeId, mut parent: NodeId) {
        let view = self.calls.view;
        let scope_of = |lambda| view.function(lambda).expect("it is a function");
        if self.calls.scopes[scope_of(function)].lambdas > 0 {
            return;
        }
        let lambdas = std::iter::successors(Some(function), |&it| view.inner_lambda(it));
        let lambdas = SmallVec::<[_; 4]>::from_iter(lambdas);
        let innermost = scope_of(lambdas[lambdas.len() - 1]);
        for (index, &lambda) in lambdas.iter().enumerate() {
            let scope = &mut self.calls.scopes[scope_of(lambda)];
            scope.is_inner = index > 0;
            scope.innermost = innermost;
            scope.lambdas = (lambdas.len() - index) as u32;
            scope.parameters = view.parameters(lambda).count() as u32;
            scope.parent = std::mem::replace(&mut parent, lambda);
        }
    }

    fn enter(&mut self, id: ScopeId, node: NodeId, body: NodeId) {
        let outer = std::mem::replace(&mut self.here, id);
        let level = self.calls.scopes[outer].level + 1;
        let scope = &mut self.calls.scopes[id];
        // A loop is entered once for each child that it repeats.
        if scope.level == 0 {
            self.calls.order.push(id);
        }
        *scope = Scope { node, level, outer, is_open: true, ..*scope };
        self.visit(body, node, false);
        self.calls.scopes[id].is_open = false;
        self.here = outer;
    }

    fn define(&mut self, variable: VarId, value: NodeId) {
        let Calls { view, denotations, variables, summaries, .. } = &mut self.calls;
        let is_settled = |global: VarId| {
            summaries[variables[global].summary as usize - 1].reading == Behaviour::NOTHING
        };
        denotations.define(*view, variable, value, is_settled);
        variables[variable].is_defined = true;
    }

    #[inline(never)]
    fn values(&mut self, letrec: NodeId) {
        let view = self.calls.view;
        self.calls.groups.push(letrec);
        self.calls.denotations.define_group(view, letrec);
        for (member, value) in view.members(letrec) {
            self.calls.variables[member].is_defined = true;
            if let Some(function) = view.function(value) {
                self.meet(value, letrec);
                self.calls.scopes[function].is_group_open = true;
            }
        }
        view.members(letrec).for_each(|(_, value)| self.visit(value, letrec, false));
        for function in view.members(letrec).filter_map(|(_, value)| view.function(value)) {
            self.calls.scopes[function].is_group_open = false;
        }
    }

    /// Finds out whether `call`, which gives `head` so many `arguments`, is a known call.
    fn resolve(&mut self, call: NodeId, head: NodeId, arguments: u32) {
        let calls = &mut self.calls;
        let partial = calls.known(head).filter(|partial| partial.missing > 0);
        let (callee, parameters, calls_needed) = match partial {
            Some(partial) => (partial.callee, 1, partial.missing),
            None => match calls.callee(head) {
                None => return,
                Some(callee @ Callee::Local(it)) => {
                    (callee, calls.scopes[it].parameters, calls.scopes[it].lambdas)
                }
                Some(callee @ Callee::Summarized(it)) if it.is_curried => (callee, 1, it.arity),
                Some(callee @ Callee::Summarized(it)) => (callee, it.arity, 1),
            },
        };
        if arguments != parameters {
            return;
        }
        let missing = calls_needed - 1;
        let mut known = KnownCall { callee, missing, is_recursive: false, sees_callee: false };
        if let Callee::Local(function) = callee {
            let scope = &mut calls.scopes[function];
            known.is_recursive = scope.is_open || scope.is_group_open;
            known.sees_callee = !self.is_finished[scope.parent];
            if missing == 0 {
                calls.callers.push(Caller {
                    call,
                    is_inside_callee: scope.is_open,
                    is_recursive: known.is_recursive,
                    earlier: scope.last_caller,
                });
                scope.last_caller = calls.callers.len() as u32;
            }
        }
        calls.known.push(known);
        calls.known_index[call] = calls.known.len() as u32;
    }
}
